package gp

import (
	"fmt"
	"math"
	"strings"

	"runexp/models/internal/gp/kernel"
	"runexp/models/narx"
)

// Facts describes an output for runexp model show. The units are the sizes of the model's own in the data's.
func (m *Model) Facts(output int, channels []string, units []float64) [][2]string {
	p, outputs := m.saved.Outputs[output].Parameters, len(m.saved.Outputs)
	regressors := m.window.Regressors(outputs, len(channels)-outputs)
	facts := [][2]string{narx.LagsOf(m.window), {"noise deviation", fmt.Sprintf("%.4g", math.Sqrt(p.Noise)*units[output])}}
	add := func(subject string, lengthscales []float64, periodic bool) {
		var all []string
		for d, l := range lengthscales[:min(len(lengthscales), len(regressors))] {
			// That of a periodic factor has no unit.
			if !periodic || d >= len(p.Frequencies) || p.Frequencies[d] == 0 {
				l *= units[regressors[d].Channel]
			}
			all = append(all, fmt.Sprintf("%s %.3g", regressors[d].Name(channels), l))
		}
		facts = append(facts, [2]string{subject, strings.Join(all, ", ")})
	}
	if len(p.Terms) == 0 {
		add("length scales", p.Lengthscales, true)
	}
	for i, term := range p.Terms {
		for _, f := range term.Factors {
			add(fmt.Sprintf("length scales of %s in term %d", f.Name, i+1), f.Lengthscales, f.Name == kernel.Periodic)
		}
	}
	return facts
}
