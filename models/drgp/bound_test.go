package drgp

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"golang.org/x/sync/semaphore"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// variants returns the recipe of each deep model at its defaults.
func variants() map[string]recipe {
	return map[string]recipe{
		"ss": DefaultSS(false).variant(), "ss-ip": DefaultSS(true).variant(),
		"vss": DefaultVSS(false).variant(), "vss-ip": DefaultVSS(true).variant(),
		"nystrom": DefaultNystrom().variant(),
	}
}

// plant returns n noisy samples of a small nonlinear system, which is about z-scored.
func plant(n, outputs, inputs int) forecast.Series {
	s, rng := forecast.Series{Outputs: forecast.Grid(outputs, n), Inputs: forecast.Grid(inputs, n)}, forecast.Stream(1, "plant")
	state := make([]float64, outputs)
	for t := range n {
		for c, y := range s.Outputs {
			y[t] = state[c] + 0.05*rng.NormFloat64()
		}
		for _, u := range s.Inputs {
			u[t] = rng.NormFloat64()
		}
		for c := range state {
			state[c] = 0.7*state[c] + math.Tanh(s.Inputs[c%inputs][t]+0.3*float64(c)*state[0])
		}
	}
	return s
}

func started(t testing.TB, r recipe, structure Structure, train forecast.Series) *stack {
	s, err := newStack(t.Context(), wiring{structure, len(train.Outputs), len(train.Inputs)}, train)
	must(t, err)
	s.start(t.Context(), r)
	return s
}

// checkGradient compares the gradient that L-BFGS gets, with every group free, against
// central differences at a point near the start.
func checkGradient(t *testing.T, p problem) {
	d, rng := descent{p, p.parameters()}, forecast.Stream(1, "point")
	f, x := d.objective(t.Context()), d.position()
	for i := range x {
		x[i] += 0.2 * rng.NormFloat64()
	}
	grad, unused := make([]float64, len(x)), make([]float64, len(x))
	f(grad, x)
	for i, at := range x {
		const step = 1e-5
		x[i] = at + step
		above := f(unused, x)
		x[i] = at - step
		want := (above - f(unused, x)) / (2 * step)
		x[i] = at
		if approx.Off(grad[i]-want, 2e-5*(1+math.Abs(want))) {
			t.Fatalf("parameter %d, one of the %s, has the slope %.9g, want %.9g", i, d.free[i].group, grad[i], want)
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	all := variants()
	for _, name := range []string{"vss", "vss-ip"} {
		r := all[name]
		r.separate = true
		all[name+" with separate variances"] = r
	}
	for name, r := range all {
		for _, period := range []float64{0, 9} {
			if r.kernel == "" && period > 0 {
				continue
			}
			r.Features, r.Period, r.NoiseVariance, r.Lengthscales = 4, period, 0.2, "root-range"
			r.spectralVariance *= 300
			t.Run(fmt.Sprintf("%s, period %g", name, period), func(t *testing.T) {
				checkGradient(t, started(t, r, Structure{Layers: 2, Lags: 2, InputDelay: 1, Recurrent: true}, plant(10, 1, 1)))
				gaps := plant(12, 2, 2)
				gaps.Outputs[1][5], gaps.Inputs[0][8] = math.NaN(), math.NaN()
				checkGradient(t, started(t, r, Structure{Layers: 1, Lags: 1, InputLags: new(2)}, gaps))
			})
		}
	}
}

func TestFitsDoNotDependOnTheCores(t *testing.T) {
	defer compute.Share(semaphore.NewWeighted(1))
	o := DefaultVSS(true)
	o.Features, o.Lags, o.Iterations = 10, 2, 3
	var saved []string
	for _, spare := range []int64{0, 1, 5} {
		compute.Share(semaphore.NewWeighted(spare))
		m, err := o.Fit(t.Context(), plant(500, 1, 1))
		must(t, err)
		text, err := json.Marshal(m)
		must(t, err)
		saved = append(saved, string(text))
	}
	if len(slices.Compact(saved)) != 1 {
		t.Error("the saved models differ")
	}
}

// moved returns the groups that a few iterations change.
func moved(t *testing.T, r recipe) (changed []string) {
	r.Features, r.Iterations, r.Period = 5, 6, 20
	s := started(t, r, Structure{Layers: 1, Lags: 2, InputDelay: 1, Recurrent: true}, plant(30, 1, 1))
	var before []float64
	for _, p := range s.parameters() {
		before = append(before, *p.value)
	}
	_, err := r.train(t.Context(), s, func(int, func() (forecast.Model, error)) bool { return true })
	must(t, err)
	for i, p := range s.parameters() {
		if *p.value != before[i] && !slices.Contains(changed, p.group) {
			changed = append(changed, p.group)
		}
	}
	return slices.Sorted(slices.Values(changed))
}

func TestAnyGroupCanBeFixed(t *testing.T) {
	all := slices.Sorted(slices.Values(groups))
	without := func(names ...string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(g string) bool { return slices.Contains(names, g) })
	}
	check := func(what string, r recipe, want []string) {
		if got := moved(t, r); !slices.Equal(got, want) {
			t.Errorf("%s: training changes %v, want %v", what, got, want)
		}
	}
	check("vss", variants()["vss"], without(Phases, SpectralVariances))
	check("vss-ip", variants()["vss-ip"], without(Phases, SpectralVariances, Signal))
	r := variants()["vss-ip"]
	r.Learn = []string{Phases, SpectralVariances, Signal}
	for _, group := range all {
		r.Fixed = []string{group}
		check("fixed "+group, r, without(group))
	}
	r.Fixed = all
	check("all fixed", r, nil)
	r.Fixed, r.FirstStage = nil, 1
	check("the first stage", r, without(Noise, Signal))
}
