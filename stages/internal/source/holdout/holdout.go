// Package holdout is the stage that makes validation data.
package holdout

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "holdout", Summary: "cut a validation segment from the end of the training part", Makes: series.Makes,
	Defaults: &Holdout{Validation: 0.2},
}

// Holdout is given the training part alone, so whatever is chosen on its result has not
// seen the test part.
type Holdout struct {
	Data       stage.Input `json:"data" takes:"data" part:"train" required:"true" help:"the data to divide"`
	Validation float64     `json:"validation" above:"0" help:"the segment that becomes the test part: samples, or a fraction of the training part"`
	Fold       int         `json:"fold" min:"0" help:"segments to drop from the end first, for rolling origins"`
	KeepLater  bool        `json:"keep_later" help:"train on the dropped segments too, with the validation outputs as a gap: blocked cross-validation"`
	RunIn      bool        `json:"run_in" help:"start the simulation near the start of the training part, and score only the segment"`
}

// Cheap keeps it off a cluster.
func (h *Holdout) Cheap() {}

// Check refuses a segment that is neither a fraction nor a count.
func (h *Holdout) Check() error {
	if h.Validation > 1 && h.Validation != math.Trunc(h.Validation) {
		return stage.Blame("validation", "%g is neither a fraction below 1 nor a whole number of samples", h.Validation)
	}
	return nil
}

// Run divides the training part.
func (h *Holdout) Run(_ context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(h.Data)
	if err != nil {
		return err
	}
	n, length := d.Train.Len(), h.Validation
	if length < 1 {
		length = max(math.Round(length*float64(n)), 1)
	}
	if length*float64(h.Fold+1) > float64(n-2) {
		return fmt.Errorf("holding out %d × %g of the %d training samples leaves too few to train on", h.Fold+1, length, n)
	}
	end := n - h.Fold*int(length)
	cut := end - int(length)
	whole, times := d.Train, d.TrainTime
	d.Train, d.Test, d.Validation = whole.Slice(0, cut), whole.Slice(cut, end), true
	if d.Time != "" {
		d.TrainTime, d.TestTime = times[:cut], times[cut:end]
	}
	if h.KeepLater && h.Fold > 0 {
		d.Train, d.TrainTime = hide(whole, cut, end), times
	} else if !h.RunIn {
		return d.Write(t)
	}
	// The test part is a separate record, in which what comes before the origin is the warm-up.
	d.Separate, d.Warmup = true, cut
	if h.RunIn {
		d.Warmup = min(cut, max(int(length), leastWarmup))
	}
	d.Test = hide(whole.Slice(0, end), d.Warmup, cut)
	if d.Time != "" {
		d.TestTime = times[:end]
	}
	return d.Write(t)
}

// leastWarmup is the fewest samples that come before a run-in.
const leastWarmup = 50

// hide returns s with a gap for the outputs in [from, to).
func hide(s forecast.Series, from, to int) forecast.Series {
	hidden := forecast.Series{Inputs: s.Inputs}
	for _, y := range s.Outputs {
		hidden.Outputs = append(hidden.Outputs, slices.Concat(y[:from], slices.Repeat([]float64{math.NaN()}, to-from), y[to:]))
	}
	return hidden
}
