package records

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/datasets/internal/calendar"
)

// The ways to make one sample of several rows.
const (
	byMean = "mean"
	bySum  = "sum"
	byLast = "last"
)

func (f *Request) checkAggregate() error {
	byColumn, isMapping := f.Aggregate.(map[string]any)
	if f.Aggregate == nil {
		return nil
	} else if !isMapping {
		byColumn = map[string]any{"": f.Aggregate}
	}
	for _, name := range slices.Sorted(maps.Keys(byColumn)) {
		if way, _ := byColumn[name].(string); way != byMean && way != bySum && way != byLast {
			return blame("aggregate", "it must be mean, sum or last, or a mapping from columns to those, not %v", byColumn[name])
		}
	}
	if f.Resample == "" {
		return blame("aggregate", "it needs resample")
	}
	return nil
}

// aggregates returns the way for each of a source's columns.
func (l *loader) aggregates(s *source, columns []int) ([]string, error) {
	all, _ := l.Aggregate.(string)
	ways := slices.Repeat([]string{cmp.Or(all, byMean)}, len(columns))
	byColumn, _ := l.Aggregate.(map[string]any)
	if l.saved != nil {
		byColumn = map[string]any{}
		for name, way := range l.saved.Aggregate {
			byColumn[name] = way
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byColumn)) {
		found, err := s.find(choice{"aggregate", []string{name}})
		if err != nil {
			return nil, err
		}
		for _, column := range found {
			if k := slices.Index(columns, column); k >= 0 {
				ways[k], _ = byColumn[name].(string)
			}
		}
	}
	return ways, nil
}

// aggregate returns one value of a column for each bin. A bin without a value is a gap, except that
// the sum of no events is 0.
func (c *bins) aggregate(column []float64, way string) []float64 {
	values, counts, latest := make([]float64, c.count), make([]float64, c.count), make([]float64, c.count)
	hasRows := make([]bool, c.count)
	for row, sample := range c.of {
		k, x := sample-c.first, column[row]
		if k < 0 || k >= c.count {
			continue
		}
		if hasRows[k] = true; math.IsNaN(x) {
			continue
		}
		switch counts[k]++; {
		case way == bySum:
			values[k] += x
		case way != byLast:
			values[k] += (x - values[k]) / counts[k]
		case counts[k] == 1 || c.within[row] >= latest[k]:
			values[k], latest[k] = x, c.within[row]
		}
	}
	for k, n := range counts {
		if n == 0 && (way != bySum || !c.events || hasRows[k]) {
			values[k] = math.NaN()
		}
	}
	return values
}

// warnOfSums names the samples whose sums may lack something.
func (r *record) warnOfSums() {
	for k, sums := range slices.Concat(r.Outputs, r.Inputs) {
		if r.uses[k].aggregate != bySum || r.uses[k].text {
			continue
		}
		c, counts := r.Columns[r.columns[k]], make([]int, len(sums))
		for row, sample := range r.bins.of {
			if at := sample - r.bins.first; at >= 0 && at < len(counts) && !math.IsNaN(c.Values[row]) {
				counts[at]++
			}
		}
		// Samples may differ in their rows as months do in their days.
		usual, what := slices.Sorted(slices.Values(counts))[len(counts)/2], "have fewer rows than the others, so their sums may be too low"
		least := usual
		if step, _ := calendar.ParseStep(r.step()); step.Unit == calendar.Months || math.Abs(math.Remainder(1/r.bins.spacing, 1)) > 0.01 {
			least = usual * 85 / 100
		}
		if r.bins.events {
			least, what = 1, "have no rows, and their sums are taken as 0, since the rows come at uneven times"
		}
		var short []int
		for at, n := range counts {
			if n < least && !math.IsNaN(sums[at]) {
				short = append(short, at)
			}
		}
		if short != nil {
			r.warn(fmt.Sprintf("column %q: %d samples, first that of %s, %s", c.Name, len(short), r.labels(short[0] + 1)[short[0]], what))
		}
	}
}
