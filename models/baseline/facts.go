package baseline

import (
	"fmt"
	"math"

	"runexp/models/narx"
)

// Facts describes an output for runexp model show. The units are the sizes of the model's own in the data's.
func (m *linear) Facts(output int, _ []string, units []float64) [][2]string {
	return [][2]string{narx.LagsOf(m.Window), {"noise deviation", fmt.Sprintf("%.4g", math.Sqrt(m.Variance[output])*units[output])}}
}
