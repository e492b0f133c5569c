package tape

import "math"

// Misfit returns the expected negative log likelihood of targets under Gaussian noise,
// given the expected squared error of each, and a column of log noise variances:
//
//	½ Σ (squares/σ² + log 2πσ²)
func (t *Tape) Misfit(squares, logNoise *Matrix) *Matrix {
	constant := t.Full(1, 1, math.Log(2*math.Pi))
	return t.Scale(0.5, t.Sum(t.Add(t.Times(squares, t.Exp(-1, logNoise)), t.Add(logNoise, constant))))
}

// Divergence returns the KL divergence of independent Gaussians from N(0, 1):
//
//	½ Σ (m² + v − log v − 1)
func (t *Tape) Divergence(mean, logVariance *Matrix) *Matrix {
	terms := t.AddScaled(t.Add(t.Square(mean), t.Exp(1, logVariance)), -1, logVariance)
	return t.Scale(0.5, t.Add(t.Sum(terms), t.Full(1, 1, -float64(len(mean.Data)))))
}

// LeastNoise is the floor under every noise variance, which keeps data without noise
// from making a covariance singular.
const LeastNoise = 1e-6

// Noise returns the log of the noise variances LeastNoise + exp(raw).
func (t *Tape) Noise(raw *Matrix) *Matrix {
	out := t.Empty(raw.Rows, raw.Cols)
	for i, v := range raw.Data {
		out.Data[i] = math.Log(LeastNoise + math.Exp(v))
	}
	return t.record(out, func(g []float64) {
		for i, v := range raw.Data {
			t.grad(raw)[i] += g[i] * math.Exp(v-out.Data[i])
		}
	}, raw)
}

// Variances returns the noise variances whose log is Noise(raw).
func Variances(raw *Matrix) []float64 {
	var t Tape
	return t.Exp(1, t.Noise(raw.Constant())).Data
}
