package tune

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"runexp/models/baseline"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/evaluate/score"
	"runexp/stages/internal/predict/forecast"
	"runexp/stages/internal/source/holdout"
	"runexp/stages/internal/stagetest"
	"runexp/stages/internal/train/fit"
	"runexp/stages/internal/train/internal/strategy"
)

// A host runs the tasks that a search of arx asks for, and checks each forecast against its fit.
type host struct {
	*stagetest.Bench
	results map[*stage.Request]stage.Input
	// trained holds the outputs that the model in each folder was given.
	trained map[string]map[float64]bool
}

func (h *host) Request(_ context.Context, requests ...*stage.Request) (results []stage.Input, _ error) {
	for _, r := range requests {
		results = append(results, h.run(r))
	}
	return results, nil
}

func (h *host) run(r *stage.Request) stage.Input {
	if result, done := h.results[r]; done {
		return result
	}
	defaults := map[string]stage.Stage{"holdout": holdout.Kind.Defaults, "fit": fit.Kind(nil).Defaults, "forecast": forecast.Kind.Defaults, "score": score.Kind.Defaults}
	options := reflect.New(reflect.TypeOf(defaults[r.Uses]).Elem())
	options.Elem().Set(reflect.ValueOf(defaults[r.Uses]).Elem())
	with := maps.Clone(r.With)
	for name, v := range with {
		if inner, ok := v.(*stage.Request); ok {
			with[name] = h.run(inner)
		}
	}
	s := options.Interface().(stage.Stage)
	if f, ok := s.(*fit.Fit); ok {
		delete(with, "model")
		f.Model = stage.Choice{Name: "arx", Options: baseline.NewARX(), Canonical: []byte("{}")}
		h.decode(with, f.Model.Options)
		if data := with["data"].(stage.Input); r.Label != "trial=final" {
			with["data"] = stagetest.Train(data)
		}
	}
	h.decode(with, s)
	h.results[r] = h.Run(s)
	h.check(s, h.results[r])
	return h.results[r]
}

func (h *host) decode(with map[string]any, into any) {
	text, err := json.Marshal(with)
	if err == nil {
		err = json.Unmarshal(text, into)
	}
	if err != nil {
		h.T.Fatal(err)
	}
}

func (h *host) check(s stage.Stage, result stage.Input) {
	switch s := s.(type) {
	case *fit.Fit:
		d, err := series.ReadTrain(s.Data)
		if err != nil {
			h.T.Fatal(err)
		}
		h.trained[result.Dir] = stagetest.Present(d.Train.Outputs...)
	case *forecast.Forecast:
		set, err := forecasts.Read(result, nil)
		if err != nil {
			h.T.Fatal(err)
		}
		for _, o := range set.Origins {
			if len(o.Truth) > 0 && slices.ContainsFunc(o.Truth[0][0], func(y float64) bool { return h.trained[s.Model.Dir][y] }) {
				h.T.Fatal("a trial is scored on an output that it was trained on")
			}
		}
	}
}

func (h *host) search(s *Tune, d *series.Data) stage.Input {
	h.T.Helper()
	s.Data = stagetest.Train(h.Write(d))
	task, result := h.Task()
	task.Host = h
	if err := s.Check(); err != nil {
		h.T.Fatal(err)
	}
	if err := s.Run(h.T.Context(), task); err != nil {
		h.T.Fatalf("%+v: %v", s, err)
	}
	return result
}

func newHost(t *testing.T) *host {
	return &host{&stagetest.Bench{T: t, Trainer: baseline.NewARX()}, map[*stage.Request]stage.Input{}, map[string]map[float64]bool{}}
}

// grid tries the true input delay, 1, between two wrong ones.
func grid() *Tune {
	s := *Kind.Defaults.(*Tune)
	s.Model, s.Strategy, s.Fixed, s.Warmup = "arx", strategy.Grid, map[string]any{"lags": 1}, 12
	s.Space = map[string]strategy.Dimension{"input_delay": {Choices: []any{3, 1, 0}}}
	return &s
}

// However the folds are cut, the validation forecasts are of measured training samples, each at
// its own place and at most once, and the true model wins and is fitted to everything.
func TestAnyDivisionValidatesOnHeldOutMeasurements(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for i := range 16 {
		h, s := newHost(t), grid()
		s.Split, s.Folds, s.RunIn = []string{"rolling", "blocked", "adaptive", "records"}[i%4], 1+rng.IntN(3), rng.IntN(2) == 0
		if rng.IntN(3) == 0 {
			s.Horizon = new(3 + rng.IntN(5))
		}
		count := 1 + rng.IntN(4)
		if s.Split == "records" {
			count++
		}
		records := stagetest.Records(rng, count, 1, 1, 80)
		if rng.IntN(2) == 0 {
			stagetest.Interpolate(rng, &records[0])
		}
		d := stagetest.Data(records...)
		result := h.search(s, d)

		held, err := validation.Read(result)
		if err != nil {
			t.Fatal(err)
		}
		measured, next, scored := series.Record{Series: d.Train, Filled: d.Filled}.Measured(0).Outputs[0], 0, 0
		for _, o := range held.Origins {
			if o.At < next || o.Record != series.RecordAt(d.TrainRecords(), o.At).Name {
				t.Fatalf("%+v: origin %d of %q comes after sample %d", s, o.At, o.Record, next)
			}
			next = o.At + o.Steps()
			for _, truth := range o.Truth {
				for step, y := range truth[0] {
					if math.IsNaN(y) != math.IsNaN(measured[o.At+step]) || !math.IsNaN(y) && y != measured[o.At+step] {
						t.Fatalf("%+v: the truth of sample %d is %g, and its measurement %g", s, o.At+step, y, measured[o.At+step])
					}
					scored++
				}
			}
		}
		var values struct{ Best map[string]int }
		about, err := model.Describe(result)
		if err != nil || result.ReadJSON("values.json", &values) != nil || values.Best["input_delay"] != 1 || !about.TrainedOn(d) || scored < 10 {
			t.Errorf("%+v: %v wins on %d samples; %v", s, values.Best, scored, err)
		}
	}
}

func TestFoldsAreCounted(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 4))
	for _, c := range []struct {
		options, want   string
		records, length int
	}{
		{`"folds": 4, "enough": 45`, "[0 1 2] [] false false false", 1, 100},
		{`"folds": 4, "enough": 45`, "[0 1] [] false false false", 2, 100},
		{`"folds": 100, "split": "records"`, "[0 1 2] [] true false false", 3, 100},
		{`"folds": 100, "split": "records", "validation": 2`, "[0 1 2] [] true false false", 5, 100},
		{`"folds": 4, "split": "adaptive", "run_in": true`, "[0 1 2] [] true false false", 3, 100},
		{`"folds": 4, "split": "adaptive", "run_in": true`, "[0 1 2 3] [] false true true", 2, 100},
		{`"folds": 4, "split": "adaptive", "warmup": 60`, "[0 1 2 3] [] false true false", 3, 100},
	} {
		s := grid()
		if err := json.Unmarshal([]byte("{"+c.options+"}"), s); err != nil {
			t.Fatal(err)
		}
		var records []series.Record
		for i := range c.records {
			records = append(records, stagetest.Record(rng, fmt.Sprint(i), 1, 1, c.length))
		}
		v := s.foldOptions().Divide(stagetest.Data(records...))
		if got := fmt.Sprint(v.Numbers, v.Empty, v.Records, v.Blocked, v.RunsIn); got != c.want {
			t.Errorf("%s of %d records: got %s, want %s", c.options, c.records, got, c.want)
		}
	}
}

func TestAFoldInAGapIsPassedOver(t *testing.T) {
	r := stagetest.Record(rand.New(rand.NewPCG(3, 4)), "", 1, 1, 100).Hide(78, 100)
	for folds, want := range map[int][]int{1: {60}, 3: {40, 60}} {
		h, s := newHost(t), grid()
		s.Folds = folds
		held, err := validation.Read(h.search(s, stagetest.Data(r)))
		if err != nil || !slices.EqualFunc(held.Origins, want, func(o forecasts.Origin, at int) bool { return o.At == at }) {
			t.Errorf("of %d folds: got %+v, %v; want the origins %v", folds, held, err, want)
		}
	}
}
