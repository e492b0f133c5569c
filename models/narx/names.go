package narx

import (
	"fmt"
	"strings"
)

// Name returns the form "level(t-2)".
func (l Lagged) Name(channels []string) string {
	if l.Lag == 0 {
		return channels[l.Channel] + "(t)"
	}
	return fmt.Sprintf("%s(t-%d)", channels[l.Channel], l.Lag)
}

// outputLagsText lists the lags of the outputs, as in "1 to 3, 24, 167 to 169".
func (w Window) outputLagsText() string {
	var runs []string
	for k, n := 0, w.outputLags(); k < n; k++ {
		first := w.outputLag(k)
		for k+1 < n && w.outputLag(k+1) == w.outputLag(k)+1 {
			k++
		}
		if last := w.outputLag(k); last > first {
			runs = append(runs, fmt.Sprintf("%d to %d", first, last))
		} else {
			runs = append(runs, fmt.Sprint(first))
		}
	}
	return strings.Join(runs, ", ")
}

// LagsOf returns the fact that runexp model show gives about a window's past outputs.
func LagsOf(w Window) [2]string {
	if w.outputLags() == 0 {
		return [2]string{"lags", "no past outputs"}
	}
	return [2]string{"lags", w.outputLagsText()}
}
