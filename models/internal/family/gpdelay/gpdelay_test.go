package gpdelay

import (
	"math"
	"math/rand/v2"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func henon(n int, noise float64) forecast.Series {
	r, y := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for t, x, before := 0, 0.63, 0.63; t < n; t++ {
		x, before = 1-1.4*x*x+0.3*before, x
		y[t] = x + noise*r.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y}}
}

func TestSimulationErrorChoosesTheNoiseAndSizesTheIntervals(t *testing.T) {
	for _, c := range []struct{ noise, leastChosen, mostChosen, mostError float64 }{{0, 1e-13, 1e-9, 1e-5}, {0.05, 1e-7, 1, 0.3}} {
		all, o := henon(700, c.noise), Default()
		o.Lags, o.Rollout = 2, 12
		fitted, err := forecast.Fit(t.Context(), o, all.Slice(0, 500), true)
		if err != nil {
			t.Fatal(err)
		}
		if chosen := fitted.Model.(*model).NoiseVariance; approx.Below(chosen, c.leastChosen) || approx.Above(chosen, c.mostChosen) {
			t.Errorf("with noise %g, the variance %g was chosen", c.noise, chosen)
		}
		f, err := fitted.Forecast(t.Context(), all.Query(500, 200))
		if err != nil {
			t.Fatal(err)
		}
		first, last := math.Sqrt(f.Variance[0][0]), math.Sqrt(f.Variance[0][199])
		if miss := f.Mean[0][0] - all.Outputs[0][500]; approx.Off(miss, c.mostError) || approx.Above(first, c.mostError) || approx.Off(last-1, 0.3) {
			t.Errorf("with noise %g, the first step errs by %g, and the deviation grows from %g to %g", c.noise, miss, first, last)
		}
	}
}

func TestTheKernelIsTheSquaredExponential(t *testing.T) {
	o := Default()
	p, err := o.newProblem(t.Context(), o.Window, henon(60, 0))
	if err != nil {
		t.Fatal(err)
	}
	p.setKernel(0.7)
	for i := range p.Points.Rows {
		for j := range p.Points.Rows {
			distance := 0.0
			for d, z := range p.Points.Row(i) {
				distance += (z - p.Points.At(j, d)) * (z - p.Points.At(j, d))
			}
			if want := math.Exp(-distance / (2 * 0.49 * 10)); approx.Off(p.square.At(i, j)-want, 1e-14) {
				t.Fatalf("k(%d, %d) is %v, want %v", i, j, p.square.At(i, j), want)
			}
		}
	}
}
