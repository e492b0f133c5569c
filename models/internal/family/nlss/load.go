package nlss

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"runexp/models/forecast"
)

// Load restores a model, and refuses one whose parts do not fit together.
func (*Structure) Load(saved []byte) (forecast.Model, error) {
	m := &model{}
	if err := json.Unmarshal(saved, m); err != nil {
		return nil, err
	}
	empty := func(v []float64) bool { return len(v) == 0 }
	flat := func(u unit) bool { return !(u.Size > 0) }
	switch {
	case len(m.Members) == 0:
		return nil, errors.New("it has no members")
	case m.Delay < 0 || m.Delay > 1<<30 || len(m.Outputs) == 0 || slices.ContainsFunc(slices.Concat(m.Outputs, m.Inputs), flat):
		return nil, errors.New("its delay or its channels are damaged")
	case m.Drifts != nil && len(m.Drifts) != len(m.Outputs) || m.DeadTime > longestDeadTime:
		return nil, errors.New("its drifts or its dead time are damaged")
	case len(m.Residual) != len(m.Outputs) || slices.ContainsFunc(m.Residual, empty):
		return nil, errors.New("it lacks the training error of an output")
	}
	for k, member := range m.Members {
		if member.Outputs != len(m.Outputs) || member.Inputs != len(m.Inputs) || !member.sound() {
			return nil, fmt.Errorf("the sizes of member %d do not fit together", k+1)
		}
	}
	return m, nil
}

func (m *member) sound() bool {
	all := func(vectors [][]float64, length int) bool {
		return !slices.ContainsFunc(vectors, func(v []float64) bool { return len(v) != length })
	}
	return 0 < m.States && m.States == len(m.Limit) && 0 <= m.Features && m.Features <= len(m.Theta) && len(m.Theta) == m.size() &&
		len(m.Weights) == m.Outputs && (len(m.Gain) == 0 || len(m.Gain) == m.States*m.Outputs) && 0 < m.Window && m.Window < 1<<30 &&
		all(m.Guesses, m.States) && all(m.Draws, m.size()+m.States)
}
