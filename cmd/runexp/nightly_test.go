package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

// nightlyBench stands in for the experiment nightly. Its error is in the file "error".
const nightlyBench = `
stages:
  scores: {run: 'echo "{\"rmse\": $(cat error)}" > "$out/metrics.json"', files: [error]}
  result: {uses: table, with: {scores: $scores}}
`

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
	line := strings.Join(strings.Fields(d.recipe("sh"))[5:], " ")
	for _, night := range [][2]string{{"1", "no earlier run"}, {"1", ""}, {"2", "REGRESSION"}} {
		d.write("error", night[0])
		cron := exec.Command("/bin/sh", "-c", line)
		cron.Env = []string{"HOME=" + d.dir, "PATH=/usr/bin:/bin"}
		mail, err := cron.CombinedOutput()
		if err != nil || !strings.Contains(string(mail), night[1]) || night[1] == "" && len(mail) > 0 {
			t.Fatalf("the mail should say %q: %v\n%s", night[1], err, mail)
		}
	}
}

// A forge carries out the manual's workflow. As on GitHub, an entry of its cache cannot be
// replaced, and a key that is not there falls back on the newest entry with a prefix.
type forge struct {
	desk
	keys []string
}

func (f *forge) passes(id, attempt int, accept bool) bool {
	var workflow struct {
		Jobs map[string]struct {
			Env   map[string]string
			Steps []struct {
				If, Uses, Run string
				With          map[string]string
			}
		}
	}
	text := strings.NewReplacer("${{ github.run_id }}", fmt.Sprint(id), "${{ github.run_attempt }}", fmt.Sprint(attempt)).Replace(f.recipe("yaml"))
	f.must(yaml.Unmarshal([]byte(text), &workflow))
	job, passing := workflow.Jobs["nightly"], true
	f.must(os.RemoveAll(f.path(job.Env["RUNEXP_DIR"])))
	for _, step := range job.Steps {
		due, known := map[string]bool{"": passing, "always()": true, "${{ !inputs.accept }}": passing && !accept}[step.If]
		key, path := step.With["key"], f.path(step.With["path"])
		switch {
		case !known:
			f.Fatalf("the condition %s is not known here", step.If)
		case !due:
		case strings.HasPrefix(step.Run, "runexp"):
			shell := exec.Command("sh", "-ec", step.Run)
			shell.Dir, shell.Env = f.dir, append(os.Environ(), "RUNEXP_DIR="+job.Env["RUNEXP_DIR"])
			passing = shell.Run() == nil && passing
		case strings.HasPrefix(step.Uses, "actions/cache/save") && !slices.Contains(f.keys, key):
			f.must(os.CopyFS(f.path("cache/"+key), os.DirFS(path)))
			f.keys = slices.Insert(f.keys, 0, key)
		case strings.HasPrefix(step.Uses, "actions/cache/restore"):
			i := slices.Index(f.keys, key)
			if i < 0 {
				i = slices.IndexFunc(f.keys, func(k string) bool { return strings.HasPrefix(k, step.With["restore-keys"]) })
			}
			if i >= 0 {
				f.must(os.CopyFS(path, os.DirFS(f.path("cache/"+f.keys[i]))))
			}
		}
	}
	return passing
}

func TestTheWorkflowFailsUntilARegressionIsMendedOrAccepted(t *testing.T) {
	t.Parallel()
	f := &forge{desk: newDesk(t, nightlyBench)}
	for _, c := range []struct {
		id, attempt  int
		error        string
		accept, want bool
	}{{1, 1, "1", false, true}, {2, 1, "2", false, false}, {2, 2, "2", false, false}, {3, 1, "2", false, false}, {4, 1, "2", true, true}, {5, 1, "2", false, true}} {
		f.write("error", c.error)
		if got := f.passes(c.id, c.attempt, c.accept); got != c.want {
			t.Fatalf("%+v: it passes: %v", c, got)
		}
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
