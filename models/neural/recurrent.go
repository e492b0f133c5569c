package neural

import (
	"context"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/narx"
)

// RNN is layers of tanh units with a linear output, trained by least squares. Its noise
// variance is its mean squared error one step ahead, on validation rows if it has any.
type RNN struct{ Network }

// LSTM is like RNN, with layers of long short-term memory.
type LSTM struct{ Network }

func defaultNetwork(units, iterations, batch int) Network {
	return Network{Regression: descent.DefaultRegression(iterations, batch), Layers: 1, Units: units}
}

// DefaultRNN returns one layer of 16 units.
func DefaultRNN() *RNN { return &RNN{defaultNetwork(16, 1500, 128)} }

// DefaultLSTM returns one layer of 32 units.
func DefaultLSTM() *LSTM { return &LSTM{defaultNetwork(32, 1500, 128)} }

// Fit implements forecast.Trainer.
func (o *RNN) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.leastSquares(ctx, train, false)
}

// Fit implements forecast.Trainer.
func (o *LSTM) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.leastSquares(ctx, train, true)
}

// Load implements forecast.Trainer.
func (*RNN) Load(saved []byte) (forecast.Model, error) { return descent.Load[*readout](saved) }

// Load implements forecast.Trainer.
func (*LSTM) Load(saved []byte) (forecast.Model, error) { return descent.Load[*readout](saved) }

// Memory implements forecast.Sizer.
func (o *RNN) Memory(samples, outputs, inputs int) (int64, string) {
	return o.memory(1, samples, outputs, inputs), smallerNetwork
}

// Memory implements forecast.Sizer.
func (o *LSTM) Memory(samples, outputs, inputs int) (int64, string) {
	return o.memory(4, samples, outputs, inputs), smallerNetwork
}

// Notes implements forecast.Noter.
func (o *RNN) Notes() []string { return []string{descent.Note(o.Regression)} }

// Notes implements forecast.Noter.
func (o *LSTM) Notes() []string { return []string{descent.Note(o.Regression)} }

func (n Network) leastSquares(ctx context.Context, train forecast.Series, gated bool) (forecast.Model, error) {
	return descent.Learn(ctx, n.Regression, train, func(_ context.Context, _ narx.Rows, rng *rand.Rand) descent.Learner {
		return n.newReadout(gated, len(train.Outputs), len(train.Inputs), rng)
	})
}

// readout is an encoder with a linear output.
type readout struct {
	Encoder  encoder      `json:"encoder"`
	Weights  *tape.Matrix `json:"weights"`
	Bias     *tape.Matrix `json:"bias"`
	Residual []float64    `json:"residual"`
}

func (n Network) newReadout(gated bool, outputs, inputs int, rng *rand.Rand) *readout {
	return &readout{
		Encoder: n.newEncoder(gated, outputs, inputs, rng),
		Weights: tape.Uniform(outputs, n.Units, glorot(n.Units, outputs), rng),
		Bias:    tape.Full(outputs, 1, 0),
	}
}

func (r *readout) Parameters() []*tape.Matrix {
	return append([]*tape.Matrix{r.Weights, r.Bias}, r.Encoder.Weights...)
}

func (r *readout) Output(t *tape.Tape, x *tape.Matrix) *tape.Matrix {
	return t.Add(t.Mul(r.Weights, r.Encoder.encode(t, x)), r.Bias)
}

func (r *readout) Loss(t *tape.Tape, b descent.Batch, _ *rand.Rand) *tape.Matrix {
	return t.Scale(1/float64(len(b.Y.Data)), t.Sum(t.Square(t.AddScaled(r.Output(t, b.X), -1, b.Y))))
}

func (*readout) Stepped() {}

func (r *readout) Regressor(narx.Rows) (narx.Regressor, error) { return tape.Clone(r) }

func (r *readout) SetNoise(variances []float64) { r.Residual = variances }

func (r *readout) Noise() []float64 { return r.Residual }

func (r *readout) Predictor(*rand.Rand) narx.Predictor {
	return descent.Predictor(1, func(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
		return r.Output(t, x), t.Full(r.Bias.Rows, x.Cols, 0)
	})
}
