// Package holdout is the stage that makes validation data.
package holdout

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/data"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "holdout", Summary: "cut a validation stretch from the end of the training part", Makes: data.Makes,
	Defaults: &Holdout{Validation: 0.2},
}

// Holdout is given the training part alone, so whatever is chosen on its result has not
// seen the test part.
type Holdout struct {
	Data       stage.Input `json:"data" takes:"data" part:"train" required:"true" help:"the data to divide"`
	Validation float64     `json:"validation" above:"0" help:"the stretch that becomes the test part: samples, or a fraction of the training part"`
	Fold       int         `json:"fold" min:"0" help:"stretches to drop from the end first, for rolling origins"`
	KeepLater  bool        `json:"keep_later" help:"train on the dropped stretches too, with the validation outputs as a gap: blocked cross-validation"`
}

// Cheap keeps it off a cluster.
func (h *Holdout) Cheap() {}

// Check refuses a stretch that is neither a fraction nor a count.
func (h *Holdout) Check() error {
	if h.Validation > 1 && h.Validation != math.Trunc(h.Validation) {
		return stage.Blame("validation", "%g is neither a fraction below 1 nor a whole number of samples", h.Validation)
	}
	return nil
}

// Run divides the training part.
func (h *Holdout) Run(_ context.Context, t *stage.Task) error {
	d, err := data.ReadTrain(h.Data)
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
	if h.KeepLater && h.Fold > 0 {
		hide(d, cut, end)
		return d.Write(t)
	}
	d.Train, d.Test, d.Validation = d.Train.Slice(0, cut), d.Train.Slice(cut, end), true
	if d.Time != "" {
		d.TrainTime, d.TestTime = d.TrainTime[:cut], d.TrainTime[cut:end]
	}
	return d.Write(t)
}

// hide makes a gap of the training outputs in [cut, end). The test part is then a separate
// record up to end, in which all that comes before cut is the warm-up.
func hide(d *data.Data, cut, end int) {
	d.Test, d.Separate, d.Warmup, d.Validation = d.Train.Slice(0, end), true, cut, true
	if d.Time != "" {
		d.TestTime = d.TrainTime[:end]
	}
	for c, y := range d.Train.Outputs {
		d.Train.Outputs[c] = slices.Concat(y[:cut], slices.Repeat([]float64{math.NaN()}, end-cut), y[end:])
	}
}
