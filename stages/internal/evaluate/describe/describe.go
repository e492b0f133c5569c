// Package describe is the stage that counts what some data hold, for a table.
package describe

import (
	"context"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "describe", Summary: "count the samples and channels of some data", Makes: "scores", Defaults: &Describe{}}

// Describe writes the counts as scores. For a recipe it also offers values that owe nothing to
// the test outputs: $stage.past, $stage.season and others.
type Describe struct {
	Data stage.Input `json:"data" takes:"data" required:"true" help:"the data to count; the metrics are samples, train, test, inputs, outputs and records. It also offers season, the main one or 0; history, the warm-up of a separate test record or null; steps, the length of the test part of a series without inputs or null; counts, which says that the training outputs are whole numbers from 0 or nearly 0 up; and for a linear baseline lags, which is 10 or what short data allow, input_lags, which is 1 if all inputs come from the dates, and calendar, which is false if those inputs would leave it under 10 samples for each weight. The edition auto@2 uses past, loss, fits, no_inputs, no_season, short_series and small"`
}

// Cheap keeps it off a cluster.
func (*Describe) Cheap() {}

// Offers tells a table what it can show.
func (*Describe) Offers() (metrics, axes []string) {
	return []string{"samples", "train", "test", "inputs", "outputs", "records"}, nil
}

// Run counts.
func (s *Describe) Run(_ context.Context, t *stage.Task) error {
	d, err := series.Read(s.Data)
	if err != nil {
		return err
	}
	train, test := d.Train.Len()-len(d.Train.Breaks), d.Test.Len()-len(d.Test.Breaks)
	records := len(d.Train.Breaks) + 1
	if d.Separate {
		records += len(d.Test.Breaks) + 1
	}
	values := map[string]any{
		"past": past(d), "lags": min(past(d), usualLags), "season": 0, "loss": "rmse", "fits": 9,
		"no_inputs": len(d.Inputs) == 0, "no_season": len(d.Train.Seasons) == 0, "short_series": len(d.Inputs) == 0 && train < shortSeries,
		"history": history(d), "steps": steps(d), "counts": areCounts(d.Train.Outputs),
		"small": train*len(d.Outputs)*(len(d.Outputs)+len(d.Inputs)) <= small,
	}
	values["input_lags"], values["calendar"] = calendarUse(d, train)
	if len(d.Outputs) > 1 {
		values["loss"] = "nrmse"
	}
	if train > long {
		values["fits"] = 3
	}
	if len(d.Train.Seasons) > 0 {
		values["season"] = d.Train.Seasons[0]
	}
	if err := t.WriteJSON("values.json", values); err != nil {
		return err
	}
	return t.WriteJSON(stage.MetricsFile, map[string]int{
		"samples": train + test, "train": train, "test": test, "inputs": len(d.Inputs), "outputs": len(d.Outputs), "records": records,
	})
}

// history is the fewest samples that a separate test record has before its first origin, or nil.
func history(d *series.Data) *int {
	if !d.Separate {
		return nil
	}
	return &d.Warmup
}

// steps is the length of the longest free simulation of a test record. It is nil for data with
// inputs, so that tests of one training part share their search.
func steps(d *series.Data) *int {
	most := 0
	for _, r := range d.TestRecords() {
		most = max(most, r.Len()-r.Warmup)
	}
	if most == 0 || d.Driven() {
		return nil
	}
	return &most
}

// samplesPerWeight is the usual rule for a regression that is not to overfit.
const samplesPerWeight = 10

// calendarUse returns the options input_lags and calendar for a linear model, each nil for its default.
func calendarUse(d *series.Data, train int) (inputLags *int, calendar *bool) {
	if d.DateInputs() == 0 {
		return nil, nil
	}
	lags := min(past(d), usualLags)
	weights := lags * (len(d.Outputs) + len(d.Inputs))
	if d.DateInputs() == len(d.Inputs) {
		inputLags, weights = new(1), lags*len(d.Outputs)+len(d.Inputs)
	}
	if train < samplesPerWeight*weights {
		calendar = new(false)
	}
	return inputLags, calendar
}

// areCounts reports whether each output has whole numbers from zero up, and comes within a twentieth of its largest of zero.
func areCounts(outputs [][]float64) bool {
	return !slices.ContainsFunc(outputs, func(y []float64) bool {
		y = slices.DeleteFunc(slices.Clone(y), math.IsNaN)
		return len(y) == 0 || 20*slices.Min(y) > slices.Max(y) || slices.ContainsFunc(y, func(v float64) bool { return v < 0 || v > math.Trunc(v) })
	})
}

// The next three thresholds serve the edition auto@2 alone. The stage halving has options in their place.

// shortSeries is the length below which a series without inputs has too little to teach a nonlinear model.
const shortSeries = 400

// small is the most samples × outputs × channels at which a fit takes only a fraction of a second.
const small = 2500

// long is the length above which a fit takes a minute, and leaves little for an ensemble to gain.
const long = 20_000

// usualLags is the default of the models.
const usualLags = 10

// past is the most samples that a model may need before an origin: no more than any test record
// has there, and an eighth of the longest training record, which leaves each fold enough rows.
func past(d *series.Data) int {
	most := 2
	for _, r := range d.TrainRecords() {
		most = max(most, r.Len()/8)
	}
	for _, r := range d.TestRecords() {
		most = min(most, r.Before.Len()+r.Warmup)
	}
	return most
}
