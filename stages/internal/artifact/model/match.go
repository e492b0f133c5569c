package model

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/timestep"
	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

// A Match gives, for each channel of a model, its place among the channels of some data.
type Match struct{ Outputs, Inputs []int }

// Match finds the model's channels in d by their names. Those that d lacks are paired in order
// with those that are left, if they are as many. It warns of that, and of another sampling step.
func (a About) Match(d *series.Data, warn func(string)) (Match, error) {
	outputs, sameOutputs := pair(a.Outputs, d.Outputs)
	inputs, sameInputs := pair(a.Inputs, d.Inputs)
	if len(outputs) < len(a.Outputs) || len(inputs) < len(a.Inputs) {
		return Match{}, fmt.Errorf("the model has %d outputs and %d inputs, and the data have %d and %d: it was trained on %s, and they have %s",
			len(a.Outputs), len(a.Inputs), len(d.Outputs), len(d.Inputs), channels(a.Outputs, a.Inputs), channels(d.Outputs, d.Inputs))
	}
	switch trained, given := channels(a.Outputs, a.Inputs), channels(pick(d.Outputs, outputs), pick(d.Inputs, inputs)); {
	case !sameOutputs || !sameInputs:
		warn(fmt.Sprintf("the model was trained on %s, and is given %s in their place", trained, given))
	case len(outputs) < len(d.Outputs) || len(inputs) < len(d.Inputs):
		warn(fmt.Sprintf("the model was trained on %s, and the data have %s; the other channels are left out", trained, channels(d.Outputs, d.Inputs)))
	}
	if step := a.Provenance.Step; step != "" && d.Step != "" && !timestep.Same(step, d.Step) {
		warn(fmt.Sprintf("the model was trained at a sampling step of %s, and the data have one of %s", step, d.Step))
	}
	return Match{Outputs: outputs, Inputs: inputs}, nil
}

func channels(outputs, inputs []string) string {
	if len(inputs) == 0 {
		return fmt.Sprintf("the outputs %q and no inputs", outputs)
	}
	return fmt.Sprintf("the outputs %q and the inputs %q", outputs, inputs)
}

// pair returns the place of each wanted name, or nil if they cannot be paired, and whether all
// were found by name. Case matters only where it tells two names apart.
func pair(wanted, given []string) (places []int, byName bool) {
	places = slices.Repeat([]int{-1}, len(wanted))
	taken := make([]bool, len(given))
	take := func(alike func(a, b string) bool) {
		for i, name := range wanted {
			for j, other := range given {
				if places[i] < 0 && !taken[j] && alike(name, other) {
					places[i], taken[j] = j, true
				}
			}
		}
	}
	take(func(a, b string) bool { return a == b })
	take(strings.EqualFold)
	switch {
	case !slices.Contains(places, -1):
		return places, true
	case len(wanted) != len(given):
		return nil, false
	}
	// The number of a column in one file without a header says nothing of another file.
	for i, j := range places {
		if _, err := strconv.Atoi(wanted[i]); err == nil && j >= 0 {
			places[i], taken[j] = -1, false
		}
	}
	take(func(_, _ string) bool { return true })
	return places, false
}

func pick[T any](all []T, places []int) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = all[place]
	}
	return picked
}

// Series returns the model's channels of s, in the model's order.
func (m Match) Series(s forecast.Series) forecast.Series {
	s.Outputs, s.Inputs = pick(s.Outputs, m.Outputs), pick(s.Inputs, m.Inputs)
	return s
}

// InputValues puts one value for each input of the data in the model's order.
func (m Match) InputValues(values []float64) []float64 { return pick(values, m.Inputs) }

// Data returns the model's channels of d, in the model's order.
func (m Match) Data(d *series.Data) *series.Data {
	picked := *d
	picked.Outputs, picked.Inputs, picked.Filled = pick(d.Outputs, m.Outputs), pick(d.Inputs, m.Inputs), pick(d.Filled, m.Outputs)
	picked.Train, picked.Test = m.Series(d.Train), m.Series(d.Test)
	return &picked
}

// Align returns d with the model's channels in the model's order, as Match finds them.
func (a About) Align(d *series.Data, warn func(string)) (*series.Data, error) {
	m, err := a.Match(d, warn)
	if err != nil {
		return nil, err
	}
	return m.Data(d), nil
}

// Narrow returns d without the channels that the model lacks, and the match for those data.
// The rest keep their order.
func (m Match) Narrow(d *series.Data) (*series.Data, Match) {
	kept := Match{slices.Sorted(slices.Values(m.Outputs)), slices.Sorted(slices.Values(m.Inputs))}
	within := func(places, kept []int) []int {
		ranks := make([]int, len(places))
		for i, place := range places {
			ranks[i], _ = slices.BinarySearch(kept, place)
		}
		return ranks
	}
	return kept.Data(d), Match{within(m.Outputs, kept.Outputs), within(m.Inputs, kept.Inputs)}
}

// Model returns a model whose queries and forecasts have the channels of the data, in their
// order. The data must have no output that the model lacks: see Narrow.
func (m Match) Model(model forecast.Model) forecast.Model { return matched{m, model} }

type matched struct {
	Match
	model forecast.Model
}

func (m matched) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	n := len(m.Outputs)
	q.Past, q.Inputs = m.Series(q.Past), pick(q.Inputs, m.Inputs)
	if len(q.StartCovariance) == n {
		q.StartCovariance = pick(q.StartCovariance, m.Outputs)
		for i, row := range q.StartCovariance {
			q.StartCovariance[i] = pick(row, m.Outputs)
		}
	}
	f, err := m.model.Forecast(ctx, q)
	if err != nil || slices.IsSorted(m.Outputs) {
		return f, err
	}
	back, cells := make([]int, n), make([]int, n*n)
	for a, i := range m.Outputs {
		back[i] = a
		for b, j := range m.Outputs {
			cells[i*n+j] = a*n + b
		}
	}
	if f.Mean = pick(f.Mean, back); f.Variance != nil {
		f.Variance = pick(f.Variance, back)
	}
	for k, path := range f.Paths {
		f.Paths[k] = pick(path, back)
	}
	for step, matrix := range f.Covariance {
		f.Covariance[step] = pick(matrix, cells)
	}
	return f, nil
}
