package records

import (
	"math"
	"testing"
)

func TestOnlyGapsThatSpoilMostWindowsAreFilled(t *testing.T) {
	for name, c := range map[string]struct {
		missing func(sample int) bool
		want    int
	}{
		"one long outage":             {func(k int) bool { return k >= 80 && k < 130 }, 0},
		"a few short gaps":            {func(k int) bool { return k%70 == 30 }, 0},
		"many short gaps":             {func(k int) bool { return k%7 == 3 }, 1},
		"those, and an outage":        {func(k int) bool { return k%7 == 3 || k >= 80 && k < 130 }, 1},
		"measured at every fifth row": {func(k int) bool { return k%5 != 0 }, 4},
		"measured once":               {func(k int) bool { return k != 50 }, 0},
	} {
		y := make([]float64, 200)
		for k := range y {
			if c.missing(k) {
				y[k] = math.NaN()
			}
		}
		pairs := []pair{{train: &Record{Channels: Channels{Outputs: [][]float64{y}}}}}
		if got := neededFill(pairs, 0); got != c.want {
			t.Errorf("%s: gaps of up to %d samples are filled, want %d", name, got, c.want)
		}
	}
}
