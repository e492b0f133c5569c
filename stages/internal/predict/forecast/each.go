package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// mostWarnings is the number of different warnings about single series that are shown.
const mostWarnings = 12

// A oneSeries is the forecast of one series by a model for each. It is also the host of that forecast, to keep its warnings.
type oneSeries struct {
	stage.Host
	name    string
	origins []forecasts.Origin
	remarks notes.Notes
	// unknown says that the model has never seen the series, and simple that some origin has the simple model's forecast.
	unknown, simple bool
	// failure is why its own model gave no forecast, and lost why the simple one gave none either.
	failure, lost error

	mu       sync.Mutex
	warnings []string
}

func (s *oneSeries) Warn(message string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.warnings = append(s.warnings, message)
}

func (*oneSeries) Progress(_, _ int) {}

// computeEach forecasts each test record with the model of its name, just as if the data held no other.
func (f *Forecast) computeEach(ctx context.Context, t stage.Host, fitted *model.Model, d *series.Data, remarks *notes.Notes) (*forecasts.Set, error) {
	match, err := fitted.Match(d, t.Warn)
	if err != nil {
		return nil, err
	}
	d = match.Data(d)
	records, apart := d.TestRecords(), d.Apart()
	if records[0].Name == "" {
		return nil, fmt.Errorf("the model has one for each series, and the test part names none; read the data with each: %s", fitted.Each)
	}
	all, faults := make([]*oneSeries, len(records)), make([]error, len(records))
	var done atomic.Int64
	fitted.EachOrigin(len(records), func(i int) {
		if faults[i] = ctx.Err(); faults[i] == nil {
			all[i] = &oneSeries{Host: t, name: records[i].Name}
			faults[i] = all[i].forecast(ctx, *f, fitted, apart.Series(records[i].Name))
			t.Progress(int(done.Add(1)), len(records))
		}
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(faults...)); err != nil {
		return nil, err
	}
	set := &forecasts.Set{Levels: f.Quantiles, Each: cmp.Or(d.Each, fitted.Each)}
	for i, s := range all {
		for _, o := range s.origins {
			o.At += records[i].Start
			set.Origins = append(set.Origins, o)
		}
		remarks.Merge(s.remarks)
	}
	if len(set.Origins) == 0 {
		return nil, fmt.Errorf("no series can be forecast; for %q, %w", all[0].name, all[0].lost)
	}
	if slices.ContainsFunc(all, func(s *oneSeries) bool { return s.simple }) {
		remarks.Merge(notes.Notes{Notes: []string{"Where a series has no model, or its model gave no forecast, its last value is repeated."}})
	}
	remarks.ScoredOn(d.Validation)
	set.Compare(d)
	warnOfSeries(all, t.Warn)
	return set, nil
}

// forecast fails only if the saved model is damaged, or the options do not suit it.
func (s *oneSeries) forecast(ctx context.Context, f Forecast, fitted *model.Model, d *series.Data) error {
	ctx, ended := context.WithCancel(ctx) // which ends the process of a model in another language
	defer ended()
	own, known, err := fitted.Series(s.name)
	if err != nil {
		return err
	}
	if s.unknown = !known; own != nil {
		if err := model.CheckMethod(own.Name, own.Trainer, f.Method); err != nil {
			return err
		}
		var set *forecasts.Set
		if set, s.failure = f.Compute(ctx, s, own, d, &s.remarks); s.failure == nil {
			set.FixQuantiles()
			if s.origins = set.Origins; !slices.ContainsFunc(s.origins, func(o forecasts.Origin) bool { return o.Diverged }) {
				return nil
			}
			s.failure = errors.New("it diverged")
		}
	}
	f.Method, f.Refit = "", nil
	set, err := f.Compute(ctx, &oneSeries{Host: s.Host}, model.Simple(d), d, &notes.Notes{})
	if s.lost = err; s.lost == nil {
		set.FixQuantiles()
		for i, o := range s.origins {
			if !o.Diverged {
				set.Origins[i] = o
			}
		}
		s.origins, s.simple = set.Origins, true
	}
	return nil
}

// warnOfSeries says each thing once, with the series that it is true of.
func warnOfSeries(all []*oneSeries, warn func(string)) {
	var unknown, failed, lost, messages []string
	named := map[string][]string{}
	for _, s := range all {
		switch {
		case s.lost != nil:
			lost = append(lost, fmt.Sprintf("%q (%v)", s.name, s.lost))
		case s.unknown:
			unknown = append(unknown, strconv.Quote(s.name))
		case s.failure != nil:
			failed = append(failed, fmt.Sprintf("%q (%v)", s.name, s.failure))
		}
		for _, message := range slices.Compact(slices.Sorted(slices.Values(s.warnings))) {
			if named[message] == nil {
				messages = append(messages, message)
			}
			named[message] = append(named[message], strconv.Quote(s.name))
		}
	}
	tell := func(names []string, format string) {
		if names != nil {
			warn(fmt.Sprintf(format, len(names), len(all), model.FirstFew(names)))
		}
	}
	tell(unknown, "the model does not know %d of the %d series, so it repeats the last value of each: %s")
	tell(failed, "for %d of the %d series the model gave no forecast, so the last value is repeated in its place: %s")
	tell(lost, "%d of the %d series cannot be forecast, and are left out: %s")
	for _, message := range messages[:min(len(messages), mostWarnings)] {
		warn(fmt.Sprintf("in the series %s: %s", model.FirstFew(named[message]), message))
	}
	if more := len(messages) - mostWarnings; more > 0 {
		warn(fmt.Sprintf("%d more warnings about single series are left out", more))
	}
}
