package forecasts

import (
	"fmt"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/series"
)

// simulations places a forecast.csv that has no origins. It holds a free simulation of each
// test record, which may or may not cover the warm-up.
type simulations struct {
	records []series.Record
	starts  map[string]int
}

// newSimulations gives nil if the file has origins, or there is no truth to place it by.
func newSimulations(r *csvfile.Reader, truth *series.Data) *simulations {
	if truth == nil || r.Column("origin") >= 0 {
		return nil
	}
	s := &simulations{records: truth.TestRecords(), starts: map[string]int{}}
	for _, record := range s.records {
		s.starts[record.Name] = record.Start
	}
	if len(s.records) > 1 && r.Column("record") < 0 {
		r.Fail("the test part has %d records, so the header needs a column record or origin", len(s.records))
	}
	return s
}

// start returns the first sample of the record that a row names.
func (s *simulations) start(r *csvfile.Reader, column int) int {
	name := r.Text(column)
	start, known := s.starts[name]
	if !known && len(s.records) > 1 {
		r.Fail("the test part has no record %q%s", name, stage.Suggest(name, slices.Sorted(maps.Keys(s.starts))))
	}
	return start
}

// place moves each origin past the warm-up, if its steps leave that out.
func (s *simulations) place(set *Set) error {
	for i := range set.Origins {
		o := &set.Origins[i]
		r := series.RecordAt(s.records, o.At)
		switch o.Steps() {
		case r.Len() - r.Warmup:
			o.At += r.Warmup
		case r.Len():
		default:
			return fmt.Errorf("forecast.csv has %d steps, and %s has %d to forecast; to forecast a part of it, add a column origin",
				o.Steps(), r.Title("test"), r.Len()-r.Warmup)
		}
	}
	if len(set.Origins) < len(s.records) {
		return fmt.Errorf("forecast.csv has %d of the %d test records; to forecast only some, add a column origin", len(set.Origins), len(s.records))
	}
	return nil
}

// checkBreaks refuses a forecast that runs on from one record into the next, unless there are no
// inputs: then it may go past the end of its own record.
func (s *Set) checkBreaks(truth *series.Data) error {
	for _, o := range s.Origins {
		next, _ := slices.BinarySearch(truth.Test.Breaks, o.At)
		if len(truth.Inputs) > 0 && next < len(truth.Test.Breaks) && o.At+o.Steps() > truth.Test.Breaks[next] {
			return fmt.Errorf("forecast.csv has %d steps from origin %d, which run past the end of the record %q; give each record origins of its own",
				o.Steps(), o.At, o.Record)
		}
	}
	return nil
}
