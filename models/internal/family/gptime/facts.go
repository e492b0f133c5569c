package gptime

import (
	"cmp"
	"fmt"
	"strings"
)

// Facts describes the model for runexp model show.
func (m GP) Facts() [][2]string {
	var lengths []string
	for _, term := range m.Stationary[0].Terms {
		for _, f := range term.Factors {
			lengths = append(lengths, fmt.Sprintf("%s %.3g samples", f.Name, f.Lengthscales[0]))
		}
	}
	return [][2]string{
		{"seasons", cmp.Or(strings.Trim(fmt.Sprintf("%.5g", m.Periods()), "[]"), "none")}, {"length scales", strings.Join(lengths, ", ")},
		{"window", fmt.Sprint(m.Window, " samples")},
	}
}
