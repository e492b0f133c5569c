package generate

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"runexp/models/testdata/approx"
)

func drive(t *testing.T, e Engine, n int, seed uint64) ([]float64, [][]float64) {
	nox, inputs, err := e.Drive(t.Context(), n, rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2)))
	if err != nil {
		t.Fatal(err)
	}
	return nox, inputs
}

// lagCorrelation is that of y with x some samples earlier.
func lagCorrelation(y, x []float64, lag int) float64 {
	return stat.Correlation(y[lag:], x[:len(x)-lag], nil)
}

func TestEngineResemblesTheMeasuredSet(t *testing.T) {
	for seed := range uint64(5) {
		nox, inputs := drive(t, DefaultEngine(), 12500, seed)
		for c, values := range append(inputs, nox) {
			if len(values) != 12500 || slices.Min(values) != 0 || slices.Max(values) != 1 {
				t.Errorf("channel %d has %d samples from %g to %g", c, len(values), slices.Min(values), slices.Max(values))
			}
		}
		for _, c := range []struct {
			what              string
			got, want, within float64
		}{
			{"mean", stat.Mean(nox, nil), 0.19, 0.05},
			{"deviation", stat.StdDev(nox, nil), 0.12, 0.04},
			{"skewness", stat.Skew(nox, nil), 2, 1},
			{"autocorrelation at lag 1", lagCorrelation(nox, nox, 1), 0.99, 0.01},
			{"autocorrelation at lag 10", lagCorrelation(nox, nox, 10), 0.64, 0.08},
			{"autocorrelation at lag 50", lagCorrelation(nox, nox, 50), -0.06, 0.2},
		} {
			if approx.Off(c.got-c.want, c.within) {
				t.Errorf("seed %d: the %s is %.3f, want %g within %g", seed, c.what, c.got, c.want, c.within)
			}
		}
		if torque, egr := inputs[0], inputs[2]; approx.Below(lagCorrelation(nox, torque, 7), 0.7) || approx.Above(lagCorrelation(nox, egr, 5), -0.1) {
			t.Errorf("seed %d: NOx has the correlation %.2f with torque and %.2f with EGR", seed, lagCorrelation(nox, torque, 7), lagCorrelation(nox, egr, 5))
		}
	}
}

func TestEngineSensorDelay(t *testing.T) {
	prompt, inputs := drive(t, Engine{}, 2000, 1)
	late, same := drive(t, Engine{SensorDelay: 7}, 2000, 1)
	if r := lagCorrelation(late, prompt, 7); !(r > 1-1e-12) || !slices.Equal(inputs[0], same[0]) {
		t.Errorf("a delay of 7 gives the correlation %g at that lag, or changes the cycle", r)
	}
}
