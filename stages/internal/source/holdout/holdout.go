package holdout

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "holdout", Summary: "cut a validation segment from the end of the training part, or leave out whole records", Makes: series.Makes,
	Defaults: &Holdout{Validation: 0.2, Warmup: series.DefaultWarmup},
}

// Holdout is given the training part alone, so whatever is chosen on its result has not
// seen the test part.
type Holdout struct {
	Data       stage.Input `json:"data" takes:"data" part:"train" required:"true" help:"the data to divide"`
	Validation float64     `json:"validation" above:"0" help:"the segment of each record that becomes the test part: samples, or a fraction of the record. With records, their number or fraction"`
	Fold       int         `json:"fold" min:"0" help:"segments to drop from the end first, for rolling origins"`
	KeepLater  bool        `json:"keep_later" help:"train on the dropped segments too, with the validation outputs as a gap: blocked cross-validation"`
	RunIn      bool        `json:"run_in" help:"start the simulation near the start of the record, and score only the segment"`
	Records    bool        `json:"records" help:"leave out whole records, counted back from the last, and train on all the others"`
	Warmup     int         `json:"warmup" min:"0" help:"samples of such a record that start the simulation, and are not scored"`
	Samples    *int        `json:"samples" min:"10" help:"most samples to train on, as pieces from all over what is not held out; by default, all"`
}

// Cheap keeps it off a cluster.
func (h *Holdout) Cheap() {}

// Check refuses a segment that is neither a fraction nor a count.
func (h *Holdout) Check() error {
	if h.Validation > 1 && h.Validation != math.Trunc(h.Validation) {
		return stage.Blame("validation", "%g is neither a fraction below 1 nor a whole number", h.Validation)
	}
	if h.Records {
		// A whole record is simulated from its start, and the later ones are always kept.
		h.KeepLater, h.RunIn = false, false
	} else {
		h.Warmup = series.DefaultWarmup
	}
	return nil
}

// Run divides the training part.
func (h *Holdout) Run(_ context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(h.Data)
	if err != nil {
		return err
	}
	records := d.TrainRecords()
	if h.Samples != nil && count(records) <= *h.Samples {
		h = new(*h)
		h.Samples = nil
	}
	divide := h.segments
	if h.Records {
		divide = h.wholeRecords
	}
	train, test, err := divide(t, records)
	if err != nil {
		return err
	}
	d.Validation, d.Separate = true, h.Records || h.RunIn || h.blocked() || h.Samples != nil
	if h.Samples != nil && count(train) > *h.Samples {
		train = thin(train, *h.Samples)
	}
	d.SetTrain(train...)
	d.SetTest(test...)
	if len(records) > 1 {
		if err := dropRepeated(t, d); err != nil {
			return err
		}
	}
	return d.Write(t)
}

func (h *Holdout) blocked() bool { return h.KeepLater && h.Fold > 0 }

// segments cuts a segment from each record that is long enough. The others are trained on.
func (h *Holdout) segments(t *stage.Task, records []series.Record) (train, test []series.Record, err error) {
	longest := 0
	for _, r := range records {
		n, length := r.Len(), series.HeldOut(h.Validation, r.Len())
		longest = max(longest, n)
		if float64(length)*(float64(h.Fold)+1) > float64(n-2) {
			train = append(train, r)
			continue
		}
		end := n - h.Fold*length
		kept, held := h.segment(r, end-length, end)
		train, test = append(train, kept), append(test, held)
	}
	if len(test) == 0 {
		return nil, nil, fmt.Errorf("holding out %d × %d of the %d training samples leaves too few to train on", h.Fold+1, series.HeldOut(h.Validation, longest), longest)
	}
	if short := len(train) - len(test); short > 0 {
		t.Warn(fmt.Sprintf("%d of the %d records are too short for this segment, and are used whole for training", short, len(train)))
	}
	return train, test, nil
}

// leastWarmup is the fewest samples that come before a run-in.
const leastWarmup = 50

// segment holds out the samples in [cut, end).
func (h *Holdout) segment(r series.Record, cut, end int) (train, test series.Record) {
	train = r.Cut(0, cut)
	if h.blocked() {
		train = r.Hide(cut, end)
	} else if !h.RunIn && h.Samples == nil {
		return train, r.Cut(cut, end).Measured(0)
	}
	// The test part is a separate record, in which what comes before the origin is the warm-up.
	warmup := cut
	if h.RunIn {
		warmup = min(cut, max(end-cut, leastWarmup))
	}
	test = r.Cut(0, end).Hide(warmup, cut).Measured(warmup)
	test.Warmup = warmup
	return train, test
}

// wholeRecords holds out a group of records. The first group may be smaller than the rest.
func (h *Holdout) wholeRecords(_ *stage.Task, records []series.Record) (train, test []series.Record, err error) {
	n, length := len(records), series.HeldOut(h.Validation, len(records))
	switch {
	case n == 1:
		return nil, nil, stage.Blame("records", "the training part is one record, so none can be left out")
	case length >= n:
		return nil, nil, stage.Blame("validation", "leaving out %d of the %d records leaves none to train on", length, n)
	case h.Fold > (n-1)/length:
		return nil, nil, stage.Blame("fold", "the %d records make only %d groups of %d, which count from 0", n, (n-1)/length+1, length)
	}
	end := n - h.Fold*length
	cut := max(end-length, 0)
	for _, r := range records[cut:end] {
		if r.Len() <= h.Warmup {
			return nil, nil, stage.Blame("warmup", "it takes the first %d samples of the record %q, which has %d", h.Warmup, r.Name, r.Len())
		}
		r = r.Measured(h.Warmup)
		r.Warmup = h.Warmup
		test = append(test, r)
	}
	return slices.Concat(records[:cut], records[end:]), test, nil
}

// dropRepeated makes a gap of each validation output that another record has too.
func dropRepeated(t *stage.Task, d *series.Data) error {
	repeated := d.Repeated()
	dropped, left := 0, 0
	for _, r := range d.TestRecords() {
		for c, y := range r.Outputs {
			for k := r.Warmup; k < len(y); k++ {
				if repeated[c][r.Start+k] {
					y[k], dropped = math.NaN(), dropped+1
				} else if !math.IsNaN(y[k]) {
					left++
				}
			}
		}
	}
	if dropped > 0 && left == 0 {
		return errors.New("the records overlap, and every validation output stands in the training part too; give each recording once")
	}
	if dropped > 0 {
		t.Warn(fmt.Sprintf("the records overlap: %d validation outputs stand in the training part too, and are not scored", dropped))
	}
	return nil
}
