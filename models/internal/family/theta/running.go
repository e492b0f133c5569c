package theta

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
)

// A past is what a forecast needs of the samples before its origin.
type past struct {
	pattern           season.Pattern
	level, age, slope float64
}

// summarise goes through the whole past. But a backtest of a long series keeps running sums, which give
// the same but for rounding. The gaps of a seasonal series are bridged in several passes, and allow no such sums.
func (m Theta) summarise(ctx context.Context, y []float64) past {
	const long, stride = 256, 32
	if len(y) >= long && forecast.Shared[struct{}](ctx, m) != nil {
		advance := func(s sums, from, to int) sums { return s.advance(m, y, from, to) }
		s := univariate.Resume(ctx, m, y, max(stride, m.Period/4), sums{weight: 1, phases: make([]phase, m.Period)}, advance)
		if m.Period == 1 || int(s.count) == len(y) {
			return s.past(m, y[0])
		}
	}
	pattern := m.pattern(y)
	adjusted := pattern.Adjust(y)
	end := smooth(adjusted, m.Alpha)
	_, slope := univariate.Line(adjusted)
	return past{pattern, end.level, end.age, slope}
}

// sums hold all that the method takes from a series. The seasonal indices change with every
// sample, but the level and the slope are linear in the adjusted values. So their sums are kept for
// each phase apart, and put together once the indices are known.
type sums struct {
	phases []phase
	// These are Σ1, Σt and Σt² over the measurements, and Σv and Σv² for v = y − y[0].
	count, times, squaredTimes, values, squaredValues float64
	anyNotPositive                                    bool
	// These are as in smooth.
	weight, norm, age float64
}

type phase struct {
	// These sum y over its centred moving average, and y less that.
	ratios, differences, count float64
	// own is of the series that has y − y[0] at this phase and 0 elsewhere, and unit of that which has 1.
	own, unit linear
}

// linear holds the sums that are linear in a series x: Σx, Σtx, and those of smooth from the level 0.
type linear struct{ sum, moment, level, cross float64 }

func (l *linear) add(x, t, alpha, weight float64) {
	e := x - l.level
	*l = linear{l.sum + x, l.moment + t*x, l.level + alpha*e, l.cross + e*weight}
	if math.Abs(l.level) < 1e-200 { // subnormal numbers are slow
		l.level = 0
	}
}

func (l *linear) addScaled(factor float64, other linear) {
	*l = linear{l.sum + factor*other.sum, l.moment + factor*other.moment, l.level + factor*other.level, l.cross + factor*other.cross}
}

func (s sums) advance(m Theta, y []float64, from, to int) sums {
	s.phases = slices.Clone(s.phases)
	for t := from; t < to; t++ {
		if !math.IsNaN(y[t]) {
			s.measure(m, y, t)
		}
		s.age++
	}
	return s
}

func (s *sums) measure(m Theta, y []float64, t int) {
	v, time := y[t]-y[0], float64(t)
	s.count, s.times, s.squaredTimes = s.count+1, s.times+time, s.squaredTimes+time*time
	s.values, s.squaredValues, s.anyNotPositive = s.values+v, s.squaredValues+v*v, s.anyNotPositive || y[t] <= 0
	for p := range s.phases {
		var here float64
		if p == t%m.Period {
			here = 1
		}
		s.phases[p].own.add(here*v, time, m.Alpha, s.weight)
		s.phases[p].unit.add(here, time, m.Alpha, s.weight)
	}
	s.norm += s.weight * s.weight
	s.age *= 1 - m.Alpha
	if s.weight *= 1 - m.Alpha; s.weight < 1e-100 {
		s.weight = 0
	}
	// This sample completes the moving average of an earlier one.
	if half := m.Period / 2; m.Period > 1 && t >= 2*half {
		average, p := season.MovingAverage(y, t-half, m.Period), &s.phases[(t-half)%m.Period]
		p.ratios, p.differences, p.count = p.ratios+y[t-half]/average, p.differences+y[t-half]-average, p.count+1
	}
}

func (s sums) past(m Theta, first float64) past {
	mean := s.values / s.count
	hasRatios := !s.anyNotPositive && math.Sqrt(s.squaredValues/s.count-mean*mean) > 1e-6*(first+mean)
	pattern := season.Pattern{Indices: make([]float64, m.Period), Multiplicative: m.Multiplicative && hasRatios}
	for p, own := range s.phases {
		switch {
		case pattern.Multiplicative && m.Period == 1:
			pattern.Indices[p] = 1
		case pattern.Multiplicative:
			pattern.Indices[p] = own.ratios / own.count
		case m.Period > 1:
			pattern.Indices[p] = own.differences / own.count
		}
	}
	// adjusted is of the adjusted series less y[0].
	var adjusted linear
	usual := stat.Mean(pattern.Indices, nil)
	for p, own := range s.phases {
		if pattern.Multiplicative {
			pattern.Indices[p] /= usual
			adjusted.addScaled(1/pattern.Indices[p], own.own)
			adjusted.addScaled(first/pattern.Indices[p]-first, own.unit)
		} else {
			pattern.Indices[p] -= usual
			adjusted.addScaled(1, own.own)
			adjusted.addScaled(-pattern.Indices[p], own.unit)
		}
	}
	slope := (adjusted.moment - s.times*adjusted.sum/s.count) / (s.squaredTimes - s.times*s.times/s.count)
	return past{pattern, first + adjusted.level + s.weight*adjusted.cross/s.norm, s.age, slope}
}
