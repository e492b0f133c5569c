package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

// nightlyBench stands in for the experiment nightly. Its error is in the file "error". Its two claims
// have one name, and the second fails when the error is 3 or more.
const nightlyBench = `
stages:
  scores: {run: 'echo "{\"rmse\": $(cat error)}" > "$out/metrics.json"', files: [error]}
  result: {uses: table, with: {scores: $scores}}
  claims:
    uses: check
    with: {scores: $scores, claims: [{that: It is small, metric: rmse, below: 100}, {that: It is small, metric: rmse, below: 2.5}]}
`

// nights are what both recipes must make of a series of errors. Before a night that is lost, the store and the remote go.
var nights = []struct {
	error              string
	accept, lost, pass bool
}{
	{error: "1"}, {error: "1", accept: true, pass: true}, {error: "1", pass: true},
	{error: "2"}, {error: "2"}, {error: "1", pass: true},
	{error: "3"}, {error: "3", accept: true, pass: true}, {error: "3", pass: true},
	{error: "3", lost: true},
}

// recipe returns the manual's block in a language, for x.yaml.
func (d desk) recipe(language string) string {
	page, err := os.ReadFile("../../docs/guide/nightly.md")
	d.must(err)
	found := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)
	if found == nil {
		d.Fatalf("the manual has no block of %s", language)
	}
	return strings.ReplaceAll(string(found[1]), "run nightly", "run x.yaml")
}

func TestTheCronRecipeMailsARegressionAlone(t *testing.T) {
	t.Parallel()
	d := newDesk(t, nightlyBench)
	program, err := exec.LookPath("runexp")
	d.must(err)
	d.must(os.MkdirAll(d.path("go/bin"), 0o777))
	d.must(os.Symlink(program, d.path("go/bin/runexp")))
	d.must(os.Symlink(".", d.path("bench")))
	d.write("nightly.sh", d.recipe("sh"))
	for i, night := range nights {
		d.write("error", night.error)
		if night.lost {
			d.must(errors.Join(os.RemoveAll(d.path("history")), os.RemoveAll(d.path("artifacts"))))
		}
		cron := exec.Command("/bin/sh", d.path("nightly.sh"), map[bool]string{true: "accept"}[night.accept])
		cron.Env = []string{"HOME=" + d.dir, "PATH=/usr/bin:/bin"}
		mail, err := cron.CombinedOutput()
		if (err == nil) != night.pass || (len(mail) == 0) != night.pass || !night.pass && !regexp.MustCompile("REGRESSION|no run.*baseline").Match(mail) {
			t.Fatalf("night %d, %+v: %v, and the mail is\n%s", i, night, err, mail)
		}
	}
}

// workflowPasses carries out the manual's workflow on a fresh runner, with a folder in place of its bucket.
func (d desk) workflowPasses(accept bool) bool {
	var workflow struct {
		Jobs map[string]struct {
			Env   map[string]string
			Steps []struct{ If, Run string }
		}
	}
	d.must(yaml.Unmarshal([]byte(d.recipe("yaml")), &workflow))
	job, passing := workflow.Jobs["nightly"], true
	d.must(os.RemoveAll(d.path(job.Env["RUNEXP_DIR"])))
	for _, step := range job.Steps {
		due, known := map[string]bool{"": passing, "always()": true, "${{ !inputs.accept }}": passing && !accept}[step.If]
		if !known {
			d.Fatalf("the condition %s is not known here", step.If)
		}
		if due && strings.HasPrefix(step.Run, "runexp") {
			shell := exec.Command("sh", "-ec", step.Run)
			shell.Dir, shell.Env = d.dir, append(os.Environ(), "RUNEXP_DIR="+job.Env["RUNEXP_DIR"], "RUNEXP_REMOTE=history")
			passing = shell.Run() == nil && passing
		}
	}
	return passing
}

func TestTheWorkflowFailsUntilARegressionIsMendedOrAccepted(t *testing.T) {
	t.Parallel()
	d := newDesk(t, nightlyBench)
	for i, night := range nights {
		d.write("error", night.error)
		if night.lost {
			d.must(os.RemoveAll(d.path("history")))
		}
		if got := d.workflowPasses(night.accept); got != night.pass {
			t.Fatalf("night %d, %+v: it passes: %v", i, night, got)
		}
	}
}

func TestClaimsOfOneNameAreKeptApart(t *testing.T) {
	t.Parallel()
	d := newDesk(t, nightlyBench)
	d.write("error", "3")
	d.finish(d.start("run", "x.yaml"), 3)
	d.finish(d.start("diff"), 2)
	d.finish(d.start("run", "x.yaml", "--junit", "out.xml"), 3)
	d.run("diff")
	if junit := d.read("out.xml"); strings.Count(junit, `name="It is small"`) != 1 || strings.Count(junit, `name="It is small (2)"`) != 1 {
		t.Errorf("the cases should have two names:\n%s", junit)
	}
	d.write("x.yaml", strings.Replace(nightlyBench, "2.5}", "2.5}, {that: It is tiny, metric: rmse, below: 1}", 1))
	d.finish(d.start("run", "x.yaml"), 3)
	if got := d.finish(d.start("diff"), 3); !strings.Contains(got, "It is tiny: new → failed") {
		t.Errorf("a new claim that fails should be a regression:\n%s", got)
	}
}

func TestTheWorkflowPassesActionlint(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("actionlint"); err != nil {
		t.Skip("actionlint is not on the path")
	}
	lint := exec.Command("actionlint", "-")
	lint.Stdin = strings.NewReader(newDesk(t, "").recipe("yaml"))
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestJUnitHasACaseForEachStage(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `
sweep: {n: 1..3}
stages:
  sound: {run: 'true'}
  broken: {run: 'test $n = 1', with: {n: $n}}
  after: {run: 'true', with: {x: $broken}}
`)
	d.finish(d.start("run", "x.yaml", "--junit", "out.xml"), 1)
	var file struct {
		Suite struct {
			Tests  int `xml:"tests,attr"`
			Errors int `xml:"errors,attr"`
			Cases  []struct {
				Name    string `xml:"name,attr"`
				Error   string `xml:"error"`
				Skipped string `xml:"skipped"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	d.must(xml.Unmarshal([]byte(d.read("out.xml")), &file))
	outcomes := map[string]string{}
	for _, c := range file.Suite.Cases {
		outcomes[c.Name] = fmt.Sprint(strings.Count(c.Error, "exit status 1"), strings.Count(c.Skipped, "exit status 1"))
	}
	if got := fmt.Sprint(file.Suite.Tests, file.Suite.Errors, outcomes); got != "3 1 map[after:0 2 broken:2 0 sound:0 0]" {
		t.Errorf("%s in\n%s", got, d.read("out.xml"))
	}
}
