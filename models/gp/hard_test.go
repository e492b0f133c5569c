package gp

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func TestRepeatedRowsWithoutNoise(t *testing.T) {
	for _, wobble := range []float64{0, 1e-12} {
		y := make([]float64, 70)
		for k := range y {
			y[k] = []float64{1, 3, -2, 0.5}[k%4] + wobble*float64(k)
		}
		s := forecast.Series{Outputs: [][]float64{y}}
		eachVariant(t, func(s *Settings) { s.Lags = 4 }, func(t *testing.T, trainer forecast.Trainer) {
			fitted, warned := fit(t, trainer, s.Slice(0, 50))
			if sparseOf(trainer) != nil && !strings.Contains(warned, "only 4 distinct rows") {
				t.Errorf("it warned %q", warned)
			}
			for _, method := range trainer.Methods() {
				if f := ahead(t, fitted, s.Query(50, 20), method); approx.Above(rmse(f.Mean[0][:8], y[50:58]), 0.01) || !(floats.Min(f.Variance[0]) > 0) {
					t.Errorf("%s gives %v with variance %v", method, f.Mean, f.Variance)
				}
			}
		})
	}
}

func TestASmoothSeriesWithoutNoise(t *testing.T) {
	s := sampled(math.Sin, 0, 40, 150, 0)
	s.Inputs = nil
	for _, prior := range []bool{true, false} {
		eachVariant(t, func(s *Settings) { s.Prior = prior }, func(t *testing.T, trainer forecast.Trainer) {
			fitted, _ := fit(t, trainer, s.Slice(0, 94))
			if f := ahead(t, fitted, s.Query(94, 56), ""); approx.Above(rmse(f.Mean[0], s.Outputs[0][94:]), 0.02) {
				t.Errorf("it gives %v with variance %v", f.Mean, f.Variance)
			}
		})
	}
}

func TestUnitsAndConstantInputsDoNotMatter(t *testing.T) {
	t.Run("on the way", func(t *testing.T) { unitsDoNotMatter(t, 10, 12) })
	// Twelve pseudo-inputs are more than these data settle, and their descent never ends.
	t.Run("converged", func(t *testing.T) { unitsDoNotMatter(t, 2000, 3) })
}

func unitsDoNotMatter(t *testing.T, iterations, features int) {
	s := plant(70)
	eachVariant(t, func(s *Settings) { s.Lags, s.Iterations = 1, iterations }, func(t *testing.T, trainer forecast.Trainer) {
		if sparse := sparseOf(trainer); sparse != nil {
			sparse.Features = features
		}
		fitted, _ := fit(t, trainer, s.Slice(0, 60))
		want := ahead(t, fitted, s.Query(60, 10), "").Mean[0]
		for _, unit := range []struct{ shift, factor float64 }{{1.5e9, 1}, {0, 1e-9}} {
			moved := s.Append(s.Slice(0, 0))
			for _, values := range slices.Concat(moved.Outputs, moved.Inputs) {
				floats.Scale(unit.factor, values)
				floats.AddConst(unit.shift, values)
			}
			moved.Inputs = append(moved.Inputs, slices.Repeat([]float64{7}, 70))
			fitted, _ := fit(t, trainer, moved.Slice(0, 60))
			got := ahead(t, fitted, moved.Query(60, 10), "").Mean[0]
			floats.AddConst(-unit.shift, got)
			floats.Scale(1/unit.factor, got)
			if e := rmse(got, want); approx.Above(e, 1e-5) {
				t.Errorf("with %+v the forecast moves by %g", unit, e)
			}
		}
	})
}

func TestAnImpulseLandsOnTheRightSample(t *testing.T) {
	y, u := make([]float64, 80), make([]float64, 80)
	for _, k := range []int{5, 13, 24, 31, 45, 52, 70} {
		u[k], y[k+1] = 1, 1
	}
	s := forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
	eachVariant(t, nil, func(t *testing.T, trainer forecast.Trainer) {
		fitted, _ := fit(t, trainer, s.Slice(0, 60))
		if f := ahead(t, fitted, s.Query(60, 20), ""); approx.Above(rmse(f.Mean[0], y[60:]), 0.01) {
			t.Errorf("it gives %v", f.Mean)
		}
	})
}

func TestTheFewestRows(t *testing.T) {
	s := forecast.Series{Outputs: [][]float64{{8, 4, 2, 1, 0.5}}}
	for _, subset := range []int{0, 1} {
		eachVariant(t, func(s *Settings) { s.Subset = subset }, func(t *testing.T, trainer forecast.Trainer) {
			fitted, _ := fit(t, trainer, s.Slice(0, 4))
			for _, method := range trainer.Methods() {
				ahead(t, fitted, s.Query(4, 1), method)
			}
		})
	}
}

func TestAFastSignalIsNotCalledNoise(t *testing.T) {
	f := func(x float64) float64 { return math.Sin(10 * math.Pi * x) }
	between := sampled(f, 0.01, 0.99, 77, 0)
	for name, trainer := range variants(static) {
		if s := sparseOf(trainer); s != nil {
			s.Features = 30
		} else if name != SE {
			continue
		}
		fitted, _ := fit(t, trainer, sampled(f, 0, 1, 308, 0))
		if e := rmse(ahead(t, fitted, between.Query(0, 77), "").Mean[0], between.Outputs[0]); approx.Above(e, 0.01) {
			t.Errorf("%s has RMSE %g", name, e)
		}
	}
}

func TestASignalThatIsFastInOneRegressorIsNotCalledNoise(t *testing.T) {
	s := sampled(math.Sin, 0, 200, 200, 0.1)
	s.Inputs = append(s.Inputs, plant(200).Inputs[0])
	fitted, _ := fit(t, variants(func(s *Settings) { static(s); s.Prior = false })[SE], s)
	if noise := parameters(fitted).Noise; approx.Above(noise, 0.1) {
		t.Errorf("noise takes %g of the variance, and its true share is 0.02", noise)
	}
}
