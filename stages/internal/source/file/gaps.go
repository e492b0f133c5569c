package file

import (
	"fmt"
	"math"
	"slices"

	"runexp/stages/internal/artifact/series"
)

// treatGaps reports the gaps, and fills them if asked. The training part is filled from
// itself alone, so that nothing of the test part reaches a fit. Known counts the test
// samples before the future.
func (f *File) treatGaps(d *series.Data, known int, warn func(string)) error {
	for c, name := range slices.Concat(d.Outputs, d.Inputs) {
		train, test := slices.Concat(d.Train.Outputs, d.Train.Inputs)[c], slices.Concat(d.Test.Outputs, d.Test.Inputs)[c]
		isInput := c >= len(d.Outputs)
		if !isInput {
			test = test[:known]
		}
		inTrain, inTest := countGaps(train), countGaps(test)
		if inTrain == len(train) {
			return fmt.Errorf("%s: column %q has no values in the training part", f.Path.Path, name)
		}
		if inTrain+inTest == 0 {
			continue
		}
		treatment := "training leaves out the windows that touch one"
		switch {
		case f.Interpolate && isInput:
			treatment = "they are interpolated"
			joined := slices.Concat(train, test)
			if d.Separate {
				joined = test
			}
			interpolate(joined, true)
			copy(test, joined[len(joined)-len(test):])
			interpolate(train, true)
		case f.Interpolate:
			treatment = "those inside the training part are interpolated, and scoring skips the rest"
			interpolate(train, false)
		case !isInput:
			treatment += ", and scoring skips them"
		case inTest > 0:
			treatment += ", and a forecast cannot pass one; to fill them, set interpolate: true"
		}
		warn(fmt.Sprintf("column %q has gaps, %d in the training part and %d in the test part: %s", name, inTrain, inTest, treatment))
	}
	return nil
}

func countGaps(values []float64) (n int) {
	for _, x := range values {
		if math.IsNaN(x) {
			n++
		}
	}
	return n
}

// interpolate fills gaps on the line between their neighbours. With hold, a gap at either
// end takes the nearest value.
func interpolate(values []float64, hold bool) {
	last := -1
	for k, x := range values {
		if math.IsNaN(x) {
			continue
		}
		for gap := last + 1; gap < k; gap++ {
			if last >= 0 {
				values[gap] = values[last] + (x-values[last])*float64(gap-last)/float64(k-last)
			} else if hold {
				values[gap] = x
			}
		}
		last = k
	}
	for gap := last + 1; hold && last >= 0 && gap < len(values); gap++ {
		values[gap] = values[last]
	}
}
