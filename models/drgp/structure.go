package drgp

import (
	"errors"
	"math"
	"slices"

	"runexp/models/drgp/internal/layer"
)

// A Structure says what each layer sees. With H lags, and all channels of one lag together:
//
//	first hidden layer    its own h(t−1) … h(t−H), then u(t−InputDelay) and older
//	later hidden layers   their own h(t−1) … h(t−H), then the layer below at t … t−H+1
//	output layer          the last hidden layer at t … t−H+1
//
// A hidden layer has as many channels as there are outputs.
type Structure struct {
	Layers     int  `json:"layers" min:"1" max:"100" help:"L: hidden layers"`
	Lags       int  `json:"lags" min:"0" max:"10000" help:"H: past latent states that each layer sees"`
	InputLags  *int `json:"input_lags" min:"0" max:"10000" help:"past values of each input that the first layer sees; by default, lags"`
	InputDelay int  `json:"input_delay" min:"0" max:"10000" help:"lag of the newest input; 0 lets an input act on its own sample"`
	Recurrent  bool `json:"recurrent" help:"false leaves the first layer's own past out of its input"`
}

// wiring is a Structure for data with a given number of channels.
type wiring struct {
	Structure
	outputs, inputs int
}

func (s Structure) inputLags() int {
	if s.InputLags == nil {
		return s.Lags
	}
	return *s.InputLags
}

// inputSpan is the age of the oldest input that the first layer sees.
func (w wiring) inputSpan() int {
	if w.inputs == 0 || w.inputLags() == 0 {
		return 0
	}
	return w.InputDelay + w.inputLags() - 1
}

// span is the number of samples before the first that every layer can predict.
func (w wiring) span() int { return max(w.Lags, w.inputSpan()) }

// A tap is one latent input of a layer: a channel of a hidden layer, some samples ago.
type tap struct{ layer, lag, channel int }

// taps lists the latent inputs of layer l. Layer number Layers is the output layer.
func (w wiring) taps(l int) []tap {
	var taps []tap
	add := func(from, newest, count int) {
		for i := range count * w.outputs {
			taps = append(taps, tap{from, newest + i/w.outputs, i % w.outputs})
		}
	}
	if l < w.Layers && (l > 0 || w.Recurrent) {
		add(l, 1, w.Lags)
	}
	if l > 0 {
		add(l-1, 0, max(w.Lags, 1))
	}
	return taps
}

// width returns the length of layer l's input.
func (w wiring) width(l int) int {
	if l > 0 {
		return len(w.taps(l))
	}
	return len(w.taps(l)) + w.inputs*w.inputLags()
}

func (w wiring) check() error {
	if w.width(0) == 0 {
		return errors.New("the first layer sees nothing: it has no past states (see lags and recurrent) and no input that varies")
	}
	return nil
}

// readInputs fills dst with the inputs that the first layer sees at sample t.
func (w wiring) readInputs(dst []float64, inputs [][]float64, t int) {
	for i := range dst {
		dst[i] = inputs[i%w.inputs][t-w.InputDelay-i/w.inputs]
	}
}

// states are the hidden layers' independent Gaussian values, as [layer][sample×channel].
type states struct {
	Mean     [][]float64 `json:"mean"`
	Variance [][]float64 `json:"variance"`
}

func (w wiring) newStates(samples int) states {
	s := states{make([][]float64, w.Layers), make([][]float64, w.Layers)}
	for l := range w.Layers {
		s.Mean[l], s.Variance[l] = make([]float64, samples*w.outputs), make([]float64, samples*w.outputs)
	}
	return s
}

// window returns a copy of the samples in [from, to). Those past the end of s are zero.
func (w wiring) window(s states, from, to int) states {
	out := w.newStates(to - from)
	for l := range w.Layers {
		copy(out.Mean[l], s.Mean[l][from*w.outputs:])
		copy(out.Variance[l], s.Variance[l][from*w.outputs:])
	}
	return out
}

// index returns the place in states of what p sees at sample t.
func (w wiring) index(p tap, t int) int { return (t-p.lag)*w.outputs + p.channel }

// readStates fills the latent inputs of row n, for sample t.
func (w wiring) readStates(rows layer.Rows, n int, taps []tap, s states, t int) {
	mean, variance := rows.Mean.Row(n), rows.Variance.Row(n)
	for q, p := range taps {
		i := w.index(p, t)
		mean[q], variance[q] = s.Mean[p.layer][i], s.Variance[p.layer][i]
	}
}

// gapAt reports whether any of the channels is missing at sample t.
func gapAt(channels [][]float64, t int) bool {
	return slices.ContainsFunc(channels, func(values []float64) bool { return math.IsNaN(values[t]) })
}
