package modelfile

import (
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// EquationFile holds the Equations of a model that has them.
const EquationFile = "equation.txt"

// Seen returns the names of the channels that the model sees, outputs first, the size of one of the
// model's units in each, and the number of outputs.
func (m Fit) Seen() (names []string, units []float64, outputs int) {
	for _, c := range varying(m.Fitted.Outputs) {
		name := m.About.Outputs[c]
		if m.Marginal.Transform != "" {
			name = m.Marginal.Transform + "(" + name + ")"
		}
		names, units = append(names, name), append(units, m.Fitted.Outputs[c].Factor)
	}
	outputs = len(names)
	for _, c := range varying(m.Fitted.Inputs) {
		names, units = append(names, m.About.Inputs[c]), append(units, m.Fitted.Inputs[c].Factor)
	}
	return slices.Clip(names), units, outputs
}

// Equations returns a difference equation for each output, or nil if the model states none.
func (m Fit) Equations() (lines []string) {
	model, ok := m.Model.(interface {
		Equation(output int, channels []string) string
	})
	if !ok {
		return nil
	}
	names, _, outputs := m.Seen()
	for a, name := range names[:outputs] {
		lines = append(lines, fmt.Sprintf("%s(t) = %s", name, model.Equation(a, names)))
	}
	return lines
}

// writeForms writes the model in the forms that people and other programs can read.
func (m Fit) writeForms(t *stage.Task) error {
	if lines := m.Equations(); lines != nil {
		return t.Write(EquationFile, []byte(strings.Join(lines, "\n")+"\n"))
	}
	if s := m.stateSpace(mostSavedStates); s != nil {
		if err := t.WriteJSON(StateSpaceFile, s); err != nil {
			return err
		}
	}
	return m.writeCoefficients(t)
}
