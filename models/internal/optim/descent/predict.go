package descent

import (
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/optim/tape"
	"runexp/models/narx"
)

// Predictor returns the moments of a map from columns to Gaussians. A map that samples
// its hidden layers is run on copies of each row, at least draws columns in all, and the
// Gaussians of the copies are merged. So a lone row is averaged over many draws, and each
// of many trajectories makes its own.
func Predictor(draws int, f func(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix)) narx.Predictor {
	var t tape.Tape
	var picked []int
	return func(mean, variance, x *mat.Dense) {
		t.Reset()
		rows, _ := x.Dims()
		copies := (draws + rows - 1) / rows
		picked = picked[:0]
		for j := range rows * copies {
			picked = append(picked, j/copies)
		}
		means, variances := f(&t, Columns(&t, x, picked))
		for c := range means.Rows {
			for i := range rows {
				var centre, spread float64
				part := means.Row(c)[i*copies:][:copies]
				for _, m := range part {
					centre += m / float64(copies)
				}
				for k, m := range part {
					spread += (max(variances.Row(c)[i*copies+k], 0) + (m-centre)*(m-centre)) / float64(copies)
				}
				mean.Set(i, c, centre)
				variance.Set(i, c, spread)
			}
		}
	}
}

// A Deterministic regressor has no noise of its own. It is given the mean squared error of
// its training rows or, if that is more, of the validation rows before it was trained on them.
type Deterministic interface {
	Output(t *tape.Tape, x *tape.Matrix) *tape.Matrix
	SetNoise(variances []float64)
}

func meanSquares(d Deterministic, rows narx.Rows) []float64 {
	n, outputs := rows.Y.Dims()
	sums := tape.Full(1, outputs, tape.LeastNoise).Data
	for predicted, y := range Mapped(new(tape.Tape), rows, d.Output) {
		for i, v := range y.Data {
			e := v - predicted.Data[i]
			sums[i/y.Cols] += e * e / float64(n)
		}
	}
	return sums
}
