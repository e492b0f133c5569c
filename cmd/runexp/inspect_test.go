package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
)

// rig has the poles 0.7 ± 0.4i and a gain of 2 from pump to level, and a second output and input.
func rig() string {
	r, text := rand.New(rand.NewPCG(1, 1)), "time,level,flow,pump,valve\n"
	var y, before, z, pump float64
	for t := range 700 {
		y, before = 1.4*y-0.65*before+0.5*pump, y
		valve := r.NormFloat64()
		z, pump = 0.5*z+valve+0.2*pump, r.NormFloat64()
		text += fmt.Sprintf("%g,%.9g,%.9g,%.9g,%.9g\n", 0.5*float64(t), 100+y+1e-4*r.NormFloat64(), 10*z-40+1e-3*r.NormFloat64(), 5+pump, 300+20*valve)
	}
	return text
}

const inspected = `
sweep:
  model:
    arx: {name: arx, lags: 2, input_delay: 0}
    spaced: {name: arx, lag_set: [1, 2, 5], input_lags: 2, input_delay: 0}
    fir: {name: fir, lags: 30, input_delay: 0}
    iv4: {name: iv4, lags: 2, input_delay: 0}
    n4sid: {name: n4sid, states: 3, input_delay: 0}
    delayed: {name: n4sid, states: 3, input_delay: 1}
    summed: {name: n4sid, states: 3, difference: true}
stages:
  data: {uses: file, with: {path: rig.csv, output: [level, flow], inputs: [pump, valve], train: 500}}
  fitted: {uses: fit, export: true, with: {data: $data, model: $model}}
  ahead: {uses: forecast, export: true, with: {data: $data, model: $fitted}}
  response: {uses: response, with: {model: $fitted, steps: 20, formats: [svg]}}
`

// simulateWithSciPy prints, for each model, how far SciPy's simulation, step response and frequency response are from ours.
const simulateWithSciPy = `
import csv, json, os
import numpy as np
from scipy import signal
data = np.loadtxt("rig.csv", delimiter=",", skiprows=1)
drawn = list(csv.DictReader(open("artifacts/x/response.csv")))
errors = {}
for name in os.listdir("artifacts/x/fitted"):
    s = json.load(open(f"artifacts/x/fitted/{name}/statespace.json"))
    a, b, c, d, k = (np.array(s[m]) for m in "ABCDK")
    u = data[:, 3:] - s["u0"]
    if "drift" in s:
        u, b, d = np.c_[u, np.ones(len(u))], np.c_[b, s["drift"]], np.c_[d, np.zeros(2)]
    y = signal.dlsim((a, b, c, d, s["dt"]), u)[1] + s["y0"]
    ours = np.array([float(r["mean"]) for r in csv.DictReader(open(f"artifacts/x/ahead/{name}/forecast.csv"))]).reshape(-1, 2)
    def curve(plot):
        return np.array([[float(r["x"]), float(r["y"])] for r in drawn if (r["model"], r["plot"], r["input"], r["output"]) == (name, plot, "pump", "level")])
    step = signal.dstep((a, b, c, d, s["dt"]), n=20)[1][0][:, 0]
    f, gain = curve("magnitude").T
    h = [(c @ np.linalg.solve(z * np.eye(len(a)) - a, b) + d)[0, 0] for z in np.exp(2j * np.pi * f * s["dt"])]
    # The start is forgotten by the end, and an integrator keeps it as a constant.
    apart = y[-50:] - ours[-50:]
    errors[name] = [np.abs(apart - apart[0] * ("summed" in name)).max(), np.abs(step - curve("step")[:, 1]).max(), np.abs(np.abs(h) / gain - 1).max(), s["dt"] - 0.5]
print(json.dumps(errors))
`

func TestLinearModelsExportTheirMatrices(t *testing.T) {
	t.Parallel()
	d := newDesk(t, inspected)
	d.write("rig.csv", rig())
	d.run("run", "x.yaml")
	var shown struct {
		Poles [][2]float64
		Gain  [][]float64
	}
	d.must(json.Unmarshal([]byte(d.run("model", "show", "artifacts/x/fitted/model=n4sid", "--format", "json")), &shown))
	if approx.Off(math.Hypot(shown.Poles[0][0]-0.7, shown.Poles[0][1]-0.4), 1e-3) || approx.Off(shown.Gain[0][0]-2, 1e-2) || approx.Off(shown.Gain[1][1]-1, 1e-2) {
		t.Errorf("the poles are %v, and the gain is %v", shown.Poles, shown.Gain)
	}
	if text := d.run("model", "show", "artifacts/x/fitted/model=spaced"); !strings.Contains(text, "1 to 2, 5") || !strings.Contains(text, "gain from pump to level") {
		t.Errorf("model show printed\n%s", text)
	}
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import scipy").Run() != nil {
			continue
		}
		script := exec.CommandContext(t.Context(), python, "-c", simulateWithSciPy)
		script.Dir, script.Stderr = d.dir, os.Stderr
		out, err := script.Output()
		d.must(err)
		var errors map[string][]float64
		if d.must(json.Unmarshal(out, &errors)); len(errors) != 7 {
			t.Errorf("SciPy saw the models %v", errors)
		}
		for name, all := range errors {
			for i, e := range all {
				if approx.Off(e, 1e-6) {
					t.Errorf("%s: the %s differs from SciPy's by %g", name, []string{"simulation", "step response", "Bode plot", "sampling step"}[i], e)
				}
			}
		}
		return
	}
	if os.Getenv("CI") != "" {
		t.Fatal("CI must install SciPy")
	}
	t.Skip("SciPy is not installed")
}
