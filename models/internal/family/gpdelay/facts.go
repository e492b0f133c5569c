package gpdelay

import (
	"fmt"
	"math"
	"strings"

	"runexp/models/narx"
)

// Facts describes an output for runexp model show. The units are the sizes of the model's own in the data's.
func (m *model) Facts(_ int, channels []string, units []float64) [][2]string {
	var lengths []string
	seen := map[int]bool{}
	for d, r := range m.Window.Regressors(len(m.Offset), len(channels)-len(m.Offset)) {
		if d < len(m.Scale) && !seen[r.Channel] {
			seen[r.Channel] = true
			lengths = append(lengths, fmt.Sprintf("%s %.3g", channels[r.Channel], m.Lengthscale*math.Sqrt(float64(len(m.Scale)))*m.Scale[d]*units[r.Channel]))
		}
	}
	return [][2]string{
		narx.LagsOf(m.Window), {"length scales", strings.Join(lengths, ", ")},
		{"noise variance", fmt.Sprintf("%.2g of the signal's", m.NoiseVariance)}, {"training rows", fmt.Sprint(m.Points.Rows)},
	}
}
