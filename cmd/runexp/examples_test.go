package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
)

// examplesDesk holds a copy of docs/examples.
func examplesDesk(t *testing.T) desk {
	t.Parallel()
	d := desk{t, t.TempDir()}
	d.must(os.CopyFS(d.dir, os.DirFS("../../docs/examples")))
	return d
}

// figures returns the cells of a run's first table, by "model metric".
func (d desk) figures(output string) map[string]float64 {
	var result struct {
		Tables []struct {
			Cells []struct {
				At     struct{ Model string }
				Metric string
				Value  float64
			}
		}
	}
	d.must(json.Unmarshal([]byte(output), &result))
	figures := map[string]float64{}
	for _, c := range result.Tables[0].Cells {
		figures[c.At.Model+" "+c.Metric] = c.Value
	}
	return figures
}

func TestExampleOfAForecastPastTheEnd(t *testing.T) {
	d := examplesDesk(t)
	d.run("run", "tomorrow.yaml")
	lines := strings.Fields(d.read("artifacts/tomorrow/ahead/forecast.csv"))
	// The file's own recursion, without noise, is at this level after a day.
	const truth = 0.726
	var mean, variance, lower, upper float64
	_, err := fmt.Sscanf(lines[24], "0,24,level,2024-03-14T11:00:00,%g,%g,%g,%g", &mean, &variance, &lower, &upper)
	if err != nil || approx.Above(lower, truth) || approx.Below(upper, truth) || approx.Above(upper-lower, 0.1) {
		t.Errorf("the 24th row is %s: %v", lines[24], err)
	}
}

func TestExampleInPython(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("the example needs python3")
	}
	d := examplesDesk(t)
	run := func() string { return d.run("run", "python/rival.yaml", "--format", "json") }
	f := d.figures(run())
	if rival := f["first-order rmse"]; !(rival > f["gp-full rmse"]) || approx.Above(rival, f["mean rmse"]/3) || approx.Below(f["first-order coverage"], 0.8) {
		t.Errorf("the figures are %v", f)
	}
	d.write("python/rival.py", strings.Replace(d.read("python/rival.py"), "{variance}", "{2 * variance}", 1))
	if ran := d.ranIn(run()); ran != 3 {
		t.Errorf("editing the script reran %d tasks, and not it, its score and the table", ran)
	}
}

func TestExampleInGo(t *testing.T) {
	d := examplesDesk(t)
	root, err := filepath.Abs("../..")
	d.must(err)
	d.write("go/go.work", strings.Replace(d.read("go/go.work"), "../../..", fmt.Sprintf("%q", root), 1))
	in := func(name string, args ...string) string {
		var stderr strings.Builder
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir, cmd.Stderr, cmd.Env = d.path("go"), &stderr, append(os.Environ(), "RUNEXP_DIR=", "GOWORK=")
		output, err := cmd.Output()
		if err != nil {
			t.Fatalf("%v: %v\n%s", cmd.Args, err, &stderr)
		}
		return string(output)
	}
	buildAndRun := func() string {
		// GOFLAGS stays, so that the compiled packages of the tests serve here too. A workspace refuses its -mod=mod.
		in("go", "build", "-mod=readonly", "-ldflags=-s -w", "-o", "lab", ".")
		return in("./lab", "run", "lab.yaml", "--format", "json")
	}
	before := d.figures(buildAndRun())
	if approx.Above(before["neighbours rmse"], before["mean rmse"]/3) || !(before["neighbours peak"] > before["neighbours rmse"]) {
		t.Errorf("the figures are %v", before)
	}
	if help := in("./lab", "help", "neighbours"); !strings.Contains(help, "how many neighbours") {
		t.Errorf("the help is %s", help)
	}
	const source = "go/neighbours/neighbours.go"
	d.write(source, strings.Replace(d.read(source), "noiseFloor = 1e-4", "noiseFloor = 1e-1", 1))
	output := buildAndRun()
	if ran := d.ranIn(output); ran != 5 || d.figures(output)["neighbours nlpd"] == before["neighbours nlpd"] {
		t.Errorf("editing the model reran %d tasks, and not its fit, forecast and two scores, and the table", ran)
	}
}

func TestExampleOfPredictFromPython(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("python3 is not installed")
	}
	d := examplesDesk(t)
	d.run("run", "tomorrow.yaml", "--only", "ahead")
	python := exec.CommandContext(t.Context(), "python3", "python/predict.py", "artifacts/tomorrow/gp", "tank.csv", "tank-future.csv")
	python.Dir = d.dir
	out, err := python.Output()
	first := d.column(d.read("artifacts/tomorrow/ahead/forecast.csv"), "mean")[0]
	if want := fmt.Sprintf("2024-03-13T12:00:00  level %.3f (", first); err != nil || !strings.HasPrefix(string(out), want) {
		t.Errorf("%v: it printed %q, want %q", err, out, want)
	}
}

func TestExamplesOfInputsFromTheCalendar(t *testing.T) {
	d := examplesDesk(t)
	d.run("run", "holiday.yaml")
	// The simulated shop sells about 37 on a working day, and 25 more on a holiday.
	var mean float64
	row := strings.Fields(d.read("artifacts/holiday/ahead/forecast.csv"))[4]
	if _, err := fmt.Sscanf(row, "0,4,sales,2024-07-04,%g", &mean); err != nil || approx.Off(mean-62, 5) {
		t.Errorf("the holiday's row is %s: %v", row, err)
	}
	if rmse := d.figures(d.run("run", "shops.yaml", "--format", "json"))[" rmse"]; rmse == 0 || approx.Above(rmse, 4) {
		t.Errorf("the RMSE is %g, where the noise is 1.5", rmse)
	}
}
