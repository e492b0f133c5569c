package records

import (
	"math"
	"slices"
	"strings"
)

// The values of the option interpolate, once Check has given each one spelling.
const (
	fillNone   = "false"
	fillAll    = "true"
	fillNeeded = "auto"
)

// usualWindow is an output and the lags that most models have by default.
const usualWindow = 11

func (f *Request) checkInterpolate() error {
	switch strings.ToLower(f.Interpolate) {
	case "", fillNone, "no", "off":
		f.Interpolate = fillNone
	case fillAll, "yes", "on":
		f.Interpolate = fillAll
	case fillNeeded:
		f.Interpolate = fillNeeded
	default:
		return blame("interpolate", "it must be true, false or auto, not %q", f.Interpolate)
	}
	return nil
}

// neededFill returns the longest gap of an output that must be filled, so that half of its measured
// training samples end a window without a gap. A model learns the straight line through a filled
// gap as if it were the system, which costs more than losing a few windows does.
func neededFill(pairs []pair, output int) int {
	usable := func(longest int) (count int) {
		for _, p := range pairs {
			if p.train != nil {
				count += countWindows(p.train.Outputs[output], longest)
			}
		}
		return count
	}
	longest, most := 0, usable(math.MaxInt)
	for 2*usable(longest) < most {
		longest = max(2*longest, 1)
	}
	return longest
}

// countWindows counts the measured samples that end a whole window, once gaps of up to longest are filled.
func countWindows(y []float64, longest int) (count int) {
	filled, unbroken := slices.Clone(y), 0
	interpolate(filled, longest, false)
	for k, x := range filled {
		unbroken++
		if math.IsNaN(x) {
			unbroken = 0
		}
		if unbroken >= usualWindow && !math.IsNaN(y[k]) {
			count++
		}
	}
	return count
}
