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
	count                   int
	records, blocked, runIn bool
}

func (s *Tune) divide(d *series.Data) division {
	records := d.TrainRecords()
	v := division{records: s.Split == byRecords || s.Split == "adaptive" && s.canLeaveOut(records)}
	if !v.records {
		trending := slices.ContainsFunc(records, func(r series.Record) bool { return slices.ContainsFunc(r.Outputs, trends) })
		v.blocked = s.Split == "blocked" || s.Split == "adaptive" && !trending
		v.runIn = s.RunIn && len(d.Inputs) > 0 && s.Horizon == nil
	}
	for validated := 0; v.count < s.Folds && (s.Enough == 0 || validated < s.Enough); v.count++ {
		samples := s.validated(records, v)
		if v.records && v.count > 0 && samples == 0 {
			break
		}
		validated += samples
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

// validated counts the samples that the next fold holds out.
func (s *Tune) validated(records []series.Record, v division) (samples int) {
	if !v.records {
		for _, r := range records {
			samples += series.HeldOut(s.Validation, r.Len())
		}
		return samples
	}
	length := series.HeldOut(s.Validation, len(records))
	end := max(len(records)-v.count*length, 0)
	for _, r := range records[max(end-length, 0):end] {
		samples += max(r.Len()-s.Warmup, 1)
	}
	return samples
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
	return &stage.Request{Uses: "holdout", Label: fmt.Sprint("fold=", k), With: map[string]any{
		"data": s.Data, "validation": s.Validation, "fold": k, "keep_later": v.blocked && k > 0, "run_in": v.runIn,
		"records": v.records, "warmup": s.Warmup,
	}}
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
	o.At, o.Time = o.At+steps, o.Time[steps:]
	for _, truth := range o.Truth {
		for c := range truth {
			truth[c] = truth[c][steps:]
		}
	}
}
