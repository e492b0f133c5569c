package deepgp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/internal/testutil/tapetest"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

func problem(n, width, outputs int, rng *rand.Rand) (narx.Rows, descent.Batch) {
	x, y := tape.Normal(width, n, 1, rng), tape.Normal(outputs, n, 1, rng)
	return narx.Rows{X: mat.DenseCopyOf(x.View().Dense().T()), Y: mat.DenseCopyOf(y.View().Dense().T())}, descent.Batch{X: x, Y: y, Total: n}
}

func TestGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	rows, batch := problem(8, 3, 2, rng)
	batch.Total = 20
	stack := Stack{Layers: 3, Units: 2, Features: 4}
	stochastic := (&DoublyStochastic{Stack: stack}).start(t.Context(), rows, rng).(*variational)
	for _, l := range stochastic.Hidden {
		floats.Scale(1e5, l.Root.Data)
	}
	tapetest.Shake([]*tape.Matrix{stochastic.Last.Mean, stochastic.Last.Root})
	for name, l := range map[string]descent.Learner{
		"dgp-ds":  stochastic,
		"dgp-rff": (&RandomFeatures{Stack: stack}).start(t.Context(), rows, rng),
	} {
		t.Run(name, func(t *testing.T) {
			tapetest.Shake(l.Parameters())
			tapetest.CheckGradient(t, l.Parameters(), func(t *tape.Tape, rng *rand.Rand) *tape.Matrix { return l.Loss(t, batch, rng) })
		})
	}
}

// Titsias's bound is log N(y | 0, Q + σ²I) − tr(K − Q)/2σ², where Q = K_xz K_zz⁻¹ K_zx.
func TestOneLayerReachesTheCollapsedBound(t *testing.T) {
	const n, m = 30, 6
	rng := rand.New(rand.NewPCG(2, 2))
	rows, batch := problem(n, 2, 1, rng)
	v := (&DoublyStochastic{Stack{Layers: 1, Features: m, Lengthscale: 0.8}, 0.1}).start(t.Context(), rows, rng).(*variational)
	kernel := func(a, b *tape.Matrix) *mat.Dense {
		k := mat.NewDense(a.Cols, b.Cols, nil)
		k.Apply(func(i, j int, _ float64) float64 {
			d := floats.Distance(mat.Col(nil, i, a.View().Dense()), mat.Col(nil, j, b.View().Dense()), 2) / 0.8
			return math.Exp(-d * d / 2)
		}, k)
		return k
	}
	z, noise := v.Last.Points, v.Noise()[0]
	kzz := kernel(z, z)
	for i := range m {
		kzz.Set(i, i, 1+1e-6)
	}
	var solved, q mat.Dense
	if err := solved.Solve(kzz, kernel(z, batch.X)); err != nil {
		t.Fatal(err)
	}
	q.Mul(kernel(batch.X, z), &solved)
	want := -(n - mat.Trace(&q)) / (2 * noise)
	for i := range n {
		q.Set(i, i, q.At(i, i)+noise)
	}
	normal, _ := distmv.NewNormal(make([]float64, n), mat.NewSymDense(n, q.RawMatrix().Data), nil)
	want += normal.LogProb(batch.Y.Data)

	bound := func(v *variational) float64 { return -v.Loss(new(tape.Tape), batch, rng).Data[0] }
	settled, err := v.Regressor(rows)
	if got := bound(settled.(*variational)); err != nil || approx.Off(got-want, 1e-6) {
		t.Errorf("a whole natural step gives %.8f (%v), want %.8f", got, err, want)
	}
	got := math.Inf(-1)
	for step := range 150 {
		last := got
		if got = bound(v); approx.Below(got, last-1e-9) || approx.Above(got, want+1e-6) {
			t.Fatalf("step %d takes the bound from %.8f to %.8f, and its limit is %.8f", step, last, got, want)
		}
		v.Stepped()
	}
	if approx.Below(got, want-1e-6) {
		t.Errorf("natural steps of 0.1 reach %.8f, want %.8f", got, want)
	}
}

// At its prior, a layer of many random features has the squared-exponential covariance.
func TestRandomFeaturesApproachTheKernel(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	rows, _ := problem(10000, 2, 1, rng)
	f := (&RandomFeatures{Stack: Stack{Layers: 1, Features: 5000, Lengthscale: 2}}).start(t.Context(), rows, rng).(*fourier)
	l, tp := f.Layers[0], new(tape.Tape)
	l.LogVariance.Data[0] = math.Log(3)
	// With unit weights on the cosines alone, f(x) is √M/s times the covariance of x and 0.
	floats.AddConst(1, l.Weights.Mean.Data[:5000])
	clear(l.Weights.LogVariance.Data)
	sample, _ := f.sampler(tp, false, rng)
	mean, variance := sample(tp, &tape.Matrix{Rows: 2, Cols: 1, Data: []float64{1, 2}})
	if got, want := mean.Data[0]*math.Sqrt(3.0/5000), 3*math.Exp(-5.0/8); approx.Off(got-want, 0.08) || approx.Off(variance.Data[0]-3, 1e-9) {
		t.Errorf("the covariance is %g and the variance %g, want %g and 3", got, variance.Data[0], want)
	}
}
