package table

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/stagetest"
	"runexp/stages/tables"
)

// Each model is scored on the whole of a data set, or on a part that is short, shifted or altered.
func TestFiguresAreRankedOnlyOnTheSameSamples(t *testing.T) {
	rng, outcomes := rand.New(rand.NewPCG(7, 7)), map[bool]int{}
	for range 24 {
		s, truth, kinds := study{bench: &stagetest.Bench{T: t}}, []float64{rng.Float64(), 2, 2, 2}, map[int]bool{}
		for model := range 3 {
			var set samples.Set
			kind := max(rng.IntN(12)-8, 0)
			for _, i := range rng.Perm(len(truth)) {
				switch {
				case kind == 1 && i == 3:
				case kind == 2:
					set.Add(1, i+1, truth[i])
				case kind == 3:
					set.Add(0, i+1, truth[i]*1.001)
				default:
					set.Add(0, i+1, truth[i])
				}
			}
			kinds[kind] = true
			for run := range 1 + rng.IntN(2) {
				task, in := s.bench.Task()
				if task.WriteJSON(stage.MetricsFile, map[string]float64{"rmse": rng.Float64()}) != nil || task.WriteJSON(samples.File, map[string]samples.Set{"": set}) != nil {
					t.Fatal("the scores could not be written")
				}
				in.At = stage.Coordinates{{Axis: "model", Value: fmt.Sprint("m", model)}, {Axis: "run", Value: int64(run)}}
				s.inputs = append(s.inputs, in)
			}
		}
		same := len(kinds) == 1
		outcomes[same]++
		for _, options := range []Table{{Rows: []string{"model"}, Best: true}, {Columns: []string{"model"}, Best: "row"}, {Rows: []string{"model"}, Style: "paper"}} {
			got := s.table(options)
			starred := slices.ContainsFunc(got.Grid().Lines, func(l tables.Line) bool { return slices.Contains(l.Best, true) })
			if explained := strings.Contains(strings.Join(got.Notes, " "), "different samples"); starred != same || explained == same {
				t.Fatalf("with the samples %v and %+v, starred is %v, and the notes are %q", kinds, options.Best, starred, got.Notes)
			}
		}
	}
	if outcomes[true] < 3 || outcomes[false] < 3 {
		t.Errorf("the cases are one-sided: %v", outcomes)
	}
}
