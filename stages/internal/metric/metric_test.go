package metric

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func TestCRPSAgainstQuadrature(t *testing.T) {
	for _, c := range [][2]float64{{0, 1}, {0.3, 0.01}, {-2, 4}} {
		e, normal := c[0], distuv.Normal{Sigma: math.Sqrt(c[1])}
		below := quad.Fixed(func(x float64) float64 { return math.Pow(normal.CDF(x), 2) }, e-20*normal.Sigma, e, 400, nil, 0)
		above := quad.Fixed(func(x float64) float64 { return math.Pow(normal.Survival(x), 2) }, e, e+20*normal.Sigma, 400, nil, 0)
		var s Sums
		s.Add(Value{Y: e, Variance: c[1]})
		approx.Equal(t, "CRPS", s.crps, below+above, 1e-9)
	}
}

func TestNLPDIsTheJointLogDensity(t *testing.T) {
	covariance, e := []float64{2, -0.7, -0.7, 0.5}, []float64{0.4, 1.1}
	normal, _ := distmv.NewNormal([]float64{0, 0}, mat.NewSymDense(2, covariance), nil)
	approx.Equal(t, "joint NLPD", NLPD(e, covariance), -normal.LogProb(e), 1e-9)
	approx.Equal(t, "NLPD", NLPD(e[:1], covariance[:1]), -distuv.Normal{Sigma: math.Sqrt2}.LogProb(0.4), 1e-9)
}

func TestALogNormalIsScoredAsOne(t *testing.T) {
	d := distuv.LogNormal{Mu: 0.4, Sigma: 0.5}
	for y, covered := range map[float64]float64{0.5: 0, 1: 1, 3.9: 1, 4: 0} {
		v := Value{Y: y, Mean: d.Mean(), Variance: d.Variance(), Marginal: forecast.Marginal{Transform: forecast.Log}}
		below := quad.Fixed(func(x float64) float64 { return math.Pow(d.CDF(x), 2) }, 0, y, 400, nil, 0)
		above := quad.Fixed(func(x float64) float64 { return math.Pow(d.Survival(x), 2) }, y, 60, 400, nil, 0)
		var s Sums
		s.Add(v)
		s.AddJoint([]Value{v}, []float64{v.Variance})
		approx.Equal(t, "CRPS", s.crps, below+above, 1e-9)
		approx.Equal(t, "NLPD", s.nlpd, -d.LogProb(y), 1e-9)
		approx.Equal(t, "coverage", s.covered, covered, 0)
	}
}

func TestMetricsOfTwoOutputsInOtherUnits(t *testing.T) {
	var s Sums
	for output, unit := range []float64{1, 1000} {
		for _, pair := range [][2]float64{{1, 2}, {3, 3}, {5, 4}} {
			s.Add(Value{Output: output, Y: unit * pair[0], Mean: unit * pair[1], Naive: 2 * unit})
		}
	}
	want := map[string]float64{"fit": 50, "r2": 0.75, "mase": 1.0 / 3, "smape": 200 * (1.0/3 + 1.0/9) / 3}
	for _, m := range All {
		if x, checked := want[m.Name]; checked {
			approx.Equal(t, m.Name, m.Of(&s), x, 1e-12)
			delete(want, m.Name)
		}
	}
	if len(want) > 0 {
		t.Errorf("there are no metrics %v", want)
	}
}
