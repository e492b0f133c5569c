package ets

import "fmt"

// Facts describes the model for runexp model show.
func (m ETS) Facts() [][2]string {
	return [][2]string{
		{"form", string(m.Form)}, {"season", fmt.Sprint(m.Period)},
		{"smoothing", fmt.Sprintf("α %.3g, β %.3g, γ %.3g, φ %.3g", m.Alpha, m.Beta, m.Gamma, m.Phi)}, {"AICc", fmt.Sprintf("%.1f", m.AICc)},
	}
}
