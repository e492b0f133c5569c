package ensemble

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/notes"
)

type host struct{ stage.Host }

func (host) Warn(string) {}

// constants returns a one-step forecast with variance 1 for each mean.
func constants(t *testing.T, truth float64, validation bool, means ...float64) (inputs []stage.Input) {
	for _, mean := range means {
		f := &forecast.Forecast{Mean: [][]float64{{mean}}, Variance: [][]float64{{1}}}
		set := forecasts.Set{Outputs: []string{"y"}, Spread: []float64{1}, Origins: []forecasts.Origin{{Forecast: f, Truth: [][][]float64{{{truth}}}}}}
		task := &stage.Task{Out: t.TempDir()}
		if err := errors.Join(set.Write(task), notes.Notes{Validation: validation}.Write(task)); err != nil {
			t.Fatal(err)
		}
		inputs = append(inputs, stage.Input{Dir: task.Out})
	}
	return inputs
}

func run(t *testing.T, s Ensemble) (*forecasts.Set, error) {
	out := t.TempDir()
	if err := s.Check(); err != nil {
		return nil, err
	}
	if err := s.Run(t.Context(), &stage.Task{Out: out, Host: host{}}); err != nil {
		return nil, err
	}
	return forecasts.Read(stage.Input{Dir: out}, nil)
}

func TestMixtures(t *testing.T) {
	test := func(means ...float64) []stage.Input { return constants(t, 100, false, means...) }
	held := func(errors ...float64) []stage.Input { return constants(t, 0, true, errors...) }
	for name, c := range map[string]struct {
		options        Ensemble
		mean, variance float64
	}{
		"equal":                  {Ensemble{Forecasts: test(0, 4)}, 2, 5},
		"given":                  {Ensemble{Forecasts: test(0, 9, 4), Weights: []float64{3, 0, 1}}, 1, 4},
		"by validation":          {Ensemble{Forecasts: test(0, 5), Validation: held(1, 2), Power: 1}, 1, 5},
		"perfect on validation":  {Ensemble{Forecasts: test(0, 5), Validation: held(1, 0), Power: 1}, 5, 1},
		"diverged on validation": {Ensemble{Forecasts: test(0, 5), Validation: held(math.NaN(), 2), Power: 1}, 5, 1},
		"diverged and failed":    {Ensemble{Forecasts: append(test(math.NaN(), 3), stage.Input{Failure: "no"})}, 3, 1},
		"a stray is trimmed":     {Ensemble{Forecasts: test(0, 4, 90), Trim: new(2.0)}, 2, 5},
		"a lost one is doubted":  {Ensemble{Forecasts: test(0, 5), Validation: held(1, 0.125), Power: 1, Doubt: new(2.0)}, 4, 5},
		"all as unsure are not":  {Ensemble{Forecasts: test(0, 4), Validation: held(0.1, 0.1), Power: 1, Doubt: new(4.0)}, 2, 5},
		"a lone good one is not": {Ensemble{Forecasts: test(3, 3, 0), Validation: held(3, 3, 0), Power: 1, Trim: new(2.0)}, 0, 1},
	} {
		set, err := run(t, c.options)
		if err != nil {
			t.Fatal(name, err)
		}
		if o := set.Origins[0]; !floats.EqualApprox([]float64{o.Mean[0][0], o.Variance[0][0]}, []float64{c.mean, c.variance}, 1e-12) {
			t.Errorf("%s: got %v and %v, want %g and %g", name, o.Mean, o.Variance, c.mean, c.variance)
		}
	}
	if set, err := run(t, Ensemble{Forecasts: test(math.NaN(), math.NaN())}); err != nil || !set.Origins[0].Diverged {
		t.Error("a mixture of diverged members must diverge: ", err)
	}
	for want, s := range map[string]Ensemble{
		"not of validation data": {Forecasts: test(0, 1), Validation: test(0, 1)},
		"other data":             {Forecasts: append(test(0), held(0)...)},
		"1 weights for 2":        {Forecasts: test(0, 1), Weights: []float64{1}},
		"every member failed":    {Forecasts: []stage.Input{{Failure: "no"}}},
	} {
		if _, err := run(t, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCovarianceOfAMixture(t *testing.T) {
	a := &forecast.Forecast{Mean: [][]float64{{0}, {0}}, Variance: [][]float64{{1}, {2}}, Covariance: [][]float64{{1, 1, 1, 2}}}
	b := &forecast.Forecast{Mean: [][]float64{{2}, {-4}}, Variance: [][]float64{{3}, {2}}}
	mixed, _ := mixture.Recipe{Members: []mixture.Member{{Weight: 1}, {Weight: 1}}}.Mix([]*forecast.Forecast{a, b})
	if got := mixed.Covariance[0]; !floats.Equal(got, []float64{3, -1.5, -1.5, 6}) {
		t.Errorf("got %v", got)
	}
}
