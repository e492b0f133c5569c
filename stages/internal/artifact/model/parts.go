package model

import "runexp/stages/internal/artifact/modelfile"

// Parts returns the members of a saved ensemble, with weights that sum to 1. Any other model has none.
func (m *Model) Parts() (members []*Model, weights []float64) {
	e, ok := m.Trainer.(*ensemble)
	if !ok {
		return nil, nil
	}
	total := 0.0
	for _, member := range e.recipe.Members {
		total += member.Weight
	}
	for _, member := range e.recipe.Members {
		weights = append(weights, member.Weight/total)
	}
	return e.members, weights
}

// Fit returns the model as it was written.
func (m *Model) Fit() modelfile.Fit {
	return modelfile.Fit{About: modelfile.About(m.About), Fitted: m.Fitted}
}
