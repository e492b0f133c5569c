package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/models/testdata/interpreters"
)

// rigCSV has y(t) = 0.6 y(t−1) + u(t−1) + noise, a second output z, and a constant input c.
func rigCSV() string {
	rng, text := forecast.Stream(1, "rig"), "u,c,y,z\n"
	for t, y := 0, 0.0; t < 400; t++ {
		u := rng.NormFloat64()
		text += fmt.Sprintf("%.4f,7,%.4f,%.4f\n", u, 10+y, math.Exp(y/3))
		y = 0.6*y + u + 0.3*rng.NormFloat64()
	}
	return text
}

func TestModelsInPython(t *testing.T) {
	python := interpreters.Python(t, "sklearn")
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/python",
		Cmds: scriptCommands,
		Setup: func(env *testscript.Env) error {
			env.Setenv("RUNEXP_PYTHON", python)
			return os.WriteFile(env.WorkDir+"/rig.csv", []byte(rigCSV()), 0o666)
		},
	})
}

func TestExamplesOfModelsInPythonAndR(t *testing.T) {
	interpreters.Python(t, "sklearn", "torch")
	interpreters.R(t)
	d := examplesDesk(t)
	f := d.figures(d.run("run", "models/models.yaml", "--format", "json"))
	// The noise alone has an RMSE of 0.01, and a linear model misses the square root.
	for model, most := range map[string]float64{"esn.py": 0.02, "nets.py:Small": 0.02, "sklearn.svm:SVR": 0.02, "command": 0.15} {
		if rmse := f[model+" rmse"]; approx.Above(rmse, most) || approx.Below(rmse, 0.008) {
			t.Errorf("the RMSE of %s is %v", model, rmse)
		}
	}
	if approx.Below(f["nets.py:Small coverage"], 0.8) || approx.Below(f["command coverage"], 0.8) {
		t.Errorf("the figures are %v", f)
	}
	d.run("model", "check", "models/esn.py", "--set", "units=20")
}

// The model starts a process of its own, and writes down that one, its own and the one that imported it.
const lingering = `
import os, subprocess, time
class Model:
    def __init__(self, notes, sleep=0): self.notes, self.sleep = notes, sleep
    def fit(self, y, u):
        child = subprocess.Popen(["sleep", "600"])
        with open(self.notes, "w") as notes: print(child.pid, os.getpid(), os.getppid(), file=notes)
        time.sleep(self.sleep)
    def forecast(self, y, u, steps): pass
`

func TestNoProcessOfAModelOutlivesTheRun(t *testing.T) {
	interpreters.Python(t)
	for name, signal := range map[string]syscall.Signal{"success": 0, "interrupt": syscall.SIGINT, "kill": syscall.SIGKILL} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := desk{t, t.TempDir()}
			d.write("m.py", lingering)
			d.write("rig.csv", rigCSV())
			d.write("x.yaml", fmt.Sprintf(`
stages:
  data: {uses: file, with: {path: rig.csv, output: y, inputs: [u]}}
  fitted: {uses: fit, with: {data: $data, model: m.py, notes: %q, sleep: %d}}`, d.path("pids"), 100*int(signal)))
			p := d.start("run", "x.yaml")
			d.await("the model", func() bool { return strings.HasSuffix(d.read("pids"), "\n") })
			if signal != 0 {
				d.must(p.Process.Signal(signal))
			}
			d.finish(p, map[string]int{"interrupt": 130, "kill": -1}[name])
			for pid := range strings.FieldsSeq(d.read("pids")) {
				number, err := strconv.Atoi(pid)
				d.must(err)
				d.await("the end of process "+pid, func() bool {
					status, _ := os.ReadFile("/proc/" + pid + "/stat")
					return syscall.Kill(number, 0) != nil || strings.Contains(string(status), ") Z ")
				})
			}
		})
	}
}
