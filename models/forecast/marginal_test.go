package forecast

import (
	"context"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/testdata/approx"
)

// fixed forecasts N(−0.5, 0.3) in the units that it is given.
type fixed struct{}

func (fixed) Unscaled()                                  {}
func (fixed) Methods() []Method                          { return []Method{Exact} }
func (fixed) Fit(context.Context, Series) (Model, error) { return fixed{}, nil }
func (fixed) Load([]byte) (Model, error)                 { return fixed{}, nil }
func (fixed) Forecast(context.Context, Query) (*Forecast, error) {
	return &Forecast{Mean: [][]float64{{-0.5}}, Variance: [][]float64{{0.3}}}, nil
}

func savedAndLoaded(t *testing.T, m Marginal) *Forecast {
	train := Series{Outputs: [][]float64{{1, 3, 2}}}
	f, err := FitTransformed(t.Context(), fixed{}, train, true, m)
	if err != nil {
		t.Fatal(err)
	}
	saved, _ := json.Marshal(f)
	if f, err = Load(fixed{}, saved); err != nil {
		t.Fatal(err)
	}
	out, err := f.Forecast(t.Context(), Query{Past: train, Steps: 1})
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestTransformedMomentsAndIntervalsMatchQuadrature(t *testing.T) {
	normal := distuv.Normal{Mu: -0.5, Sigma: math.Sqrt(0.3)}
	for transform, back := range map[string]func(float64) float64{Log: math.Exp, Log1p: math.Expm1} {
		moment := func(power float64) float64 {
			return quad.Fixed(func(x float64) float64 { return math.Pow(back(x), power) * normal.Prob(x) }, -9, 9, 300, nil, 0)
		}
		f := savedAndLoaded(t, Marginal{Transform: transform})
		mean, variance := f.Mean[0][0], f.Variance[0][0]
		lower, upper := f.Marginal.Interval(mean, variance, 2)
		approx.Equal(t, "the mean", mean, moment(1), 1e-10)
		approx.Equal(t, "the variance", variance, moment(2)-moment(1)*moment(1), 1e-10)
		approx.Equal(t, "the lower end", lower, back(normal.Mu-2*normal.Sigma), 1e-12)
		approx.Equal(t, "the upper end, standardised", f.Marginal.Standardise(upper, mean, variance), 2, 1e-12)
	}
}

func TestNonNegativeForecastsAndIntervals(t *testing.T) {
	for _, transform := range []string{"", Log1p} {
		f := savedAndLoaded(t, Marginal{Transform: transform, NonNegative: true})
		if lower, upper := f.Marginal.Interval(f.Mean[0][0], f.Variance[0][0], 2); f.Mean[0][0] != 0 || lower != 0 || !(upper > 0) {
			t.Errorf("transform %q gives %g, from %g to %g", transform, f.Mean[0][0], lower, upper)
		}
	}
}

func TestAZeroHasNoLogarithm(t *testing.T) {
	_, err := FitTransformed(t.Context(), fixed{}, Series{Outputs: [][]float64{{1, 0, 2}}}, true, Marginal{Transform: Log})
	if err == nil || !strings.Contains(err.Error(), "sample 2") || !strings.Contains(err.Error(), Log1p) {
		t.Errorf("got %v", err)
	}
}
