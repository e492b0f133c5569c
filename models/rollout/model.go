package rollout

import (
	"context"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/component/spread"
	"runexp/models/narx"
)

// A model is its members' parameters, and the error that they left in training.
type model struct {
	Window     narx.Window `json:"window"`
	Projection projection  `json:"projection"`
	Shape      shape       `json:"shape"`
	Members    [][]float64 `json:"members"`
	// Residual is each output's mean squared error at step 1, step 2, steps 3–4, 5–8, and so on.
	Residual [][]float64 `json:"residual"`
}

func newModel(r *record, s shape, members []*descent, rollout int) *model {
	m := &model{Window: r.window, Projection: r.projection, Shape: s}
	for _, d := range members {
		m.Members = append(m.Members, slices.Clone(d.theta))
	}
	m.measureResidual(r, rollout)
	return m
}

// measureResidual simulates the training record in ever shorter segments, so that
// early steps too are seen from many origins. The error is taken never to fall with the step.
func (m *model) measureResidual(r *record, rollout int) {
	outputs, longest := m.Shape.Outputs, min(len(r.starts), 16*min(rollout, len(r.starts)))
	if r.lags == 0 {
		longest = 1
	}
	sums, counts := forecast.Grid(outputs, spread.Octave(longest-1)+1), forecast.Grid(outputs, spread.Octave(longest-1)+1)
	team := m.newTeam(r)
	for length := longest; length > 0; length /= 8 {
		for _, at := range r.segments(length, 0) {
			team.start(at.origin)
			for step := range at.steps {
				team.advance(at.origin + step)
				for c, y := range r.measured.Row(at.origin + step) {
					mean, _ := team.pool(c)
					if !math.IsNaN(y) {
						sums[c][spread.Octave(step)] += (mean - y) * (mean - y)
						counts[c][spread.Octave(step)]++
					}
				}
			}
		}
	}
	for c := range sums {
		m.Residual = append(m.Residual, spread.Isotonic(sums[c], counts[c], leastVariance))
	}
}

// A team runs the members side by side.
type team struct {
	members []*simulator
	values  []float64
}

func (m *model) newTeam(r *record) team {
	t := team{values: make([]float64, len(m.Members))}
	for _, theta := range m.Members {
		t.members = append(t.members, newSimulator(r, m.Shape, theta))
	}
	return t
}

func (t team) start(origin int) {
	for _, s := range t.members {
		s.lagsAt(s.own, origin)
	}
}

func (t team) advance(sample int) {
	for _, s := range t.members {
		s.advance(sample)
	}
}

// pool returns the mean and the variance of an output over the members.
func (t team) pool(output int) (mean, variance float64) {
	values := t.values
	for k, s := range t.members {
		values[k] = s.y[output]
	}
	return spread.Pool(values)
}

// Forecast simulates each member on its own outputs. If the newest outputs have gaps, it
// starts from the last whole window, and takes in each later measurement as it passes.
func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	future := forecast.Series{Outputs: forecast.Grid(m.Shape.Outputs, q.Steps), Inputs: q.Inputs}
	for _, y := range future.Outputs {
		fill(y, math.NaN())
	}
	whole, history := q.Past.Append(future), m.Window.Span(len(q.Inputs))
	q, added, err := q.Rewind(m.Window.Width(1, 0))
	origin := q.Past.Len()
	if err == nil && origin < history {
		err = &forecast.ShortPastError{Needs: history, Has: origin}
	}
	if err != nil {
		return nil, err
	}
	if err := q.CheckInputs(history, q.Steps-m.Window.InputDelay); err != nil {
		return nil, err
	}
	team, f := m.newTeam(m.Projection.layOut(m.Window, whole, origin)), forecast.New(m.Shape.Outputs, q.Steps)
	team.start(origin)
	for step := range q.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		team.advance(origin + step)
		for c, residual := range m.Residual {
			mean, between := team.pool(c)
			f.Mean[c][step], f.Variance[c][step] = mean, between+residual[min(spread.Octave(max(step-added, 0)), len(residual)-1)]
			if y := whole.Outputs[c][origin+step]; !math.IsNaN(y) {
				for _, s := range team.members {
					s.own[c] = y
				}
			}
		}
	}
	f.Drop(added)
	return f, nil
}
