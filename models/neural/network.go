package neural

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
)

// Network holds the options that the models of this package share.
type Network struct {
	descent.Regression
	Layers int `json:"layers" min:"1" max:"100" help:"recurrent layers"`
	Units  int `json:"units" min:"1" max:"4096" help:"units in each layer"`
}

// memory estimates the bytes of training with the given number of gates in a unit.
func (n Network) memory(gates, samples, outputs, inputs int) int64 {
	steps, width := max(n.Width(1, 0), n.Width(0, 1)), 2*n.Units+outputs+inputs
	weights, states := gates*n.Units*width, descent.BatchSize(n.Regression, samples)*steps*((gates+4)*n.Units+width)
	return 8 * int64(n.Layers*(8*weights+states)+samples*n.Width(outputs, inputs))
}

const smallerNetwork = "lower units, layers or batch"

// An encoder maps a regressor vector to the last state of its top layer.
type encoder struct {
	Gated   bool           `json:"gated"`
	Weights []*tape.Matrix `json:"weights"`
	Steps   int            `json:"steps"`
	// Sources gives, for each channel of each step, its place in the regressor vector.
	// It is −1 where that channel's lags do not reach so far back.
	Sources []int `json:"sources"`
}

func (n Network) newEncoder(gated bool, outputs, inputs int, rng *rand.Rand) encoder {
	own, driven := n.Width(1, 0), n.Width(0, min(inputs, 1))
	e := encoder{Gated: gated, Steps: max(own, driven)}
	add := func(lag, lags, channels, offset int) {
		for c := 0; c < channels && lags > 0; c++ {
			source := -1
			if lag < lags {
				source = offset + lag*channels + c
			}
			e.Sources = append(e.Sources, source)
		}
	}
	for lag := e.Steps - 1; lag >= 0; lag-- {
		add(lag, own, outputs, 0)
		add(lag, driven, inputs, own*outputs)
	}
	width := len(e.Sources) / e.Steps
	for range n.Layers {
		e.Weights = append(e.Weights, startingWeights(gated, n.Units, width, rng))
		width = n.Units
	}
	if len(e.Sources) <= 2 {
		nguyenWidrow(e.Weights[0], n.Units, rng)
	}
	return e
}

// nguyenWidrow makes every other unit steep, each at its own place in the range of the scaled
// inputs, after Nguyen and Widrow. From Keras's start, a network on one or two numbers is
// almost linear, and does not find a function with several turns.
func nguyenWidrow(w *tape.Matrix, units int, rng *rand.Rand) {
	const slope, reach = 4, 2
	for i := 0; i < w.Rows; i += 2 {
		row := w.Row(i)[units:]
		weights := row[:len(row)-1]
		floats.Scale(slope/floats.Norm(weights, 2), weights)
		row[len(weights)] += slope * reach * (2*rng.Float64() - 1)
	}
}

// startingWeights follows Keras: the recurrent weights have orthonormal columns, those of
// the inputs are Glorot's uniform, and the biases are 0, or 1 at the forget gate.
func startingWeights(gated bool, units, width int, rng *rand.Rand) *tape.Matrix {
	rows := units
	if gated {
		rows *= 4
	}
	columns := tape.Normal(units, rows, 1, rng)
	for i := range units {
		v := columns.Row(i)
		for k := range i {
			floats.AddScaled(v, -floats.Dot(v, columns.Row(k)), columns.Row(k))
		}
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	w := tape.Uniform(rows, units+width+1, glorot(width, rows), rng)
	for i := range rows {
		for k := range units {
			w.Row(i)[k] = columns.Row(k)[i]
		}
		w.Row(i)[units+width] = 0
		if i/units == 1 {
			w.Row(i)[units+width] = 1
		}
	}
	return w
}

func glorot(in, out int) float64 { return math.Sqrt(6 / float64(in+out)) }

// encode needs x to be a constant.
func (e encoder) encode(t *tape.Tape, x *tape.Matrix) *tape.Matrix {
	h := t.Full(len(e.Sources), x.Cols, 0)
	for i, source := range e.Sources {
		if source >= 0 {
			copy(h.Row(i), x.Row(source))
		}
	}
	for _, w := range e.Weights {
		if e.Gated {
			h = t.LSTM(w, h, e.Steps)
		} else {
			h = t.RNN(w, h, e.Steps)
		}
	}
	return t.Rows(h, h.Rows-h.Rows/e.Steps, h.Rows)
}
