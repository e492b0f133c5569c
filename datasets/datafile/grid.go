package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"runexp/datasets/internal/calendar"
	"runexp/datasets/internal/cell"
	"runexp/datasets/internal/option"
)

// autoStep asks Grid for a round step near the median one.
const autoStep = "auto"

// CheckStep returns an error, which blames the option resample, if Grid cannot read a step.
func CheckStep(step string) error {
	if _, ok := calendar.ParseStep(step); !ok && step != autoStep {
		return option.Errorf("resample", "%q is not a step such as 0.5, 10ms, 15min, 1h, 1 day, 1 working day, 1 week, 3 months or auto", step)
	}
	return nil
}

// Grid lays even samples over the times in the first rows of a column, which may be uneven,
// repeated or in any order. It also returns where each row falls, in samples: 2.5 is halfway
// from sample 2 to 3. The samples run from the last at or before the oldest time to the last
// at or before the newest, and Rows has a row that is exactly on each, or -1.
//
// The step is one that CheckStep takes. Samples fall on round times, such as whole hours,
// unless most of the times keep to another phase.
func (t *Table) Grid(column, rows int, step string) (*Timeline, []float64, error) {
	if err := CheckStep(step); err != nil {
		return nil, nil, err
	}
	a, err := t.axis(column, rows)
	if err != nil {
		return nil, nil, err
	}
	line := &Timeline{Warnings: a.orient()}
	sorted := slices.SortedFunc(slices.Values(a.times), func(x, y calendar.Time) int { return cmp.Compare(x.Unix, y.Unix) })
	sorted = slices.CompactFunc(sorted, func(x, y calendar.Time) bool { return x.Unix == y.Unix })
	size, warnings, err := a.gridStep(step, sorted)
	if err != nil {
		return nil, nil, err
	}
	grid := calendar.Lay(size, sorted)
	line.Step, line.Seasons, line.Warnings = a.describe(grid.Calendar, grid.Step), a.seasons(grid.Calendar), append(line.Warnings, warnings...)
	at := make([]float64, rows)
	for k, time := range a.times {
		at[a.row(k)] = grid.Place(time)
	}
	last := slices.Max(at)
	if !(last < mostSamples(rows)) {
		return nil, nil, option.Errorf("resample", "steps of %s from %s to %s make %.6g samples, and the limit for %d rows is %.0f; take a longer step",
			line.Step, a.write(sorted[0]), a.write(sorted[len(sorted)-1]), math.Floor(last)+1, rows, mostSamples(rows))
	}
	line.Rows = slices.Repeat([]int{-1}, int(last)+1)
	for row, place := range at {
		if place == math.Floor(place) {
			line.Rows[int(place)] = row
		}
	}
	a.layOut(size, grid.Origin)
	line.axis, line.ClockChange = a, a.clockChange(grid.Calendar)
	line.at = func(sample int) calendar.Time {
		// The clock is that of the last row up to the sample.
		k, _ := slices.BinarySearchFunc(sorted, float64(sample), func(t calendar.Time, sample float64) int {
			if grid.Place(t) <= sample {
				return -1
			}
			return 1
		})
		return a.computed(grid.Rezone(grid.After(grid.Origin, sample), sorted[max(k-1, 0)].Offset), grid.Calendar)
	}
	return line, at, nil
}

// layOut gives the labels no more and no less detail than a grid has.
func (a *axis) layOut(step calendar.Step, origin calendar.Time) {
	if a.Kind != Dates || a.layout == zonedLayout {
		return
	}
	a.layout = localLayout
	if step.Unit != calendar.Seconds && math.Mod(origin.Wall(), day) == 0 {
		a.layout = dayLayout
	}
}

// gridStep reads a step, in the terms of the column.
func (a *axis) gridStep(text string, sorted []calendar.Time) (calendar.Step, []string, error) {
	if text == autoStep {
		return a.usual(sorted), nil, nil
	}
	step, _ := calendar.ParseStep(text)
	whole := step.Count == math.Floor(step.Count)
	ofCalendar := step.Unit == calendar.Months || step.Unit == calendar.WorkingDays
	switch {
	case a.Kind == Numbers && step.Unit == calendar.Plain:
		return step, nil, nil
	case step.Unit == calendar.Plain && a.perSecond > 0:
		return calendar.Step{Count: step.Count / a.perSecond, Unit: calendar.Seconds}, nil, nil
	case step.Unit == calendar.Plain:
		return step, nil, option.Errorf("resample", "column %q holds times, so the step needs a unit, as in %[2]ss, %[2]smin, %[2]sh or %[2]s days", a.Name, text)
	case ofCalendar && a.Kind != Dates:
		return step, nil, option.Errorf("resample", "column %q holds no dates, so the step cannot be in %ss", a.Name, step.Unit)
	case ofCalendar && !whole:
		return step, nil, option.Errorf("resample", "the step must be a whole number of %ss", step.Unit)
	case a.Kind == Numbers && a.unitLength() == 0:
		warning := fmt.Sprintf("its numbers are taken as seconds; if they are not, give resample as a plain number, and not as %s", text)
		return calendar.Step{Count: step.Length()}, []string{warning}, nil
	case a.Kind == Numbers:
		return calendar.Step{Count: cell.Tidy(step.Length()/a.unitLength(), 0)}, nil, nil
	case step.Length() > 1e11 || step.Length() < 1e-6:
		return step, nil, option.Errorf("resample", "the step of dates must be between a microsecond and 3,000 years")
	case a.Kind == Clock || !whole:
		return calendar.Step{Count: step.Length(), Unit: calendar.Seconds}, nil, nil
	}
	return step, nil, nil
}
