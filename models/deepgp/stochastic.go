package deepgp

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// DoublyStochastic is layers of sparse variational GPs, with linear means in the hidden
// ones and natural gradients in the last (Salimbeni and Deisenroth, 2017).
type DoublyStochastic struct {
	Stack
	NaturalStep float64 `json:"natural_step" above:"0" max:"1" help:"step of the natural gradients in the last layer"`
}

// DefaultDoublyStochastic returns two layers, of which the hidden one has five GPs.
func DefaultDoublyStochastic() *DoublyStochastic {
	return &DoublyStochastic{defaultStack(1000), 0.1}
}

// Fit implements forecast.Trainer.
func (o *DoublyStochastic) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return descent.Learn(ctx, o.Regression, train, o.start)
}

// Load implements forecast.Trainer.
func (*DoublyStochastic) Load(saved []byte) (forecast.Model, error) {
	return descent.Load[*variational](saved)
}

// Memory implements forecast.Sizer.
func (o *DoublyStochastic) Memory(samples, outputs, inputs int) (int64, string) {
	m, gps, width := min(o.Features, samples), (o.Layers-1)*(o.Units+1)+outputs+1, o.Width(outputs, inputs)
	return 8 * int64(gps*m*(8*m+3*descent.BatchSize(o.Regression, samples))+width*(samples+3*width)), "lower features, units or batch"
}

// Notes implements forecast.Noter.
func (o *DoublyStochastic) Notes() []string {
	note := descent.Note(o.Regression)
	if o.Lengthscale == 0 {
		note += " Length scales start at the root of a layer's number of inputs, where the paper has 1."
	}
	return []string{note}
}

// variational is the model of DoublyStochastic.
type variational struct {
	Hidden []hiddenLayer `json:"hidden"`
	Last   *sparse.Head  `json:"last"`

	naturalStep float64
	seed        int
}

// A hiddenLayer adds its GPs to a fixed linear map.
type hiddenLayer struct {
	sparse.Layer
	Linear *tape.Matrix `json:"linear"`
}

// start makes each hidden layer its linear map, with almost no variance.
func (o *DoublyStochastic) start(ctx context.Context, rows narx.Rows, rng *rand.Rand) descent.Learner {
	n, outputs := rows.Y.Dims()
	t := new(tape.Tape)
	points := descent.Columns(t, rows.X, sparse.Pick(ctx, o.Features, n, rng))
	prior := func() sparse.Prior {
		return sparse.Prior{Kernel: sparse.NewKernel(points.Rows, o.length(points.Rows), 1), Points: points}
	}
	v := &variational{naturalStep: o.NaturalStep, seed: o.Seed}
	for range o.Layers - 1 {
		linear := tape.Full(o.Units, points.Rows, 0)
		for i := range min(o.Units, points.Rows) {
			linear.Row(i)[i] = 1
		}
		if points.Rows > o.Units {
			principalAxes(linear, rows.X)
		}
		v.Hidden = append(v.Hidden, hiddenLayer{sparse.NewLayer(prior(), o.Units, 1e-5), linear})
		points = t.Mul(linear, points)
	}
	v.Last = sparse.NewHead(prior(), outputs, 0.01)
	return v
}

// principalAxes sets the rows of dst to the leading eigenvectors of XᵀX, if it has any.
func principalAxes(dst *tape.Matrix, x *mat.Dense) {
	gram := vec.New(dst.Cols, dst.Cols)
	vec.GramTN(gram, 1, vec.Of(x), 0)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(dst.Cols, gram.Data), true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i := range dst.Rows {
		mat.Col(dst.Row(i), dst.Cols-1-i, &vectors)
	}
}

func (v *variational) Parameters() []*tape.Matrix {
	all := v.Last.Parameters()
	for _, l := range v.Hidden {
		all = append(all, l.Parameters()...)
	}
	return all
}

// sampler returns a draw through the hidden layers, and their KL divergence from the prior.
// Both last as long as the results of shared.
func (v *variational) sampler(shared *tape.Tape, rng *rand.Rand) (func(*tape.Tape, *tape.Matrix) *tape.Matrix, *tape.Matrix) {
	var posteriors []sparse.Posterior
	kl := shared.Full(1, 1, 0)
	for _, l := range v.Hidden {
		q := l.Posterior(shared)
		posteriors, kl = append(posteriors, q), shared.Add(kl, q.Divergence(shared))
	}
	return func(t *tape.Tape, x *tape.Matrix) *tape.Matrix {
		for i, q := range posteriors {
			mean, variance := q.Predict(t, x)
			x = t.Draw(t.Add(mean, t.Mul(v.Hidden[i].Linear, x)), variance, rng)
		}
		return x
	}, kl
}

func (v *variational) Loss(t *tape.Tape, b descent.Batch, rng *rand.Rand) *tape.Matrix {
	sample, kl := v.sampler(t, rng)
	return t.Add(kl, v.Last.Loss(t, sample(t, b.X), b.Y, b.Weight()))
}

func (v *variational) Stepped() { v.Last.Step(v.naturalStep) }

// Regressor ends with one whole natural step on all rows.
func (v *variational) Regressor(rows narx.Rows) (narx.Regressor, error) {
	done, err := tape.Clone(v)
	if err != nil {
		return nil, err
	}
	t := new(tape.Tape)
	sample, _ := done.sampler(new(tape.Tape), forecast.Stream(v.seed, "last step"))
	return done, done.Last.Settle(t, descent.Mapped(t, rows, sample))
}

func (v *variational) Noise() []float64 { return v.Last.Noise() }

func (v *variational) Predictor(rng *rand.Rand) narx.Predictor {
	shared := new(tape.Tape)
	sample, _ := v.sampler(shared, rng)
	last := v.Last.Posterior(shared)
	return descent.Predictor(draws(len(v.Hidden)), func(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
		return last.Predict(t, sample(t, x))
	})
}
