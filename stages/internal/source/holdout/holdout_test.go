package holdout

import (
	"math"
	"testing"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Each output is its own sample number, so a value says where it came from.
func TestNoScoredSampleIsTrainedOn(t *testing.T) {
	whole := series.Data{Outputs: []string{"y"}, Train: forecast.Series{Outputs: forecast.Grid(1, 200)}}
	for i := range 200 {
		whole.Train.Outputs[0][i] = float64(i)
	}
	source := &stage.Task{Out: t.TempDir()}
	if err := whole.Write(source); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		options         Holdout
		trained, warmup int
	}{
		{Holdout{}, 120, 0}, {Holdout{KeepLater: true}, 160, 120}, {Holdout{RunIn: true}, 120, 50}, {Holdout{KeepLater: true, RunIn: true}, 160, 50},
	} {
		h, out := c.options, &stage.Task{Out: t.TempDir()}
		h.Data.Dir, h.Validation, h.Fold = stage.Input{Dir: source.Out}.Path("train"), 0.2, 1
		if err := h.Run(t.Context(), out); err != nil {
			t.Fatal(err)
		}
		d, err := series.Read(stage.Input{Dir: out.Out})
		if err != nil {
			t.Fatal(err)
		}
		count := func(y []float64) (inside, outside int) {
			for _, v := range y {
				if v >= 120 && v < 160 {
					inside++
				} else if !math.IsNaN(v) {
					outside++
				}
			}
			return inside, outside
		}
		leaked, trained := count(d.Train.Outputs[0])
		scored, stray := count(d.Test.Outputs[0][d.Warmup:])
		if leaked != 0 || stray != 0 || scored != 40 || trained != c.trained || d.Warmup != c.warmup || !d.Validation {
			t.Errorf("%+v: %d leaked, %d stray, %d scored, %d trained, warm-up %d", c.options, leaked, stray, scored, trained, d.Warmup)
		}
	}
}
