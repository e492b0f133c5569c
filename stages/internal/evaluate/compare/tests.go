package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/metric/significance"
)

const (
	wilcoxon       = "wilcoxon"
	dieboldMariano = "diebold-mariano"
)

var testNames = map[string]string{
	"t": "the paired t-test", wilcoxon: "Wilcoxon's signed-rank test", dieboldMariano: "the Diebold–Mariano test with Harvey's correction",
}

// timeAxis returns the place of the paired axis that orders the scores in time, or −1.
func timeAxis(axes []string) int {
	if i := slices.Index(axes, "origin"); i >= 0 {
		return i
	}
	if others := slices.DeleteFunc(slices.Clone(axes), func(axis string) bool { return axis == "run" }); len(others) == 1 {
		return slices.Index(axes, others[0])
	}
	return -1
}

// test gives each row its p-values, and returns the notes that explain them. A row in which a score
// diverged or failed has none, and still counts in Holm's correction.
func (s *Compare) test(rows []*row, axes []string) (notes []string) {
	if s.Test == "" {
		return nil
	}
	add := func(format string, args ...any) {
		if note := fmt.Sprintf(format, args...); !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	add("p is from %s, two-sided. The verdict is unclear unless p is below %.4g after Holm's correction for %d %s.",
		testNames[s.Test], 1-s.Level, len(rows), map[bool]string{true: "row", false: "rows"}[len(rows) == 1])
	ps := slices.Repeat([]float64{1}, len(rows))
	for i, r := range rows {
		units, times := s.units(r.paired, axes)
		if len(units) < len(r.differences) {
			add("The test is on the %d means over the %s, since scores of the same samples are not independent.", len(units), map[bool]string{true: "other paired axes", false: "runs"}[s.Test == dieboldMariano && len(axes) > 2])
		}
		if r.lost > 0 || len(units) < 2 {
			continue
		}
		h := overlap(times, r.reach)
		switch s.Test {
		case "t":
			ps[i] = significance.T(units)
		case wilcoxon:
			ps[i], r.leaning = significance.Wilcoxon(units), leaning(units)
		case dieboldMariano:
			if h = *cmp.Or(s.Horizon, &h); h >= len(units) {
				continue
			}
			var tapered bool
			if ps[i], tapered = significance.DieboldMariano(units, h); tapered {
				add("For %s the usual estimate of the variance is not positive, so the autocovariances have Bartlett's weights.", r.value)
			}
			add("The test's horizon is h = %d, counted in origins.", h)
		}
		if h > 1 && s.Test != dieboldMariano {
			add("The forecasts from neighbouring origins overlap, so this p is too small. Use test: %s.", dieboldMariano)
		}
		r.p = &ps[i]
	}
	for i, p := range significance.Holm(ps) {
		if rows[i].p != nil {
			rows[i].holm = &p
		}
	}
	return notes
}

// units returns the differences that a test takes. Where other axes are paired too, the runs are
// averaged, and for a test over time every other axis is. The times are those of the origins, if any.
func (s *Compare) units(p paired, axes []string) (means, times []float64) {
	type unit struct {
		time        float64
		differences []float64
	}
	var all []*unit
	byKey, clock := map[string]*unit{}, timeAxis(axes)
	for k, labels := range p.labels {
		key := ""
		for i, axis := range axes {
			if s.Test == dieboldMariano && i == clock || s.Test != dieboldMariano && (axis != "run" || !severalOthers(p, axes)) {
				key += fmt.Sprintf("%q", stage.Text(labels[i]))
			}
		}
		if byKey[key] == nil {
			byKey[key] = &unit{}
			if clock >= 0 {
				byKey[key].time, _ = strconv.ParseFloat(stage.Text(labels[clock]), 64) // names keep their order
			}
			all = append(all, byKey[key])
		}
		byKey[key].differences = append(byKey[key].differences, p.differences[k])
	}
	slices.SortStableFunc(all, func(a, b *unit) int { return cmp.Compare(a.time, b.time) })
	for _, u := range all {
		means = append(means, metric.Mean(u.differences))
		if clock >= 0 && axes[clock] == "origin" {
			times = append(times, u.time)
		}
	}
	return means, times
}

// severalOthers reports whether a paired axis other than run has several values.
func severalOthers(p paired, axes []string) bool {
	for i, axis := range axes {
		if axis != "run" && p.levels[i] > 1 {
			return true
		}
	}
	return false
}

// overlap returns the number of origins whose forecasts a sample can lie in: the furthest step over
// the least distance between origins, rounded up. It is 1 where either is not known.
func overlap(times []float64, reach int) int {
	stride := math.Inf(1)
	for i := 1; i < len(times); i++ {
		if gap := times[i] - times[i-1]; gap > 0 {
			stride = min(stride, gap)
		}
	}
	return max(int(math.Ceil(float64(reach)/stride)), 1)
}

// leaning returns the sign of the sum of the signed ranks.
func leaning(differences []float64) int {
	differences = slices.DeleteFunc(slices.Clone(differences), func(d float64) bool { return d == 0 })
	sizes, sum := make([]float64, len(differences)), 0.0
	for i, d := range differences {
		sizes[i] = math.Abs(d)
	}
	for i, rank := range significance.Ranks(sizes) {
		sum += math.Copysign(rank, differences[i])
	}
	return cmp.Compare(sum, 0)
}
