package rollout

import (
	"fmt"
	"math"
	"testing"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// coupled returns two outputs that drive each other, and one input.
func coupled(n int) forecast.Series {
	rng := forecast.Stream(1, "coupled")
	s := forecast.Series{Outputs: forecast.Grid(2, n), Inputs: forecast.Grid(1, n)}
	a, b, u := s.Outputs[0], s.Outputs[1], s.Inputs[0]
	for t := 1; t < n; t++ {
		u[t] = rng.NormFloat64()
		a[t], b[t] = 0.6*a[t-1]+math.Sin(u[t-1])-0.3*b[t-1], 0.5*b[t-1]+math.Tanh(a[t-1])
	}
	return s
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	series := coupled(2*blockSteps + 30)
	series.Outputs[0][50], series.Outputs[1][blockSteps+1], series.Inputs[0][300] = math.NaN(), math.NaN(), math.NaN()
	for variant := range 6 {
		o, inducing := defaults(), variant%2 == 1
		o.Lags, o.Features, o.Components, o.Difference, o.Recurrent = 3, 3, 4, variant/2 == 1, variant/2 < 2
		o.Filters = 2
		t.Run(fmt.Sprint("inducing ", inducing, " difference ", o.Difference, " recurrent ", o.Recurrent), func(t *testing.T) {
			r, err := o.newRecord(t.Context(), series)
			if err != nil {
				t.Fatal(err)
			}
			s, rng := o.shape(2, 1, r.width(), inducing), forecast.Stream(variant, "start")
			d, p := o.newDescent(r, s, rng), s.size()
			for i := range d.theta {
				d.theta[i] += 0.05 * rng.NormFloat64()
			}
			segments, gradient, curvature := r.segments(25, 0.3), make([]float64, p), vec.New(p, p)
			newSimulator(r, s, d.theta).linearise(t.Context(), gradient, curvature, vec.New(2*(blockSteps+r.lags), p), segments)
			_, variance := d.objective(d.theta, segments, o.Ridge)
			for i := range gradient {
				gradient[i] /= variance
			}
			d.prior.penalty(d.theta, gradient, curvature)
			for i, at := range d.theta {
				const h = 1e-6
				d.theta[i] = at + h
				above, _ := d.objective(d.theta, segments, o.Ridge)
				d.theta[i] = at - h
				below, _ := d.objective(d.theta, segments, o.Ridge)
				d.theta[i] = at
				if want := (above - below) / (4 * h); !(math.Abs(gradient[i]-want) < 1e-5*(1+math.Abs(want))) {
					t.Errorf("parameter %d: gradient %g, finite difference %g", i, gradient[i], want)
				}
			}
		})
	}
}
