package neural

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/internal/testutil/peer"
	"runexp/models/internal/testutil/tapetest"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

func small() Network {
	n := defaultNetwork(3, 1, 0)
	n.Lags, n.InputLags, n.Layers = 3, new(2), 2
	return n
}

func TestGradients(t *testing.T) {
	n, rng := small(), rand.New(rand.NewPCG(1, 1))
	batch := descent.Batch{X: tape.Normal(n.Width(2, 1), 6, 1, rng), Y: tape.Normal(2, 6, 1, rng), Total: 18}
	kernel := sparse.NewKernel(n.Units, 0.1, 1)
	anchored := &deepKernel{Encoder: n.newEncoder(true, 2, 1, rng)}
	anchored.anchor(tape.Normal(batch.X.Rows, 4, 1, rng), kernel, 2)
	for name, l := range map[string]descent.Learner{
		"rnn":            n.newReadout(false, 2, 1, rng),
		"lstm":           n.newReadout(true, 2, 1, rng),
		"gp-lstm":        &deepKernel{Encoder: n.newEncoder(true, 2, 1, rng), Exact: &exactGP{Kernel: kernel, RawNoise: tape.Full(2, 1, -1)}},
		"sparse gp-lstm": anchored,
	} {
		t.Run(name, func(t *testing.T) {
			tapetest.CheckGradient(t, l.Parameters(), func(t *tape.Tape, rng *rand.Rand) *tape.Matrix { return l.Loss(t, batch, rng) })
		})
	}
}

func TestEncoderReadsOldestFirst(t *testing.T) {
	// The regressor is [a(t−1) b(t−1) a(t−2) b(t−2) a(t−3) b(t−3) u(t−1) u(t−2)].
	e := small().newEncoder(false, 2, 1, rand.New(rand.NewPCG(1, 1)))
	if want := []int{4, 5, -1, 2, 3, 7, 0, 1, 6}; !slices.Equal(e.Sources, want) {
		t.Errorf("got %v, want %v", e.Sources, want)
	}
}

// With an inducing point at every row, the sparse GP is the exact one.
func TestExactAndSparseHeadsAgree(t *testing.T) {
	const rows = 7
	n, rng := small(), rand.New(rand.NewPCG(2, 2))
	dense := func(r, c int) *mat.Dense { return tape.Normal(r, c, 1, rng).View().Dense() }
	data, x := narx.Rows{X: dense(rows, n.Width(2, 1)), Y: dense(rows, 2)}, dense(3, n.Width(2, 1))
	e, kernel := n.newEncoder(true, 2, 1, rng), sparse.NewKernel(n.Units, 0.05, 1.5)
	anchored := &deepKernel{Encoder: e}
	anchored.anchor(descent.Columns(new(tape.Tape), data.X, rng.Perm(rows)), kernel, 2)
	var means, variances [2]*mat.Dense
	for i, k := range []*deepKernel{
		{Encoder: e, Exact: &exactGP{Kernel: kernel, RawNoise: tape.Full(2, 1, math.Log(startingNoise))}},
		anchored,
	} {
		r, err := k.Regressor(data)
		if err != nil {
			t.Fatal(err)
		}
		means[i], variances[i] = dense(3, 2), dense(3, 2)
		r.Predictor(nil)(means[i], variances[i], x)
	}
	if !mat.EqualApprox(means[0], means[1], 1e-3) || !mat.EqualApprox(variances[0], variances[1], 1e-3) || approx.Below(mat.Norm(means[0], 2), 0.1) {
		t.Errorf("the means are %v and %v, and the variances %v and %v", means[0], means[1], variances[0], variances[1])
	}
}

// BenchmarkPeerLSTMStep is the loss, its gradient and Adam's step.
func BenchmarkPeerLSTMStep(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 3))
	r := defaultNetwork(64, 1, 128).newReadout(true, 1, 1, rng)
	batch := descent.Batch{X: tape.Normal(20, 128, 1, rng), Y: tape.Normal(1, 128, 1, rng)}
	adam := tape.NewAdam(r.Parameters())
	var t tape.Tape
	step := func() float64 {
		t.Reset()
		loss := r.Loss(&t, batch, nil)
		t.Backward(loss)
		adam.Step(0.01)
		return loss.Data[0]
	}
	peer.Save(b, "x", batch.X.Data...)
	peer.Save(b, "y", batch.Y.Data...)
	peer.Save(b, "cell", r.Encoder.Weights[0].Data...)
	peer.Save(b, "readout", r.Weights.Data...)
	peer.Save(b, "losses", step(), step(), step())
	peer.Time(b, func() { step() })
}
