package metric

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/testdata/approx"
)

func TestCRPSAgainstQuadrature(t *testing.T) {
	for _, c := range [][2]float64{{0, 1}, {0.3, 0.01}, {-2, 4}} {
		e, normal := c[0], distuv.Normal{Sigma: math.Sqrt(c[1])}
		below := quad.Fixed(func(x float64) float64 { return math.Pow(normal.CDF(x), 2) }, e-20*normal.Sigma, e, 400, nil, 0)
		above := quad.Fixed(func(x float64) float64 { return math.Pow(normal.Survival(x), 2) }, e, e+20*normal.Sigma, 400, nil, 0)
		var s Sums
		s.Add(e, c[1], 1)
		approx.Equal(t, "CRPS", s.crps, below+above, 1e-9)
	}
}

func TestNLPDIsTheJointLogDensity(t *testing.T) {
	covariance, e := []float64{2, -0.7, -0.7, 0.5}, []float64{0.4, 1.1}
	normal, _ := distmv.NewNormal([]float64{0, 0}, mat.NewSymDense(2, covariance), nil)
	approx.Equal(t, "joint NLPD", NLPD(e, covariance), -normal.LogProb(e), 1e-9)
	approx.Equal(t, "NLPD", NLPD(e[:1], covariance[:1]), -distuv.Normal{Sigma: math.Sqrt2}.LogProb(0.4), 1e-9)
}
