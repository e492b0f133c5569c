package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
)

var namedFile = regexp.MustCompile("(?s)`([a-z]+\\.[a-z]+)`:\n\n```[a-z]+\n(.*?)```")

// guideDesk holds the files that a page of the guide prints.
func guideDesk(t *testing.T, name string) (d desk, page string) {
	t.Parallel()
	d = desk{t, t.TempDir()}
	text, err := os.ReadFile("../../docs/guide/" + name)
	d.must(err)
	for _, m := range namedFile.FindAllStringSubmatch(string(text), -1) {
		d.write(m[1], m[2])
	}
	return d, string(text)
}

func TestAnotherPaperIsReproducedAsItsPageSays(t *testing.T) {
	d, _ := guideDesk(t, "reproduce.md")
	if lines := strings.Count(d.read("paper.yaml"), "\n"); lines >= 40 {
		t.Errorf("the file has %d lines", lines)
	}
	var result struct {
		Tables []struct {
			Cells []struct {
				Value, Published float64
				Verdict          string
			}
		}
	}
	d.must(json.Unmarshal([]byte(d.run("run", "paper.yaml", "--format", "json")), &result))
	cells := result.Tables[0].Cells
	if len(cells) != 4 {
		t.Fatalf("the cells are %v", cells)
	}
	for _, c := range cells {
		if c.Verdict != "within" || approx.Off(c.Value/c.Published-1, 0.25) {
			t.Errorf("a cell is %+v", c)
		}
	}
}

func TestThePageOnSystemsShowsWhatItsFileGives(t *testing.T) {
	d, page := guideDesk(t, "systems.md")
	d.run("run", "spring.yaml")
	if head := strings.SplitAfter(d.read("artifacts/spring/spring/train/series.csv"), "\n")[:4]; !strings.Contains(page, strings.Join(head, "")) {
		t.Errorf("the data begin with %q", head)
	}
}

func TestThePageOnMetricsShowsWhatItsFileGives(t *testing.T) {
	d, page := guideDesk(t, "metrics.md")
	if table := strings.TrimSpace(d.run("run", "narma.yaml")); table == "" || !strings.Contains(page, table) {
		t.Errorf("the table is\n%s", table)
	}
}

// solveWithSciPy prints the largest error of each shipped system, against equations written anew.
const solveWithSciPy = `
import json
import numpy as np
from scipy.integrate import solve_ivp

def data(name):
    return np.loadtxt(f"artifacts/x/data/name={name}/train/series.csv", delimiter=",", skiprows=1)[:, 1:]

errors = {}
for name, start, period, f in [
    ("lorenz", [1, 1, 1], 0.02, lambda t, s: [10 * (s[1] - s[0]), 28 * s[0] - s[1] - s[0] * s[2], s[0] * s[1] - 8 / 3 * s[2]]),
    ("rossler", [1, 1, 1], 0.1, lambda t, s: [-s[1] - s[2], s[0] + 0.2 * s[1], 0.2 + s[2] * (s[0] - 5.7)]),
    ("van-der-pol", [2, 0], 0.1, lambda t, s: [s[1], (1 - s[0] ** 2) * s[1] - s[0]]),
    ("duffing", [1, 0], 0.1, lambda t, s: [s[1], 0.5 * np.cos(1.2 * t) - 0.3 * s[1] + s[0] - s[0] ** 3]),
]:
    t = period * np.arange(200)
    theirs = solve_ivp(f, (0, t[-1]), start, "DOP853", t, rtol=1e-12, atol=1e-12).y.T
    errors[name] = np.abs(data(name)[:, :len(start)] - theirs).max() / np.abs(theirs).max()

x, y = data("henon").T
errors["henon"] = np.abs([x[1:] - (1 - 1.4 * x * x + y)[:-1], y[1:] - 0.3 * x[:-1]]).max()
y, u = data("narma10").T
errors["narma10"] = max(abs(0.3 * y[k] + 0.05 * y[k] * y[k - 9:k + 1].sum() + 1.5 * u[k - 9] * u[k] + 0.1 - y[k + 1]) for k in range(9, 199))
y, u = data("narendra-parthasarathy").T
errors["plant"] = max(abs(y[k] * y[k - 1] * (y[k] + 2.5) / (1 + y[k] ** 2 + y[k - 1] ** 2) + u[k] - y[k + 1]) for k in range(1, 199))
print(json.dumps(errors))
`

func TestShippedSystemsAgreeWithSciPy(t *testing.T) {
	t.Parallel()
	python := pythonWithSciPy(t)
	d := newDesk(t, `
sweep: {name: [lorenz, rossler, van-der-pol, duffing, henon, narma10, narendra-parthasarathy]}
stages:
  data: {uses: system, export: true, with: {name: $name, train: 200, test: 0}}
`)
	d.run("run", "x.yaml")
	script := exec.CommandContext(t.Context(), python, "-c", solveWithSciPy)
	script.Dir, script.Stderr = d.dir, os.Stderr
	out, err := script.Output()
	d.must(err)
	var errors map[string]float64
	if d.must(json.Unmarshal(out, &errors)); len(errors) != 7 {
		t.Errorf("SciPy saw the systems %v", errors)
	}
	t.Log(errors)
	for name, e := range errors {
		if approx.Off(e, 1e-6) {
			t.Errorf("%s differs from SciPy's by %g", name, e)
		}
	}
}

func pythonWithSciPy(t *testing.T) string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import scipy").Run() == nil {
			return python
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("CI must install SciPy")
	}
	t.Skip("SciPy is not installed")
	return ""
}
