package sanity

import (
	"fmt"
	"math"

	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/metric"
)

const (
	// An interval is absurd if it is this many times as wide as the spread of the training samples.
	absurdWidth = 200
	// A record is swamped if both the other records' spread and its own first deviation are this many times its own spread.
	swamped = 4
	// A log-normal's mean is of no use if it lies this many spreads above its median.
	runawayMean = 5
	// rounding is the relative width below which an interval has none.
	rounding = 0x1p-48
)

// A finding is a kind of fault. Each is reported once for an output, with the first record that has it.
type finding struct {
	message, record string
	records         map[string]bool
}

type findings []*finding

func (all *findings) add(record, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	for _, f := range *all {
		if f.message == message {
			f.records[record] = true
			return
		}
	}
	*all = append(*all, &finding{message, record, map[string]bool{record: true}})
}

func (all findings) report(warn func(string)) {
	for _, f := range all {
		switch more := len(f.records) - 1; {
		case f.record == "":
			warn(f.message)
		case more == 0:
			warn(fmt.Sprintf("in the record %q, %s", f.record, f.message))
		default:
			warn(fmt.Sprintf("in the record %q and %d more, %s", f.record, more, f.message))
		}
	}
}

// Intervals warns of intervals that have no width or an absurd one, and of a mean that lies outside its own.
func Intervals(set *forecasts.Set, warn func(string)) {
	var found findings
	for _, o := range set.Origins {
		if o.Variance == nil && len(set.Levels) > 0 {
			found.add("", "the model has no variance, so its quantiles are empty; the stage calibrate makes them from validation errors")
		}
		for c := 0; o.Variance != nil && c < len(set.Outputs); c++ {
			found.intervals(set, o, c)
		}
	}
	found.report(warn)
}

func (all *findings) intervals(set *forecasts.Set, o forecasts.Origin, c int) {
	name, spread := set.Outputs[c], set.ScaleOf(o).Spread[c]
	var widest, first float64
	anyWidth, runaway := math.IsNaN(o.Mean[c][0]), false
	for step, mean := range o.Mean[c] {
		if math.IsNaN(mean) {
			break
		}
		lower, upper := o.Marginal.Interval(mean, o.Variance[c][step], metric.Z)
		if widest = max(widest, upper-lower); step == 0 {
			first = widest / (2 * metric.Z)
		}
		// Data in very small units have intervals to match.
		anyWidth = anyWidth || upper-lower > rounding*max(math.Abs(mean), 1) || spread > 0 && upper-lower > 1e-9*spread
		if o.Marginal.Transform != "" {
			median, _ := o.Marginal.Interval(mean, o.Variance[c][step], 0)
			runaway = runaway || mean > upper && mean > spread || spread > 0 && mean-median > runawayMean*spread
		}
	}
	switch {
	case runaway:
		all.add(o.Record, "the logarithm of %s is so uncertain that its mean runs far above its median, and may pass the upper end of its interval; "+
			"use the median, which the quantile 0.5 gives, or fit without the transform", name)
	case !anyWidth && o.Marginal.NonNegative && spread > 0:
		all.add(o.Record, "the intervals of %s have no width, since the forecast lies below zero and nonnegative raises it", name)
	case !anyWidth:
		all.add(o.Record, "the intervals of %s have no width, since it was constant in the samples that the model was trained on", name)
	case spread > 0 && first > swamped*spread && set.Spread[c] > swamped*spread:
		all.add(o.Record, "the intervals of %s are far wider than the series itself, since one model serves records of very different scales; "+
			"fit each series apart, as auto does with each in place of record", name)
	case spread > 0 && !o.Diverged && widest > absurdWidth*max(spread, set.Spread[c]):
		all.add(o.Record, "the intervals of %s grow to over %d times its spread in the training part, so they say nothing; "+
			"the model is unstable, far from its training data, or asked to look too far ahead", name, absurdWidth)
	}
}
