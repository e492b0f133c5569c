package calibrate

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/stagetest"
)

func TestFactorsMatchTheValidationErrors(t *testing.T) {
	// Both outputs claim a variance of 1, and their errors have the standard deviations 3 and ½.
	const n = 4000
	rng, f, truth := forecast.Stream(1, "errors"), forecast.New(2, n), forecast.Grid(2, n)
	for step := range n {
		f.Variance[0][step], f.Variance[1][step], f.Covariance = 1, 1, append(f.Covariance, []float64{1, 0.4, 0.4, 1})
		truth[0][step], truth[1][step] = 3*rng.NormFloat64(), rng.NormFloat64()/2
	}
	set := &forecasts.Set{Outputs: []string{"a", "b"}, Spread: []float64{1, 1}, Origins: []forecasts.Origin{{Forecast: f, Truth: [][][]float64{truth}}}}
	source, _ := (&stagetest.Bench{T: t}).Task()
	if err := validation.Write(source, set); err != nil {
		t.Fatal(err)
	}
	// The truth of the forecast itself must have no say.
	floats.AddConst(100, truth[0])
	if err := set.Write(source); err != nil {
		t.Fatal(err)
	}
	var out *stage.Task
	for _, by := range []string{"coverage", "nlpd"} {
		out, _ = (&stagetest.Bench{T: t}).Task()
		if err := (&Calibrate{Forecast: stage.Input{Dir: source.Out}, By: by, Level: 0.95}).Run(t.Context(), out); err != nil {
			t.Fatal(err)
		}
		got, err := forecasts.Read(stage.Input{Dir: out.Out}, nil)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range []float64{9, 0.6, 0.6, 0.25} {
			if v := got.Origins[0].Covariance[7][i]; !(math.Abs(v/want-1) < 0.08) {
				t.Errorf("by %s, element %d of the covariance is %g, want %g", by, i, v, want)
			}
		}
	}
	err := (&Calibrate{Forecast: stage.Input{Dir: out.Out}}).Run(t.Context(), source)
	if err == nil || !strings.Contains(err.Error(), "not of validation data") {
		t.Errorf("calibrating on the test part gave %v", err)
	}
}
