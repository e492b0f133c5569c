package catalog

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"runexp/datasets/internal/array"
	"runexp/models/testdata/approx"
)

func TestSetsAgreeWithSciPy(t *testing.T) {
	reference := os.Getenv("RUNEXP_REFERENCE")
	if reference == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(reference, "data", "foell"))
	t.Setenv("RUNEXP_DATA_URL", "")
	// The means of the training output, the test output and the last test input.
	means := map[string][3]float64{
		"drive":      {1.324971917, 1.323311355, -0.2},
		"dryer":      {4.84337228, 4.9368278, 5.006},
		"ballbeam":   {-0.03688593067, -0.003429164177, -0.0006322530682},
		"actuator":   {0.2002993903, -0.1887213646, 0.9440001562},
		"damper":     {2.398993453, -3.112103236, -0.1174718212},
		"power-load": {18167.95321, 19660.00126, 57.06389239},
		"emission":   {0.1908659604, 0.19416043, 0.5036901986},
	}
	for _, s := range All() {
		r, err := s.Load(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if len(r.Outputs) != 1 || len(r.Inputs) != s.Inputs || len(r.Outputs[0]) != s.Train+s.Test {
			t.Fatalf("%s has %d outputs, %d inputs and %d samples", s.Name, len(r.Outputs), len(r.Inputs), len(r.Outputs[0]))
		}
		for i, part := range [][]float64{r.Outputs[0][:s.Train], r.Outputs[0][s.Train:], r.Inputs[s.Inputs-1][s.Train:]} {
			if got, want := stat.Mean(part, nil), means[s.Name][i]; approx.Off(got-want, 1e-9*math.Abs(want)+1e-15) {
				t.Errorf("%s: mean %d is %v, want %v", s.Name, i, got, want)
			}
		}
	}
}

func TestThinning(t *testing.T) {
	s := Set{Train: 2, Test: 2, skipped: 1, testStart: 3}
	rows := []array.Array{{Name: "X", Shape: []int{2, 6}, Values: []float64{0, 10, 1, 11, 2, 12, 3, 13, 4, 14, 5, 15}}}
	got, err := s.channels(rows, "X")
	if err != nil || !slices.Equal(slices.Concat(got...), []float64{0, 2, 3, 5, 10, 12, 13, 15}) {
		t.Errorf("got %v, %v", got, err)
	}
	s.Test = 3
	_, err = s.channels(rows, "X")
	wantError(t, err, "X with 8 samples")
}

func TestFind(t *testing.T) {
	if s, err := Find("power-load"); err != nil || s.File != "power_load.mat" {
		t.Errorf("got %+v, %v", s, err)
	}
	_, err := Find("drier")
	wantError(t, err, "drier", "dryer")
}
