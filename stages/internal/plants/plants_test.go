package plants

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/stages/internal/data"
	"runexp/stages/internal/stagetest"
)

func run(t *testing.T, p Bistable) (*data.Data, *Rig) {
	t.Helper()
	result := (&stagetest.Bench{T: t}).Run(&p)
	d, noData := data.Read(result)
	rig, noRig := ReadRig(result)
	if noData != nil || noRig != nil {
		t.Fatal(noData, noRig)
	}
	return d, rig
}

func TestRecordsObeyTheRigsMap(t *testing.T) {
	p := *BistableKind.Defaults.(*Bistable)
	p.Standardise, p.TestInput = true, &Range{Amplitude: new(0.25)}
	d, rig := run(t, p)
	if !d.Separate || d.Test.Len() != p.Test+p.Warmup || floats.Norm(d.Test.Inputs[0], math.Inf(1)) > 0.25 || math.Abs(floats.Sum(d.Train.Outputs[0])) > 1e-9 {
		t.Error("the test part is not a separate, smaller record, or the output is not centred")
	}
	for k, next := range d.Test.Outputs[0][1:] {
		if got := rig.Map()(d.Test.Outputs[0][k], d.Test.Inputs[0][k]); math.Abs(got-next) > 1e-12 {
			t.Fatalf("sample %d: the map gives %g, and the record has %g", k+2, got, next)
		}
	}
}

func TestATourKeepsToItsBranch(t *testing.T) {
	p := *BistableKind.Defaults.(*Bistable)
	p.Settle, p.Equilibria = 100, Equilibria{Count: 2, Tour: []float64{1, -0.5, -1, 0.5}, Magnitude: 0.01, Samples: 9}
	d, _ := run(t, p)
	var signs []float64
	for y := range slices.Chunk(d.Train.Outputs[0][:60], 10) {
		if signs = append(signs, math.Round(y[0]/2)); !math.IsNaN(y[9]) {
			t.Error("a record is not followed by a gap")
		}
	}
	if want := []float64{-1, 1, 1, 1, -1, -1}; !slices.Equal(signs, want) {
		t.Errorf("the branches are %v, want %v", signs, want)
	}
}

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*PH){
		"set settle":     func(p *PH) { p.Equilibria.Count = 3 },
		"above its high": func(p *PH) { p.TestInput = &Range{Low: new(99.0)} },
		"output is NaN":  func(p *PH) { p.AcidFlow, p.Input.Low, p.Input.High = 0, 0, 0 },
	} {
		p := *PHKind.Defaults.(*PH)
		change(&p)
		if _, err := (&stagetest.Bench{T: t}).Try(&p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
