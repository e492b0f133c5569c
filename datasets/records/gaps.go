package records

import (
	"fmt"
	"math"
	"slices"
)

// longestPause is the most samples in a row that resample fills without interpolate. Where
// the rows are further apart than the samples, it counts their usual spacing instead.
const longestPause = 10

// treatGaps reports the gaps, and fills them if asked. Each training record is filled from
// itself alone, so that nothing of the test part or of another record reaches it.
func (l *loader) treatGaps(pairs []pair) error {
	outputs := len(l.first.outputs)
	columns := slices.Clone(l.first.outputs)
	for _, u := range l.inputs {
		columns = append(columns, u.column)
	}
	for c, name := range columns {
		inTrain, inTest, trained := l.countAll(pairs, c)
		if inTrain == trained {
			return fmt.Errorf("%s: column %q has no values in the training part", l.first.path, name)
		}
		if inTrain+inTest == 0 {
			continue
		}
		needed := 0
		if l.Interpolate == fillNeeded {
			needed = math.MaxInt
			if c < outputs {
				needed = neededFill(pairs, c)
			}
		}
		for _, p := range pairs {
			if longest := max(l.longest(p), needed); c < outputs {
				p.fillOutput(c, longest)
			} else {
				p.fillInput(c-outputs, longest, l.inputs[c-outputs].past)
			}
		}
		if c == 0 || name != columns[c-1] { // a column of text makes several channels
			l.gaps = append(l.gaps, Gaps{name, inTrain, inTest, l.treatment(pairs, c, needed)})
		}
	}
	return nil
}

// longest is the longest gap to fill.
func (l *loader) longest(p pair) int {
	switch {
	case l.Interpolate == fillAll:
		return math.MaxInt
	case p.from.bins != nil:
		return int(longestPause * max(p.from.bins.spacing, 1))
	}
	return 0
}

// treatment says what has become of a channel's gaps, of which interpolate: auto needed to fill those up to some length.
func (l *loader) treatment(pairs []pair, channel, needed int) string {
	const (
		leftOut = "training leaves out the windows that touch one"
		inside  = "those inside the training part are interpolated, and scoring skips the rest"
	)
	inTrain, inTest, _ := l.countAll(pairs, channel)
	filling, text := l.Interpolate == fillAll || needed > 0 || l.Resample != "", leftOut
	if channel < len(l.first.outputs) {
		switch {
		case l.Interpolate == fillAll:
			return inside
		case filling:
			return "the short ones inside the training part are interpolated, and scoring skips them all"
		}
		return leftOut + ", and scoring skips them"
	}
	switch {
	case filling && inTrain+inTest == 0 && l.inputs[channel-len(l.first.outputs)].past:
		return "each takes the last value before it"
	case filling && inTrain+inTest == 0:
		return "they are interpolated"
	case filling:
		text = fmt.Sprintf("all but %d in long pauses are interpolated, and %s of those", inTrain+inTest, leftOut)
	}
	if inTest > 0 {
		text += ", and a forecast cannot pass one; to fill them, set interpolate: true"
	}
	return text
}

// countAll counts a channel's gaps in each part, and the training samples. What a future cannot know is no gap.
func (l *loader) countAll(pairs []pair, channel int) (inTrain, inTest, trained int) {
	for _, p := range pairs {
		if r := p.train; r != nil {
			inTrain, trained = inTrain+countGaps(slices.Concat(r.Outputs, r.Inputs)[channel]), trained+r.Len()
		}
		if r := p.test; r != nil {
			inTest += countGaps(slices.Concat(r.Outputs, r.Inputs)[channel])
			if channel < len(r.Outputs) || l.inputs[channel-len(r.Outputs)].past {
				inTest -= r.Future
			}
		}
	}
	return inTrain, inTest, trained
}

func countGaps(values []float64) (n int) {
	for _, x := range values {
		if math.IsNaN(x) {
			n++
		}
	}
	return n
}

// fillOutput marks what it fills in the training record. Of a test record it fills only the
// warm-up of a resampled one, from the warm-up alone.
func (p pair) fillOutput(c, longest int) {
	if p.test != nil && p.from.bins != nil {
		interpolate(p.test.Outputs[c][:p.test.Warmup], longest, false)
	}
	if p.train == nil || longest == 0 {
		return
	}
	y, marks := p.train.Outputs[c], marksOf(p.train)[c]
	for k, x := range y {
		marks[k] = math.IsNaN(x)
	}
	interpolate(y, longest, false)
	for k, x := range y {
		marks[k] = marks[k] && !math.IsNaN(x)
	}
}

func marksOf(r *Record) [][]bool {
	for len(r.Filled) < len(r.Outputs) {
		r.Filled = append(r.Filled, make([]bool, r.Len()))
	}
	return r.Filled
}

// fillInput lets a test record look back to the training record that it follows. An input that is known only
// up to each origin keeps its last value, since a line to the next would tell of that.
func (p pair) fillInput(c, longest int, past bool) {
	fill := func(values []float64) { interpolate(values, longest, true) }
	if past {
		fill = func(values []float64) { holdLast(values, longest) }
	}
	var train []float64
	if p.train != nil {
		train = p.train.Inputs[c]
	}
	if p.test != nil {
		test := p.test.Inputs[c]
		if past {
			test = test[:len(test)-p.test.Future]
		}
		joined := slices.Concat(train, test)
		fill(joined)
		copy(test, joined[len(train):])
	}
	fill(train)
}

// holdLast fills up to longest samples of each gap with the value before it.
func holdLast(values []float64, longest int) {
	last := -1
	for k, x := range values {
		if !math.IsNaN(x) {
			last = k
		} else if last >= 0 && k-last <= longest {
			values[k] = values[last]
		}
	}
}

// interpolate fills gaps of up to longest samples on the line between their neighbours. With
// hold, such a gap at either end takes the nearest value.
func interpolate(values []float64, longest int, hold bool) {
	last := -1
	for k, x := range values {
		if math.IsNaN(x) {
			continue
		}
		for gap := last + 1; gap < k && k-last-1 <= longest; gap++ {
			if last >= 0 {
				values[gap] = values[last] + (x-values[last])*float64(gap-last)/float64(k-last)
			} else if hold {
				values[gap] = x
			}
		}
		last = k
	}
	if !hold || last < 0 || len(values)-last-1 > longest {
		return
	}
	for gap := last + 1; gap < len(values); gap++ {
		values[gap] = values[last]
	}
}
