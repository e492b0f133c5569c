package models_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"runexp/models"
	"runexp/models/baseline"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// echo depends on the output 1 and 7 samples back, and on the input 7 samples back.
func echo(n int) forecast.Series {
	r, y, u := rand.New(rand.NewPCG(5, 6)), make([]float64, n), make([]float64, n)
	for t := range n {
		if u[t] = r.NormFloat64(); t >= 7 {
			y[t] = 0.2*y[t-1] + 0.6*y[t-7] + u[t-7] + 0.01*r.NormFloat64()
		}
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

func TestEveryLaggedModelTakesSpacedLags(t *testing.T) {
	all := echo(160)
	for _, entry := range models.All() {
		s := subject{Entry: entry, warnings: &warnings{}}
		if defaults, _ := json.Marshal(entry.Defaults); !strings.Contains(string(defaults), "noisy_lags") || s.is("gp-derivative") {
			continue // gp-derivative needs equilibria
		}
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			stepped, listed := s.simulate(t, all, 10, `{"lag_step": 6}`), s.simulate(t, all, 10, `{"lag_step": 6, "input_lags": 2, "lags": 5, "lag_set": [7, 1]}`)
			for k, mean := range stepped.Mean[0] {
				if approx.Off(mean-listed.Mean[0][k], 0) {
					t.Fatalf("step %d is %v with lag_step, and %v with the same lags as a set", k+1, mean, listed.Mean[0][k])
				}
				if s.is("arx", "iv4", "polynomial", "gp-delay", "gp-ss-sim") && approx.Off(mean-all.Outputs[0][150+k], 0.15) {
					t.Errorf("step %d is %v, want %v", k+1, mean, all.Outputs[0][150+k])
				}
			}
		})
	}
}

func TestSpacedLagsCarryTheirCovarianceExactly(t *testing.T) {
	o := baseline.NewARX()
	o.LagSet, o.InputLags = &[]int{1, 7}, new(0)
	all := echo(400)
	fitted, err := forecast.Fit(t.Context(), o, all, false)
	if err != nil {
		t.Fatal(err)
	}
	weights := map[int]float64{}
	fitted.Model.(interface {
		Coefficients(int, func(int, int, float64)) float64
	}).Coefficients(0, func(_, lag int, w float64) { weights[lag] = w })
	f, err := fitted.Forecast(t.Context(), all.Query(300, 30))
	if err != nil || len(weights) != 2 {
		t.Fatal(weights, err)
	}
	// The variance is the noise times the sum of the squared impulse response.
	impulse, sum := []float64{0, 0, 0, 0, 0, 0, 1}, 0.0
	for k, variance := range f.Variance[0] {
		sum += impulse[k+6] * impulse[k+6]
		if approx.Off(variance/f.Variance[0][0]-sum, 1e-12) {
			t.Fatalf("the variance at step %d is %v times the noise, want %v", k+1, variance/f.Variance[0][0], sum)
		}
		impulse = append(impulse, weights[1]*impulse[k+6]+weights[7]*impulse[k])
	}
}

func TestARidgeOnSeasonalLagsSolvesItsNormalEquations(t *testing.T) {
	all := echo(100)
	all.Inputs, all.Seasons = nil, []float64{7, 60}
	o := baseline.NewARX()
	o.Lags, o.SeasonLags, o.Ridge = 1, 2, 30
	fitted, err := forecast.Fit(t.Context(), o, all, false)
	if err != nil {
		t.Fatal(err)
	}
	// The series is too short for the season of 60.
	lags, y := []int{1, 6, 7, 8, 13, 14, 15}, all.Outputs[0]
	x := mat.NewDense(85+len(lags), len(lags)+1, nil)
	for j, lag := range lags {
		x.Set(85+j, j, math.Sqrt(o.Ridge))
		for i := range 85 {
			x.Set(i, j, y[15+i-lag])
			x.Set(i, len(lags), 1)
		}
	}
	var w mat.VecDense
	if err := w.SolveVec(x, mat.NewVecDense(85+len(lags), append(y[15:100:100], make([]float64, len(lags))...))); err != nil {
		t.Fatal(err)
	}
	want := w.AtVec(len(lags))
	for j, lag := range lags {
		want += w.AtVec(j) * y[100-lag]
	}
	if f, err := fitted.Forecast(t.Context(), forecast.Query{Past: all, Steps: 1}); err != nil || approx.Off(f.Mean[0][0]-want, 1e-10) {
		t.Errorf("the forecast is %v, want %v: %v", f, want, err)
	}
}
