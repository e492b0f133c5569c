package combination

import (
	"math"
	"testing"

	"runexp/models/forecast"
	"runexp/models/internal/family/theta"
	"runexp/models/testdata/approx"
)

func TestLogarithmsAreTakenWhereTheyHelp(t *testing.T) {
	for _, multiplicative := range []bool{false, true} {
		y, rng := make([]float64, 60), forecast.Stream(1, "growth")
		for k := range y {
			y[k] = 0.2 + 0.04*float64(k) + 0.3*float64(k%4/3) + 0.01*rng.NormFloat64()
			if multiplicative {
				y[k] = math.Exp(y[k])
			}
		}
		s := forecast.Series{Outputs: [][]float64{y}, Seasons: []float64{4}}
		x, err := new(Options).fit(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if first := x.Members[0]; first.Log != multiplicative || approx.Below(first.Weight, 0.6-1e-9) {
			t.Errorf("multiplicative is %v, and the GP has log %v and the weight %g", multiplicative, first.Log, first.Weight)
		}
		// A zero in a later past has no logarithm, and leaves the rest to forecast.
		y[30] = 0
		mean, _, err := x.Forecast(t.Context(), forecast.Query{Past: s, Steps: 1})
		if err != nil || approx.Off(mean[0]/y[56]-1, 0.5) {
			t.Errorf("after a zero it gives %v and %v", mean, err)
		}
	}
}

func TestMembersThatMissASeasonLoseTheirWeight(t *testing.T) {
	y, rng := make([]float64, 150), forecast.Stream(1, "two seasons")
	for k := range y {
		y[k] = float64(k%3) + 4*math.Sin(2*math.Pi*float64(k)/50) + 0.5*rng.NormFloat64()
	}
	x, err := new(Options).fit(t.Context(), forecast.Series{Outputs: [][]float64{y}, Seasons: []float64{3, 50}})
	if err != nil || approx.Below(x.Members[0].Weight, 0.9) {
		t.Errorf("got %+v and %v", x, err)
	}
}

func TestTheMomentsAreThoseOfTheMixture(t *testing.T) {
	q := forecast.Query{Past: forecast.Series{Outputs: [][]float64{{3, 5, 4, 9}}}, Steps: 2}
	var x mixture
	var first, second float64
	for i, weight := range []float64{0.5, 0.2, 0.3} {
		m := theta.Theta{Period: 1, Alpha: 0.1 + 0.4*float64(i), Variance: float64(1 + i)}
		x.Members = append(x.Members, member{Weight: weight, Theta: &m})
		mean, variance, _ := m.Forecast(t.Context(), q)
		first, second = first+weight*mean[1], second+weight*(variance[1]+mean[1]*mean[1])
	}
	mean, variance, _ := x.Forecast(t.Context(), q)
	approx.Equal(t, "the mean", mean[1], first, 1e-12)
	approx.Equal(t, "the variance", variance[1], widening*(second-first*first), 1e-12)
}
