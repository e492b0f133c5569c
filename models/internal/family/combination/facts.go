package combination

import (
	"fmt"
	"strings"
)

// Facts describes the model for runexp model show.
func (x mixture) Facts() [][2]string {
	var parts []string
	for _, m := range x.Members {
		name := "theta"
		if m.GP != nil {
			name = "gp-time"
		} else if m.ETS != nil {
			name = "ets " + string(m.ETS.Form)
		}
		if m.Log {
			name += " of the logarithm"
		}
		parts = append(parts, fmt.Sprintf("%s %.2f", name, m.Weight))
	}
	return [][2]string{{"weights", strings.Join(parts, ", ")}}
}
