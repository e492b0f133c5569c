package gp

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/testdata/approx"
)

// withKernel returns the exact GP, FITC and variational DTC.
func withKernel(name string, change func(*Settings)) []forecast.Trainer {
	all := variants(func(s *Settings) {
		s.Kernel = name
		if change != nil {
			change(s)
		}
	})
	return []forecast.Trainer{all[SE], all["fitc"], all["variational"]}
}

func TestEveryKernelSimulatesAndSurvivesSaving(t *testing.T) {
	s := plant(90)
	for _, name := range append(kernel.Names(), "se + linear", "linear*matern32+rq", "se+se") {
		if name == Linear || name == Periodic || name == SE {
			continue // the variants have these
		}
		for _, trainer := range withKernel(name, func(s *Settings) { s.Lags = 1 }) {
			fitted, _ := fit(t, trainer, s.Slice(0, 70))
			saved, _ := json.Marshal(fitted)
			loaded, err := forecast.Load(trainer, saved)
			if err != nil {
				t.Fatal(err)
			}
			for _, method := range trainer.Methods() {
				f := ahead(t, fitted, s.Query(70, 20), method)
				if e := rmse(f.Mean[0], s.Outputs[0][70:]); approx.Above(e, 0.07) {
					t.Errorf("%T with %s by %s has RMSE %g", trainer, name, method, e)
				}
				if !reflect.DeepEqual(f, ahead(t, loaded, s.Query(70, 20), method)) {
					t.Errorf("%T with %s by %s differs after saving", trainer, name, method)
				}
			}
			for _, damage := range [][2]string{{`"name":"`, `"name":"x`}, {`"lengthscales":[`, `"lengthscales":[1,`}, {`"factors"`, `"x"`}} {
				if _, err := forecast.Load(trainer, []byte(strings.ReplaceAll(string(saved), damage[0], damage[1]))); err == nil {
					t.Errorf("%T with %s loads with %s", trainer, name, damage[1])
				}
			}
		}
	}
}

func TestKernelsOfferTheMethodsThatTheyHave(t *testing.T) {
	for name, want := range map[string][2]bool{
		"rbf": {true, true}, "matern32": {false, true}, "linear+rq": {false, true}, "matern12*se": {false, false}, "periodic+se": {false, false},
	} {
		s := DefaultFull()
		s.Kernel = name
		if err := s.Check(); err != nil {
			t.Fatal(err)
		}
		if got := [2]bool{slices.Contains(s.Methods(), forecast.Exact), slices.Contains(s.Methods(), forecast.Taylor)}; got != want {
			t.Errorf("%s offers %v", name, s.Methods())
		}
	}
}

func TestObjectiveGradientOfASum(t *testing.T) {
	for _, positive := range []string{byLog, bySoftplus} {
		s := defaultSparse()
		s.Kernel, s.Positive, s.Lags = "linear*matern52+periodic*rq", positive, 1
		rows, _ := s.rows(t.Context(), plant(30))
		d := dataOf(rows)
		l, _ := s.approximate(d.x, d.y.Row(0), 4, kernelgp.FITC)
		p := s.start(typicalOf(d, 0), []float64{3, 0}, evenly(0.7), 0.1)
		p.Inducing = pickColumns(d.x, []int{1, 5, 9, 20}).Data
		o := s.newObjective(l, p, typicalOf(d, 0))
		theta := o.coordinates()
		grad := make([]float64, len(theta))
		o.evaluate(grad, theta)
		want := fd.Gradient(nil, func(x []float64) float64 { return o.evaluate(nil, x) }, theta, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(grad, want, 1e-5) {
			t.Errorf("by %s the gradient is %v, and should be %v", positive, grad, want)
		}
	}
}

func TestLinearPlusPeriodicGoesOnBeyondTheData(t *testing.T) {
	f := func(x float64) float64 { return 0.3*x + math.Sin(2*x) }
	fitted, _ := fit(t, withKernel("linear+periodic", static)[0], sampled(f, -15, 15, 70, 0.02))
	far := sampled(f, 30, 40, 20, 0)
	if e := rmse(ahead(t, fitted, far.Query(0, 20), forecast.Naive).Mean[0], far.Outputs[0]); approx.Above(e, 0.06) {
		t.Errorf("far from the data the RMSE is %g", e)
	}
}

func TestFixedHyperparametersOfASum(t *testing.T) {
	fitted, _ := fit(t, withKernel("linear+matern32", func(s *Settings) { s.SignalVariance, s.Lengthscales = new(3.0), []float64{2} })[0], plant(30))
	for _, term := range parameters(fitted).Terms {
		if term.Variance != 1.5 || !floats.Equal(term.Factors[0].Lengthscales, []float64{2, 2, 2, 2}) {
			t.Errorf("got %+v", term)
		}
	}
}
