package tune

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
	byRecords = "records"
	// fewestRecords is the least of which the split adaptive leaves out whole ones.
	fewestRecords = 3
)

// A division says how the training part is cut into folds.
type division struct {
	// numbers lists the folds to use, and empty those that have no measured output.
	numbers, empty          []int
	records, blocked, runIn bool
	// thinned says that there are more samples than a trial may train on.
	thinned bool
}

func (s *Tune) divide(d *series.Data) division {
	records := d.TrainRecords()
	v := division{records: s.Split == byRecords || s.Split == "adaptive" && s.canLeaveOut(records)}
	v.thinned = s.Samples != nil && d.Train.Len() > *s.Samples
	if !v.records {
		trending := slices.ContainsFunc(records, func(r series.Record) bool { return slices.ContainsFunc(r.Outputs, trends) })
		v.blocked = s.Split == "blocked" || s.Split == "adaptive" && !trending && len(d.Inputs) > 0
		v.runIn = s.RunIn && len(d.Inputs) > 0 && s.Horizon == nil
	}
	validated := 0
	for k := 0; len(v.numbers) == 0 || k < s.Folds && (s.Enough == 0 || validated < s.Enough); k++ {
		samples, measured := count(s.segments(records, v, k))
		switch {
		case samples == 0 && (k == 0 || !v.records && k < s.Folds):
			// The stage holdout says why it does not fit.
			v.numbers = append(v.numbers, k)
			return v
		case samples == 0:
			return v
		case measured:
			v.numbers, validated = append(v.numbers, k), validated+samples
		default:
			v.empty = append(v.empty, k)
		}
	}
	return v
}

// canLeaveOut reports whether there are enough records, each long enough, to validate on whole ones.
// A validation of 1 or more counts samples, and so asks for segments.
func (s *Tune) canLeaveOut(records []series.Record) bool {
	needed := s.Warmup + max(s.Warmup, *cmp.Or(s.Horizon, new(1)))
	short := slices.ContainsFunc(records, func(r series.Record) bool { return r.Len() < needed })
	return s.Validation < 1 && len(records) >= fewestRecords && !short && series.HeldOut(s.Validation, len(records)) < len(records)
}

// segments returns what fold k scores, which is nothing if the records are too few or too short.
func (s *Tune) segments(records []series.Record, v division, k int) (held []series.Record) {
	if v.records {
		length := series.HeldOut(s.Validation, len(records))
		end := max(len(records)-k*length, 0)
		for _, r := range records[max(end-length, 0):end] {
			held = append(held, r.Cut(min(s.Warmup, max(r.Len()-1, 0)), r.Len()))
		}
		return held
	}
	for _, r := range records {
		length := series.HeldOut(s.Validation, r.Len())
		if end := r.Len() - k*length; end-length >= 2 {
			held = append(held, r.Cut(end-length, end))
		}
	}
	return held
}

// count returns the number of samples, and whether any output is measured.
func count(records []series.Record) (samples int, measured bool) {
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

func (s *Tune) fold(k int, v division) *stage.Request {
	fold := &stage.Request{Uses: "holdout", Label: fmt.Sprint("fold=", k), With: map[string]any{
		"data": s.Data, "validation": s.Validation, "fold": k, "keep_later": v.blocked && k > 0, "run_in": v.runIn,
		"records": v.records, "warmup": s.Warmup,
	}}
	if v.thinned {
		fold.With["samples"] = *s.Samples
	}
	return fold
}

// join puts the forecasts of the folds in one set, with origins counted in the training part of d.
func (r *running) join(results []stage.Input, d *series.Data) (*forecasts.Set, error) {
	whole := map[string]series.Record{}
	for _, record := range d.TrainRecords() {
		whole[record.Name] = record
	}
	var all *forecasts.Set
	for k, in := range results {
		set, err := forecasts.Read(in, nil)
		if err != nil {
			return nil, err
		}
		fold, err := series.Read(r.folds[k])
		if err != nil {
			return nil, err
		}
		held := fold.TestRecords()
		for i := range set.Origins {
			o := &set.Origins[i]
			part := series.RecordAt(held, o.At)
			record := whole[part.Name]
			// A test record starts where its record does, or else follows what was trained on.
			o.At += part.Before.Len() - part.Start
			if r.runIn {
				skip(o, part.Len()-series.HeldOut(r.Validation, record.Len())-o.At)
			}
			o.At += record.Start
		}
		if all == nil {
			all = set
		} else {
			all.Origins = append(all.Origins, set.Origins...)
		}
	}
	slices.SortStableFunc(all.Origins, func(a, b forecasts.Origin) int { return a.At - b.At })
	return all, nil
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
