package bistable

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/testdata/approx"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/source/internal/plant"
	"runexp/stages/internal/stagetest"
)

func run(t *testing.T, p Bistable) (*series.Data, *rig.Plant) {
	t.Helper()
	result := (&stagetest.Bench{T: t}).Run(&p)
	d, noData := series.Read(result)
	system, noRig := rig.ReadPlant(result)
	if noData != nil || noRig != nil {
		t.Fatal(noData, noRig)
	}
	return d, system
}

func TestRecordsObeyTheRigsMap(t *testing.T) {
	p := *Kind.Defaults.(*Bistable)
	p.Standardise, p.TestInput = true, &plant.Range{Amplitude: new(0.25)}
	d, system := run(t, p)
	if !d.Separate || d.Test.Len() != p.Test+p.Warmup || approx.Above(floats.Norm(d.Test.Inputs[0], math.Inf(1)), 0.25) || approx.Off(floats.Sum(d.Train.Outputs[0]), 1e-9) {
		t.Error("the test part is not a separate, smaller record, or the output is not centred")
	}
	for k, next := range d.Test.Outputs[0][1:] {
		if got := system.Map()(d.Test.Outputs[0][k], d.Test.Inputs[0][k]); approx.Off(got-next, 1e-12) {
			t.Fatalf("sample %d: the map gives %g, and the record has %g", k+2, got, next)
		}
	}
}

func TestATourKeepsToItsBranch(t *testing.T) {
	p := *Kind.Defaults.(*Bistable)
	p.Settle, p.Equilibria = 100, plant.Equilibria{Count: 2, Tour: []float64{1, -0.5, -1, 0.5}, Magnitude: 0.01, Samples: 9}
	d, _ := run(t, p)
	var signs []float64
	for y := range slices.Chunk(d.Train.Outputs[0][:60], 10) {
		signs = append(signs, math.Round(y[0]/2))
		if !math.IsNaN(y[9]) {
			t.Error("a record is not followed by a gap")
		}
	}
	if want := []float64{-1, 1, 1, 1, -1, -1}; !slices.Equal(signs, want) {
		t.Errorf("the branches are %v, want %v", signs, want)
	}
}
