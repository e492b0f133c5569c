package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// tinyGrid has every kind of row of Föll's grid: with stops, with sizes, and with nothing to choose.
const tinyGrid = `
extends: foell2019
params:
  lags: 2
  features: 4
  checkpoints: [1, 2]
  small: {runs: 1..2, depths: 1..2}
  narx: {iterations: 2}
  deep: {iterations: 2}
  paper: {starts: range}
stages:
  data: {uses: emission-style, with: {name: null, train: 60, test: 10, seed: $dataset.layers}}
  table1: {with: {published: paper.csv}}
  claims: {with: {paper: true}}
`

func TestFoellsPartsAssembleToTheWholeRun(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("python3 is not installed")
	}
	d := newDesk(t, tinyGrid)
	published, err := os.ReadFile("../../experiments/published/foell2019-table1.csv")
	d.must(err)
	d.write("paper.csv", string(published))
	script, err := filepath.Abs("../../tools/figures/foell2019/run.py")
	d.must(err)
	grid := []string{"--set", "dataset=dryer,drive", "--set", "model=dgp-rff,gp-fitc,arx", "--set", "recurrent=true"}
	// Each call has an empty store, as on another machine.
	parts := func(code int, want string, args ...string) {
		t.Helper()
		c := exec.CommandContext(t.Context(), "python3", script, "--binary", "runexp", "--experiment", "x.yaml", "--output", "out")
		c.Args, c.Dir, c.Env = append(append(c.Args, args...), grid...), d.dir, append(os.Environ(), "RUNEXP_DIR="+t.TempDir())
		out, err := c.CombinedOutput()
		if exitCode(err) != code || !strings.Contains(string(out), want) {
			t.Fatalf("%v should end with %d and say %q: %v\n%s", args, code, want, err, out)
		}
	}
	parts(0, "1 of 2 parts are saved", "drive")
	if d.read("out/foell2019.json") != "" {
		t.Error("a result was written before it was whole")
	}
	parts(0, "Drive\n", "--so-far")
	parts(2, "has the grid", "--set", "lags=3")
	// The grid is every stage that a score depends on, wherever it stands, and no comment or table.
	d.write("x.yaml", tinyGrid+"  ahead:\n    with: {samples: 7}\n")
	parts(2, "has the grid")
	d.write("x.yaml", tinyGrid+"\n  # Retitled.\n  medians:\n    with:\n      title: The medians\n")
	parts(0, "running dryer-rec-others, with 1 of 2")

	whole := d.run(append([]string{"run", "x.yaml", "--only", "table1,medians,ranks,claims,table2,table3", "--style", "full", "--format", "markdown"}, grid...)...)
	got := strings.ReplaceAll(d.read("out/foell2019.md"), "**foell2019/", "**x/")
	if got != whole || !strings.Contains(got, "verdict") || !strings.Contains(got, "on validation data") {
		t.Errorf("the parts give\n%s\nand one run gives\n%s", got, whole)
	}

	if !strings.Contains(got, "Ours is the median of 2 runs.") {
		t.Errorf("medians should have the runs of the chosen setting alone:\n%s", got)
	}

	if machine := regexp.MustCompile(`"machine": "[^"]*`).FindString(d.read("out/foell2019.json")); strings.Count(machine, " kernels") != 1 {
		t.Errorf("the two parts' one machine should be named once: %s", machine)
	}
	if !strings.Contains(d.read("out/foell2019.json"), `"dataset=dryer recurrent=true model=arx,dgp-rff,gp-fitc": `) {
		t.Error("the result lacks the times of its parts")
	}

	const part = "out/parts/foell2019/dryer-rec-others.json"
	d.write(part, strings.Replace(d.read(part), `"fit gp-fitc": ["`, `"fit gp-fitc": ["0`, 1))
	parts(2, "other code for fit gp-fitc")
	d.write(part, strings.Replace(d.read(part), `"commit": "`, `"commit": "unknown`, 1))
	parts(2, "git diff")
}
