package theta

import "fmt"

// Facts describes the model for runexp model show.
func (m Theta) Facts() [][2]string {
	return [][2]string{{"season", fmt.Sprint(m.Period)}, {"smoothing", fmt.Sprintf("α %.3g", m.Alpha)}}
}
