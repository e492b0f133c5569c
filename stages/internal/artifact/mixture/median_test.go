package mixture

import (
	"math"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// single returns a forecast of one step with variance 1 for each mean. One of NaN has diverged.
func single(means ...float64) (all []*forecast.Forecast) {
	for _, mean := range means {
		all = append(all, &forecast.Forecast{Mean: [][]float64{{mean}}, Variance: [][]float64{{1}}, Diverged: math.IsNaN(mean)})
	}
	return all
}

func TestTheMedianIsNotPulledByAMemberThatStrays(t *testing.T) {
	for _, c := range []struct {
		weights, means []float64
		want           float64
	}{
		{[]float64{1, 1, 1}, []float64{100, 1, 2}, 2},
		{[]float64{1, 1, 1, 1}, []float64{3, 100, 1, 2}, 2.5},
		{[]float64{3, 1}, []float64{0, 4}, 1},
		{[]float64{1, 0, 1, 1}, []float64{5, 100, math.NaN(), 7}, 6},
		{[]float64{2}, []float64{5}, 5},
	} {
		r := Recipe{Median: true}
		for _, w := range c.weights {
			r.Members = append(r.Members, Member{Weight: w})
		}
		mixed, shares := r.Mix(single(c.means...))
		approx.Equal(t, "the median", mixed.Mean[0][0], c.want, 1e-12)
		second := 0.0
		for k, share := range shares {
			if share > 0 {
				second += share * (1 + (c.means[k]-c.want)*(c.means[k]-c.want))
			}
		}
		approx.Equal(t, "the second moment about the median", mixed.Variance[0][0], second, 1e-9)
	}
}

func TestTheFallbackForecastsOnlyWhereAllOthersDiverge(t *testing.T) {
	r := Recipe{Members: []Member{{Weight: 1}, {Weight: 1}, {Fallback: true}}}
	mixed, _ := r.Mix(single(math.NaN(), 2, 9))
	approx.Equal(t, "with one member left", mixed.Mean[0][0], 2, 0)
	mixed, shares := r.Mix(single(math.NaN(), math.NaN(), 9))
	approx.Equal(t, "with none left", mixed.Mean[0][0], 9, 0)
	if mixed.Diverged || shares[2] != 1 {
		t.Errorf("got %+v with the shares %v", mixed, shares)
	}
}
