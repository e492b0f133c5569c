package holdout

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/stagetest"
)

// scored returns the true outputs of a test part.
func scored(d *series.Data) map[float64]bool {
	var all [][]float64
	for _, r := range d.TestRecords() {
		all = append(all, r.Slice(r.Warmup, r.Len()).Outputs...)
	}
	return stagetest.Present(all...)
}

// known returns all that a fit and a forecast's first origin are given.
func known(d *series.Data) string {
	text := fmt.Sprint(d.Train.Outputs)
	for _, r := range d.TestRecords() {
		text += fmt.Sprint(r.Slice(0, r.Warmup).Outputs)
	}
	return text
}

// The scored measurements are changed, and the gaps beside them interpolated again. Nothing else may move.
func TestNoHeldOutValueLeaksThroughInterpolation(t *testing.T) {
	b, rng := &stagetest.Bench{T: t}, rand.New(rand.NewPCG(1, 3))
	for seed := range uint64(50) {
		count := 1 + rng.IntN(4)
		h := Holdout{Validation: 0.2, Fold: rng.IntN(2), KeepLater: rng.IntN(2) == 0, RunIn: rng.IntN(2) == 0, Records: count > 1 && rng.IntN(3) == 0, Warmup: rng.IntN(12)}
		records := stagetest.Records(rng, count, 2, 1, 60)
		divide := func() (whole, fold *series.Data) {
			gaps := rand.New(rand.NewPCG(seed, 0))
			for i := range records {
				stagetest.Interpolate(gaps, &records[i])
			}
			whole = stagetest.Data(records...)
			h.Data = stagetest.Train(b.Write(whole))
			return whole, b.Read(b.Run(&h))
		}
		whole, before := divide()
		truth := scored(before)
		for c, marks := range whole.Filled {
			for k, filled := range marks {
				if filled && truth[whole.Train.Outputs[c][k]] {
					t.Fatalf("%+v: an interpolated value is a truth", h)
				}
			}
		}
		for _, r := range records {
			for _, y := range r.Outputs {
				for k, x := range y {
					if truth[x] {
						y[k] += 100
					}
				}
			}
		}
		_, after := divide()
		if len(truth) < 4 || len(scored(after)) != len(truth) || known(before) != known(after) {
			t.Fatalf("%+v: with %d truths changed, what is known moved from\n%s to\n%s", h, len(truth), known(before), known(after))
		}
	}
}

func TestTheFoldsLeaveOutEachRecordOnce(t *testing.T) {
	b := &stagetest.Bench{T: t}
	data := stagetest.Train(b.Write(stagetest.Data(stagetest.Records(rand.New(rand.NewPCG(2, 3)), 5, 1, 1, 30)...)))
	var groups [][]string
	for fold := range 3 {
		d := b.Read(b.Run(&Holdout{Data: data, Records: true, Validation: 2, Fold: fold, Warmup: 7}))
		if all := slices.Concat(d.TrainNames, d.TestNames); len(slices.Compact(slices.Sorted(slices.Values(all)))) != 5 || len(all) != 5 || !d.Separate || d.Warmup != 7 {
			t.Errorf("fold %d trains on %q, and validates on %q after %d samples", fold, d.TrainNames, d.TestNames, d.Warmup)
		}
		groups = append(groups, d.TestNames)
	}
	if got := fmt.Sprint(groups); got != "[[run 4 run 5] [run 2 run 3] [run 1]]" {
		t.Errorf("the folds leave out %s", got)
	}
	for _, h := range []Holdout{{Validation: 5}, {Validation: 2, Fold: 3}, {Validation: 1, Warmup: 60}} {
		h.Data, h.Records = data, true
		if _, err := b.Try(&h); err == nil {
			t.Errorf("%+v gives no error", h)
		}
	}
}

func TestWhatAnotherRecordHasTooIsNotScored(t *testing.T) {
	b := &stagetest.Bench{T: t}
	log := stagetest.Record(rand.New(rand.NewPCG(3, 3)), "", 1, 1, 200)
	first, second := log.Cut(0, 120), log.Cut(70, 200)
	first.Name, second.Name = "first", "second"
	d := b.Read(b.Run(&Holdout{Data: stagetest.Train(b.Write(stagetest.Data(first, second))), Records: true, Validation: 1, Warmup: 10}))
	y := d.Test.Outputs[0][10:]
	if start := slices.IndexFunc(y, func(x float64) bool { return !math.IsNaN(x) }); start != 40 || len(scored(d)) != 80 || len(b.Warnings) != 1 {
		t.Errorf("%d values are scored, from %d on, with the warnings %q", len(scored(d)), start, b.Warnings)
	}
	second = first
	second.Name = "copy"
	if _, err := b.Try(&Holdout{Data: stagetest.Train(b.Write(stagetest.Data(first, second))), Records: true, Validation: 1}); err == nil {
		t.Error("a copy of the training record passes for validation")
	}
}
