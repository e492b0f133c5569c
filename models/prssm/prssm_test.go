package prssm

import (
	"math"
	"math/rand/v2"
	"testing"

	"runexp/models/forecast"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/tape"
	"runexp/models/internal/testutil/tapetest"
	"runexp/models/testdata/approx"
)

func TestGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	channel := func() []float64 { return tape.Normal(1, 14, 1, rng).Data }
	train := forecast.Series{Outputs: [][]float64{channel(), channel()}, Inputs: [][]float64{channel()}}
	train.Outputs[1][6], train.Inputs[0][11] = math.NaN(), math.NaN()
	o := Default()
	o.Lags, o.States, o.Features, o.Batch, o.Window, o.Trajectories, o.Growth = 2, 3, 4, 4, 5, 2, 0
	p, err := o.pose(t.Context(), train)
	if err != nil {
		t.Fatal(err)
	}
	clear(p.LogProcess.Data)
	tapetest.Shake(p.Parameters())
	tapetest.CheckGradient(t, p.Parameters(), func(t *tape.Tape, rng *rand.Rand) *tape.Matrix { return p.Loss(t, 0, rng) })
}

// A GP with long length scales, given the values −0.3 x + 0.5 u, makes a linear Gaussian
// system. The sampled trajectories must then have the Kalman predictor's moments.
func TestTrajectoriesMatchKalmanPrediction(t *testing.T) {
	rng, tp := rand.New(rand.NewPCG(2, 2)), new(tape.Tape)
	m := newModel(statespace.Structure{Lags: 1, InputDelay: 1, States: 1}, 40, 1, 1, rng)
	m.Prior = sparse.Prior{Kernel: sparse.NewKernel(2, 8, 10), Points: tape.Uniform(2, 40, 4, rng)}
	head := sparse.NewHead(m.Prior, 1, 1e-9)
	values := tp.Mul(&tape.Matrix{Rows: 1, Cols: 2, Data: []float64{-0.3, 0.5}}, m.Prior.Points)
	if err := head.Settle(tp, func(yield func(x, y *tape.Matrix) bool) { yield(m.Prior.Points, values) }); err != nil {
		t.Fatal(err)
	}
	m.Mean, m.LogVariance = head.Mean, tape.Full(1, 40, -40)
	m.LogProcess.Data[0], m.LogStart.Data[0], m.RawNoise.Data[0] = math.Log(0.04), math.Log(0.25), math.Log(0.01)

	data := forecast.Series{Outputs: [][]float64{{0, 1, 0, 0, 0, 0, 0}}, Inputs: [][]float64{{0, 1, -1, 2, 0, 0.5, 0}}}
	q := data.Query(2, 5)
	q.Samples = 10000
	f, err := m.Forecast(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	mean, variance := 1.0, 0.25
	for step := range q.Steps {
		mean, variance = 0.7*mean+0.5*data.Inputs[0][1+step], 0.49*variance+0.04
		if approx.Off(f.Mean[0][step]-mean, 0.015) || approx.Off(f.Variance[0][step]/(variance+0.01)-1, 0.05) {
			t.Errorf("step %d has the moments %.4f and %.4f, want %.4f and %.4f", step+1, f.Mean[0][step], f.Variance[0][step], mean, variance+0.01)
		}
	}
}
