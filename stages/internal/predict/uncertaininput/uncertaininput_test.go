package uncertaininput

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"runexp/models/forecast"
	"runexp/models/gp"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/source/periodicsignal"
	"runexp/stages/internal/stagetest"
)

func staticBench(t *testing.T, kernel string) *stagetest.Bench {
	model := gp.DefaultFull()
	model.Kernel, model.Lags, model.InputLags, model.InputDelay, model.Restarts = kernel, 0, new(1), 0, 0
	return &stagetest.Bench{T: t, Trainer: model}
}

// plane is y = 100 + 2a − 0.03b, with a constant input between a and b. Its test part has
// two rows that lie 1 above and 1 below the plane, and one with a gap.
func plane(b *stagetest.Bench) stage.Input {
	rng, train := forecast.Stream(1, "plane"), forecast.Series{Outputs: forecast.Grid(1, 50), Inputs: forecast.Grid(3, 50)}
	for k := range 50 {
		train.Inputs[0][k], train.Inputs[2][k] = rng.NormFloat64(), 500+100*rng.NormFloat64()
		train.Outputs[0][k] = 100 + 2*train.Inputs[0][k] - 0.03*train.Inputs[2][k]
	}
	d := series.Data{
		Outputs: []string{"y"}, Inputs: []string{"a", "constant", "b"}, Train: train,
		Test: forecast.Series{Outputs: [][]float64{{91, 89, 0}}, Inputs: [][]float64{{1, 1, math.NaN()}, {0, 0, 0}, {400, 400, 400}}},
	}
	task, result := b.Task()
	if err := d.Write(task); err != nil {
		b.T.Fatal(err)
	}
	return result
}

func TestEveryMethodGivesTheDensityOfAPlane(t *testing.T) {
	b := staticBench(t, gp.Linear)
	d := plane(b)
	model, variance := b.Fit(d), 4*0.25+0.0009*1000
	for method, tolerance := range map[string]float64{analytic: 1e-4, sampled: 0.02, smoothed: 0.05} {
		b.Warnings = nil
		got := b.Scores(b.Run(&Prediction{Model: model, Data: d, Method: method, Variance: []float64{0.25, 7, 1000}, Samples: 20000}))[0].Metrics
		for name, want := range map[string]float64{"rmse": 1, "mae": 1, "nlpd": (math.Log(2*math.Pi*variance) + 1/variance) / 2} {
			if approx.Off(*got[name]-want, tolerance) {
				t.Errorf("%s: %s is %g, want %g", method, name, *got[name], want)
			}
		}
		if len(b.Warnings) != 1 {
			t.Errorf("the gap gave the warnings %q", b.Warnings)
		}
	}
}

func TestTheDoubleApproximationMatchesSampling(t *testing.T) {
	b, signal := staticBench(t, gp.Periodic), *periodicsignal.Kind.Defaults.(*periodicsignal.Signal)
	signal.Train, signal.Test, signal.Repeats, signal.InputVariance = 100, 20, 100, 0.1
	d := b.Run(&signal)
	model := b.Fit(d)
	nlpd := func(method string, variance float64) float64 {
		return *b.Scores(b.Run(&Prediction{Model: model, Data: d, Method: method, Variance: []float64{variance}, Samples: 1000}))[0].Metrics["nlpd"]
	}
	if da, sa, ignored := nlpd(analytic, 0.1), nlpd(sampled, 0.1), nlpd(analytic, 0); approx.Off(da-sa, 0.03) || approx.Below(ignored, da+5) {
		t.Errorf("NLPD is %g by DA, %g by SA, and %g with the input's variance ignored", da, sa, ignored)
	}
}

func TestAKernelEstimateIsADensity(t *testing.T) {
	d := kernelEstimate([]float64{3, -1, 0, 0.5, 2, 2.2})
	if mass := quad.Fixed(func(y float64) float64 { return math.Exp(d.log(y)) }, -15, 15, 200, nil, 0); approx.Off(mass-1, 1e-9) {
		t.Errorf("it integrates to %g", mass)
	}
	if far := d.log(1e4); math.IsInf(far, 0) || math.IsNaN(far) {
		t.Errorf("far away its logarithm is %g", far)
	}
}

func TestWrongRequestsAreRefused(t *testing.T) {
	b := staticBench(t, gp.Linear)
	d := plane(b)
	model, dynamic := b.Fit(d), &stagetest.Bench{T: t, Trainer: gp.DefaultFull()}
	for want, change := range map[string]func(*Prediction){
		"2 values for 3 inputs": func(p *Prediction) { p.Variance = []float64{1, 2} },
		"each of the 3 inputs":  func(p *Prediction) { p.Densities = [][]float64{{1}} },
		"as a static function":  func(p *Prediction) { p.Model = dynamic.Fit(d) },
		"the data have 1 and 1": func(p *Prediction) { p.Data = b.Run(periodicsignal.Kind.Defaults) },
	} {
		p := &Prediction{Model: model, Data: d, Method: analytic, Variance: []float64{1}}
		change(p)
		if _, err := b.Try(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
