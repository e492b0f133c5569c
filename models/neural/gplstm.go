package neural

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
	"runexp/models/narx"
)

// startingNoise is the variance that Föll et al. give.
const startingNoise = 0.01

// GPLSTM is a squared-exponential GP on the last state of an LSTM, the two trained
// together by the marginal likelihood (Al-Shedivat et al., 2017).
type GPLSTM struct {
	Network
	ExactRows int `json:"exact_rows" min:"0" max:"20000" help:"most rows for an exact GP; on more, the GP is sparse and variational"`
	Features  int `json:"features" min:"1" max:"5000" help:"inducing points of the sparse GP"`
}

// DefaultGPLSTM returns one layer of 32 units, under a GP that is exact up to 2000 rows.
func DefaultGPLSTM() *GPLSTM {
	return &GPLSTM{Network: defaultNetwork(32, 300, 512), ExactRows: 2000, Features: 100}
}

// exact goes by the whole training part, so that validation judges the same kind of GP.
func (o *GPLSTM) exact(samples int) bool {
	return samples-o.Width(1, 0) <= o.ExactRows || o.Subset > 0 && o.Subset <= o.ExactRows
}

// Fit implements forecast.Trainer.
func (o *GPLSTM) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return descent.Learn(ctx, o.Regression, train, func(ctx context.Context, rows narx.Rows, rng *rand.Rand) descent.Learner {
		outputs := len(train.Outputs)
		k := &deepKernel{Encoder: o.newEncoder(true, outputs, len(train.Inputs), rng)}
		kernel := sparse.NewKernel(o.Units, 1, 1)
		if o.exact(train.Len()) {
			k.Exact = &exactGP{Kernel: kernel, RawNoise: tape.Full(outputs, 1, math.Log(startingNoise))}
			return k
		}
		n, _ := rows.X.Dims()
		k.anchor(descent.Columns(new(tape.Tape), rows.X, sparse.Pick(ctx, o.Features, n, rng)), kernel, outputs)
		return k
	})
}

// Load implements forecast.Trainer.
func (*GPLSTM) Load(saved []byte) (forecast.Model, error) { return descent.Load[*deepKernel](saved) }

// Memory implements forecast.Sizer.
func (o *GPLSTM) Memory(samples, outputs, inputs int) (int64, string) {
	batch, points := descent.BatchSize(o.Regression, samples), min(o.Features, samples)
	if o.exact(samples) {
		points = min(samples, o.ExactRows)
	}
	return o.memory(4, samples, outputs, inputs) + 8*int64((3*outputs+3)*points*(points+batch)), smallerNetwork + ", or exact_rows"
}

// Notes implements forecast.Noter.
func (o *GPLSTM) Notes() []string {
	return []string{fmt.Sprintf("%s Above %d rows its GP is sparse and variational, where the paper's is MSGP.", descent.Note(o.Regression), o.ExactRows)}
}

// deepKernel is an encoder under one of the two GPs.
type deepKernel struct {
	Encoder encoder      `json:"encoder"`
	Exact   *exactGP     `json:"exact,omitempty"`
	Sparse  *sparse.Head `json:"sparse,omitempty"`

	// The inducing points are the encodings of these rows. Free points would be left
	// behind as the encoder moves the data.
	anchors *tape.Matrix
}

func (k *deepKernel) anchor(rows *tape.Matrix, kernel sparse.Kernel, outputs int) {
	prior := sparse.Prior{Kernel: kernel, Points: k.Encoder.encode(new(tape.Tape), rows)}
	k.anchors, k.Sparse = rows, sparse.NewHead(prior, outputs, startingNoise)
}

func (k *deepKernel) Parameters() []*tape.Matrix {
	if k.Exact != nil {
		return append(append(k.Exact.Parameters(), k.Exact.RawNoise), k.Encoder.Weights...)
	}
	return append(append(k.Sparse.Kernel.Parameters(), k.Sparse.RawNoise), k.Encoder.Weights...)
}

func (k *deepKernel) Loss(t *tape.Tape, b descent.Batch, _ *rand.Rand) *tape.Matrix {
	h := k.Encoder.encode(t, b.X)
	if k.Exact != nil {
		return k.Exact.loss(t, h, b.Y)
	}
	k.Sparse.Points = k.Encoder.encode(t, k.anchors)
	return k.Sparse.Collapsed(t, h, b.Y)
}

func (*deepKernel) Stepped() {}

func (k *deepKernel) Regressor(rows narx.Rows) (narx.Regressor, error) {
	done, err := tape.Clone(k)
	if err != nil {
		return nil, err
	}
	t := new(tape.Tape)
	encoded := descent.Mapped(t, rows, done.Encoder.encode)
	if done.Exact != nil {
		n, _ := rows.X.Dims()
		return done, done.Exact.condition(n, encoded)
	}
	done.Sparse.Points = done.Encoder.encode(new(tape.Tape), k.anchors)
	return done, done.Sparse.Settle(t, encoded)
}

func (k *deepKernel) Noise() []float64 {
	if k.Exact != nil {
		return tape.Variances(k.Exact.RawNoise)
	}
	return k.Sparse.Noise()
}

func (k *deepKernel) Predictor(*rand.Rand) narx.Predictor {
	var predict func(t *tape.Tape, h *tape.Matrix) (mean, variance *tape.Matrix)
	if k.Exact != nil {
		predict = k.Exact.predict
	} else {
		predict = k.Sparse.Posterior(new(tape.Tape)).Predict
	}
	return descent.Predictor(1, func(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
		return predict(t, k.Encoder.encode(t, x))
	})
}
