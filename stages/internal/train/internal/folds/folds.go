// Package folds cuts a training part into validation folds, for the stages that search.
package folds

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
)

const (
	// ByRecords is the split that leaves out whole records.
	ByRecords = "records"
	// fewestRecords is the least of which the split adaptive leaves out whole ones.
	fewestRecords = 3
)

// Options mean what those of the stage tune do.
type Options struct {
	Validation            float64
	Folds, Enough, Warmup int
	Split                 string
	RunIn                 bool
	Samples, Horizon      *int
}

// A Division says how the training part is cut into folds.
type Division struct {
	Options
	// Numbers lists the folds to use, and Empty those that have no measured output.
	Numbers, Empty           []int
	Records, Blocked, RunsIn bool
	// samples is the length of the training part.
	samples int
}

// Divide chooses the kind of fold, and how many there are.
func (o Options) Divide(d *series.Data) Division {
	records := d.TrainRecords()
	v := Division{Options: o, Records: o.Split == ByRecords || o.Split == "adaptive" && o.canLeaveOut(records), samples: d.Train.Len()}
	if !v.Records {
		trending := slices.ContainsFunc(records, func(r series.Record) bool { return slices.ContainsFunc(r.Outputs, trends) })
		v.Blocked = o.Split == "blocked" || o.Split == "adaptive" && !trending && len(d.Inputs) > 0
		v.RunsIn = o.RunIn && len(d.Inputs) > 0 && o.Horizon == nil
	}
	validated := 0
	for k := 0; len(v.Numbers) == 0 || k < o.Folds && (o.Enough == 0 || validated < o.Enough); k++ {
		samples, measured := Count(v.Segments(records, k))
		switch {
		case samples == 0 && (k == 0 || !v.Records && k < o.Folds):
			// The stage holdout says why it does not fit.
			v.Numbers = append(v.Numbers, k)
			return v
		case samples == 0:
			return v
		case measured:
			v.Numbers, validated = append(v.Numbers, k), validated+samples
		default:
			v.Empty = append(v.Empty, k)
		}
	}
	return v
}

// canLeaveOut reports whether there are enough records, each long enough, to validate on whole ones.
// A validation of 1 or more counts samples, and so asks for segments.
func (o Options) canLeaveOut(records []series.Record) bool {
	needed := o.Warmup + max(o.Warmup, *cmp.Or(o.Horizon, new(1)))
	short := slices.ContainsFunc(records, func(r series.Record) bool { return r.Len() < needed })
	return o.Validation < 1 && len(records) >= fewestRecords && !short && series.HeldOut(o.Validation, len(records)) < len(records)
}

// Segments returns what fold k scores, which is nothing if the records are too few or too short.
func (v Division) Segments(records []series.Record, k int) (held []series.Record) {
	if v.Records {
		length := series.HeldOut(v.Validation, len(records))
		end := max(len(records)-k*length, 0)
		for _, r := range records[max(end-length, 0):end] {
			held = append(held, r.Cut(min(v.Warmup, max(r.Len()-1, 0)), r.Len()))
		}
		return held
	}
	for _, r := range records {
		length := series.HeldOut(v.Validation, r.Len())
		if end := r.Len() - k*length; end-length >= 2 {
			held = append(held, r.Cut(end-length, end))
		}
	}
	return held
}

// Count returns the number of samples, and whether any output is measured.
func Count(records []series.Record) (samples int, measured bool) {
	for _, r := range records {
		samples += r.Len()
		for _, y := range r.Measured(0).Outputs {
			measured = measured || slices.ContainsFunc(y, func(x float64) bool { return !math.IsNaN(x) })
		}
	}
	return samples, measured
}

// trends reports whether most of the last third of y lies outside the range of what came
// before. A forecast must then extrapolate, which a blocked fold does not test.
func trends(y []float64) bool {
	y = slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	earlier, last := y[:len(y)-len(y)/3], y[len(y)-len(y)/3:]
	if len(last) == 0 {
		return false
	}
	low, high, outside := slices.Min(earlier), slices.Max(earlier), 0
	for _, v := range last {
		if v < low || v > high {
			outside++
		}
	}
	return 2*outside > len(last)
}

// Request asks for fold k of the data.
func (v Division) Request(data stage.Input, k int) *stage.Request {
	fold := &stage.Request{Uses: "holdout", Label: fmt.Sprint("fold=", k), With: map[string]any{
		"data": data, "validation": v.Validation, "fold": k, "keep_later": v.Blocked && k > 0, "run_in": v.RunsIn,
		"records": v.Records, "warmup": v.Warmup,
	}}
	if v.Samples != nil && v.samples > *v.Samples {
		fold.With["samples"] = *v.Samples
	}
	return fold
}

// Place counts the origins of a fold's forecast in the training part of d, and drops any run-in.
func (v Division) Place(set *forecasts.Set, fold, d *series.Data) {
	whole := map[string]series.Record{}
	for _, record := range d.TrainRecords() {
		whole[record.Name] = record
	}
	held := fold.TestRecords()
	for i := range set.Origins {
		o := &set.Origins[i]
		part := series.RecordAt(held, o.At)
		record := whole[part.Name]
		// A test record starts where its record does, or else follows what was trained on.
		o.At += part.Before.Len() - part.Start
		if v.RunsIn {
			skip(o, part.Len()-series.HeldOut(v.Validation, record.Len())-o.At)
		}
		o.At += record.Start
	}
}

// Join puts the placed forecasts of the folds in one new set.
func Join(sets []*forecasts.Set) *forecasts.Set {
	all := *sets[0]
	all.Origins = nil
	for _, set := range sets {
		all.Origins = append(all.Origins, set.Origins...)
	}
	slices.SortStableFunc(all.Origins, func(a, b forecasts.Origin) int { return a.At - b.At })
	return &all
}

// skip moves an origin on by some steps.
func skip(o *forecasts.Origin, steps int) {
	o.Drop(steps)
	o.At, o.Time, o.Skipped = o.At+steps, o.Time[steps:], o.Skipped+steps
	for _, truth := range o.Truth {
		for c := range truth {
			truth[c] = truth[c][steps:]
		}
	}
}
