package baseline

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// system is y(t) = 1.2 y(t−1) − 0.5 y(t−2) + u(t−1) + 3 + noise.
func system(n int, noise float64) forecast.Series {
	rng, y, u := forecast.Stream(1, "test"), make([]float64, n), make([]float64, n)
	for t := 2; t < n; t++ {
		u[t], y[t] = rng.NormFloat64(), 1.2*y[t-1]-0.5*y[t-2]+u[t-1]+3+noise*rng.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y[2:]}, Inputs: [][]float64{u[2:]}}
}

// simulate fits on all but the last steps of s, saves and loads the model, and forecasts them.
func simulate(t *testing.T, trainer forecast.Trainer, s forecast.Series, steps int, edit func(*forecast.Query)) *forecast.Forecast {
	t.Helper()
	fitted, err := forecast.Fit(t.Context(), trainer, s.Slice(0, s.Len()-steps), true)
	if err != nil {
		t.Fatal(err)
	}
	saved, _ := json.Marshal(fitted)
	if fitted, err = forecast.Load(trainer, saved); err != nil {
		t.Fatal(err)
	}
	q := s.Query(s.Len()-steps, steps)
	if edit != nil {
		edit(&q)
	}
	f, err := fitted.Forecast(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func arx(lags int) *ARX {
	a := NewARX()
	a.Lags = lags
	return a
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if approx.Off(got-want, tolerance*math.Abs(want)) {
		t.Errorf("%s is %v, and should be %v", what, got, want)
	}
}

func TestARXSimulatesALinearSystemExactly(t *testing.T) {
	s := system(200, 0)
	// A gap in training, and one just before the origin, are neither closed up nor read as zero.
	s.Outputs[0][40], s.Outputs[0][s.Len()-21] = math.NaN(), math.NaN()
	for _, lags := range []int{2, 6} {
		for k, mean := range simulate(t, arx(lags), s, 20, nil).Mean[0] {
			near(t, "the mean", mean, s.Outputs[0][s.Len()-20+k], 1e-9)
		}
	}
}

// The variance at step k is σ² Σ ψⱼ² over j < k, where ψ is the impulse response.
func TestEveryWayAheadOnALinearSystem(t *testing.T) {
	s := system(20000, 0.3)
	by := func(m forecast.Method) *forecast.Forecast {
		return simulate(t, arx(2), s, 8, func(q *forecast.Query) { q.Method, q.Samples = m, 20000 })
	}
	exact, sampled, naive := by(forecast.Exact), by(forecast.MonteCarlo), by(forecast.Naive)
	psi, before, sum := 1.0, 0.0, 0.0
	for k := range 8 {
		sum += psi * psi
		psi, before = 1.2*psi-0.5*before, psi
		near(t, "the exact variance", exact.Variance[0][k], 0.09*sum, 0.03)
		near(t, "the sampled variance", sampled.Variance[0][k], exact.Variance[0][k], 0.04)
		near(t, "the sampled mean", sampled.Mean[0][k], exact.Mean[0][k], 0.005)
		near(t, "the naive mean", naive.Mean[0][k], exact.Mean[0][k], 1e-12)
		near(t, "the naive variance", naive.Variance[0][k], exact.Variance[0][0], 1e-12)
	}
}

func TestTwoOutputsAndAnUncertainStartAgreeWithSampling(t *testing.T) {
	s := system(3000, 0.5)
	follower, rng := make([]float64, s.Len()), forecast.Stream(2, "test")
	for k := 1; k < s.Len(); k++ {
		follower[k] = 0.5*follower[k-1] - 2*s.Outputs[0][k-1] + rng.NormFloat64()
	}
	s.Outputs = append(s.Outputs, follower)
	for _, difference := range []bool{false, true} {
		model := arx(2)
		model.Difference = difference
		by := func(m forecast.Method) *forecast.Forecast {
			return simulate(t, model, s, 4, func(q *forecast.Query) {
				q.Method, q.Samples, q.StartCovariance = m, 30000, [][]float64{{1, -0.5}, {-0.5, 2}}
			})
		}
		exact, sampled := by(forecast.Exact), by(forecast.MonteCarlo)
		for k := range 4 {
			for i, want := range sampled.Covariance[k] {
				near(t, "a covariance", exact.Covariance[k][i], want, 0.05)
			}
		}
	}
}

func TestMeanPersistenceAndFIR(t *testing.T) {
	s := forecast.Series{Outputs: [][]float64{{1, 3, 2, 6, 0, 0, 0}}}
	mean, walk, fir := simulate(t, &Mean{}, s, 3, nil), simulate(t, &Persistence{}, s, 3, nil), simulate(t, NewFIR(), s, 3, nil)
	for k := range 3 {
		near(t, "the mean", mean.Mean[0][k], 3, 1e-12)
		near(t, "its variance", mean.Variance[0][k], 14.0/3, 1e-12)
		near(t, "FIR without inputs", fir.Mean[0][k], 3, 1e-12)
		near(t, "persistence", walk.Mean[0][k], 6, 1e-12)
		near(t, "its variance", walk.Variance[0][k], 7*float64(k+1), 1e-12)
	}
	s = system(100, 0)
	copy(s.Outputs[0][3:], s.Inputs[0])
	near(t, "a delay of three", simulate(t, NewFIR(), s, 5, nil).Mean[0][4], s.Outputs[0][s.Len()-1], 1e-9)
}

func TestAnUnstableModelDiverges(t *testing.T) {
	y := make([]float64, 120)
	for k := range 20 {
		y[k] = math.Pow(1.5, float64(k))
	}
	f := simulate(t, arx(1), forecast.Series{Outputs: [][]float64{y}}, 100, nil)
	if near(t, "the first step", f.Mean[0][0], math.Pow(1.5, 20), 1e-9); !f.Diverged || !math.IsNaN(f.Mean[0][99]) {
		t.Errorf("the last mean is %v", f.Mean[0][99])
	}
	_, err := forecast.Fit(t.Context(), arx(10), forecast.Series{Outputs: [][]float64{y[:5]}}, true)
	if err == nil || !strings.Contains(err.Error(), "5 rows, and 10 lags") {
		t.Errorf("too few rows gave %v", err)
	}
}
