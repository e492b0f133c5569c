package compare

import (
	"fmt"
	"math"
	"strconv"
)

// Describe returns the form "+12% worse".
func (m Move) Describe() string {
	if m.Before == nil || m.After == nil || *m.Before == 0 {
		return m.Change
	}
	percent, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", 100*(*m.After-*m.Before)/math.Abs(*m.Before)), 64)
	return fmt.Sprintf("%+g%% %s", percent, m.Change)
}
