package deepgp

import (
	"context"
	"math"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/narx"
)

// RandomFeatures is layers of random Fourier features, with Gaussian posteriors on their
// weights and frequencies (Cutajar et al., 2017).
type RandomFeatures struct {
	Stack
	FixedFrequencies int `json:"fixed_frequencies" min:"0" help:"steps for which the posterior of the frequencies stays their prior"`
}

// DefaultRandomFeatures returns two layers, of which the hidden one has five GPs.
func DefaultRandomFeatures() *RandomFeatures { return &RandomFeatures{defaultStack(2000), 1000} }

// Fit implements forecast.Trainer.
func (o *RandomFeatures) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return descent.Learn(ctx, o.Regression, train, o.start)
}

// Load implements forecast.Trainer.
func (*RandomFeatures) Load(saved []byte) (forecast.Model, error) {
	return descent.Load[*fourier](saved)
}

// Memory implements forecast.Sizer.
func (o *RandomFeatures) Memory(samples, outputs, inputs int) (int64, string) {
	width := o.Width(outputs, inputs)
	return 8 * int64(o.Layers*o.Features*(30*(width+o.Units+outputs)+12*descent.BatchSize(o.Regression, samples))+samples*width), "lower features or batch"
}

// Notes implements forecast.Noter.
func (o *RandomFeatures) Notes() []string { return []string{descent.Note(o.Regression)} }

// fourier is the model of RandomFeatures.
type fourier struct {
	Layers   []fourierLayer `json:"layers"`
	RawNoise *tape.Matrix   `json:"raw_noise"`

	fixedSteps int
}

// A fourierLayer with M frequencies is
//
//	f(x) = s/√M · W [cos Ωx̃; sin Ωx̃],   x̃ = x/ℓ
//
// where the prior of each element of W and of Ω is N(0, 1).
type fourierLayer struct {
	sparse.Kernel
	Weights     gaussian `json:"weights"`
	Frequencies gaussian `json:"frequencies"`
	// Draw is the standard normal from which Ω is made. It is drawn once, which is the
	// authors' var-fixed scheme.
	Draw *tape.Matrix `json:"draw"`
}

// A gaussian is a matrix of independent normal variables.
type gaussian struct {
	Mean        *tape.Matrix `json:"mean"`
	LogVariance *tape.Matrix `json:"log_variance"`
}

// start draws the weights of each hidden layer from the prior, and gives all weights a
// small variance. At the prior's variance a hidden layer passes on only noise.
func (o *RandomFeatures) start(ctx context.Context, rows narx.Rows, rng *rand.Rand) descent.Learner {
	n, inputs := rows.X.Dims()
	_, outputs := rows.Y.Dims()
	// Each mean-field weight adds a term to the KL divergence. With more weights than rows, the
	// ELBO is highest where everything is noise.
	features := min(o.Features, max(n/2, 1))
	if features < o.Features {
		forecast.Warn(ctx, "features is %d, but there are only %d rows: %d frequencies are used, with two weights each", o.Features, n, features)
	}
	f := &fourier{RawNoise: tape.Full(outputs, 1, math.Log(0.01)), fixedSteps: o.FixedFrequencies}
	for l := range o.Layers {
		units, deviation := o.Units, 1.0
		if l == o.Layers-1 {
			units, deviation = outputs, 0
		}
		f.Layers = append(f.Layers, fourierLayer{
			Kernel:      sparse.NewKernel(inputs, o.length(inputs), 1),
			Weights:     gaussian{tape.Normal(units, 2*features, deviation, rng), tape.Full(units, 2*features, math.Log(1e-3))},
			Frequencies: gaussian{tape.Full(features, inputs, 0), tape.Full(features, inputs, 0)},
			Draw:        tape.Normal(features, inputs, 1, rng),
		})
		inputs = units
	}
	return f
}

func (f *fourier) Parameters() []*tape.Matrix {
	all := []*tape.Matrix{f.RawNoise}
	for _, l := range f.Layers {
		all = append(append(all, l.Parameters()...), l.Weights.Mean, l.Weights.LogVariance, l.Frequencies.Mean, l.Frequencies.LogVariance)
	}
	return all
}

// sampler returns the moments of the last layer at a draw through the others, and the
// KL divergence from the prior. Both last as long as the results of shared. The draw is of
// each layer's output, which given its input is Gaussian.
func (f *fourier) sampler(shared *tape.Tape, fixed bool, rng *rand.Rand) (func(*tape.Tape, *tape.Matrix) (mean, variance *tape.Matrix), *tape.Matrix) {
	type scaled struct{ frequencies, mean, variance *tape.Matrix }
	var layers []scaled
	t, kl := shared, shared.Full(1, 1, 0)
	for _, l := range f.Layers {
		omega := l.Draw
		q := l.Frequencies
		if !fixed {
			omega = t.Add(q.Mean, t.Times(t.Exp(0.5, q.LogVariance), l.Draw))
			kl = t.Add(kl, t.Divergence(q.Mean, q.LogVariance))
		}
		kl = t.Add(kl, t.Divergence(l.Weights.Mean, l.Weights.LogVariance))
		logPower := t.Add(l.LogVariance, t.Full(1, 1, -math.Log(float64(omega.Rows))))
		layers = append(layers, scaled{
			t.Times(omega, t.Transpose(t.Exp(-1, l.LogLength))),
			t.Times(l.Weights.Mean, t.Exp(0.5, logPower)),
			t.Exp(1, t.Add(l.Weights.LogVariance, logPower)),
		})
	}
	return func(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
		for i, l := range layers {
			if i > 0 {
				x = t.Draw(mean, variance, rng)
			}
			features := t.CosSin(t.Mul(l.frequencies, x))
			mean, variance = t.Mul(l.mean, features), t.Mul(l.variance, t.Square(features))
		}
		return mean, variance
	}, kl
}

func (f *fourier) Loss(t *tape.Tape, b descent.Batch, rng *rand.Rand) *tape.Matrix {
	sample, kl := f.sampler(t, b.Step < f.fixedSteps, rng)
	mean, variance := sample(t, b.X)
	squares := t.Add(t.Square(t.AddScaled(mean, -1, b.Y)), variance)
	return t.AddScaled(kl, b.Weight(), t.Misfit(squares, t.Noise(f.RawNoise)))
}

func (*fourier) Stepped() {}

func (f *fourier) Regressor(narx.Rows) (narx.Regressor, error) { return tape.Clone(f) }

func (f *fourier) Noise() []float64 { return tape.Variances(f.RawNoise) }

func (f *fourier) Predictor(rng *rand.Rand) narx.Predictor {
	sample, _ := f.sampler(new(tape.Tape), false, rng)
	return descent.Predictor(draws(len(f.Layers)-1), sample)
}
