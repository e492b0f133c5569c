package catalog

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat"

	"runexp/models/testdata/approx"
)

func TestBenchmarksAgreeWithSciPy(t *testing.T) {
	reference := os.Getenv("RUNEXP_REFERENCE")
	if reference == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(reference, "data", "benchmarks"))
	t.Setenv("RUNEXP_DATA_URL", "")
	// The means of the training output, the test output and the test input, and the test's length.
	want := map[string][4]float64{
		"silverbox-multisine":    {0.7860185372, 0.9503230302, 0.006271588526, 21688},
		"silverbox-arrow":        {0.7860185372, 0.7754583684, 0.00619069421, 40475},
		"silverbox-arrow-inside": {0.7860185372, 0.788118558, 0.006215306128, 32000},
		"wiener-hammerstein":     {-40.77238934, -40.21897442, -0.003527597883, 78800},
		"cascaded-tanks":         {5.582729102, 5.736466992, 2.800000059, 1024},
		"emps":                   {123.7644152, 123.8298184, -0.0936505569, 24841},
		"ced-1":                  {0.6542915175, 0.34832576, 0.42723567, 100},
		"ced-2":                  {0.6542915175, 0.61660742, 0.92723315, 100},
	}
	for _, s := range Benchmarks() {
		for k, name := range s.Tests() {
			train, test, err := s.Split(t.Context(), name)
			if err != nil {
				t.Fatal(err)
			}
			var trained []float64
			for _, r := range train {
				trained = append(trained, r.Outputs[0]...)
			}
			n := len(test.Outputs[0])
			if len(trained) != s.Train || k == 0 && n != s.Test {
				t.Errorf("%s has %d and %d samples", name, len(trained), n)
			}
			for i, got := range []float64{stat.Mean(trained, nil), stat.Mean(test.Outputs[0], nil), stat.Mean(test.Inputs[0], nil), float64(n)} {
				if approx.Off(got-want[name][i], 1e-9*math.Abs(got)) {
					t.Errorf("%s: figure %d is %v, want %v", name, i, got, want[name][i])
				}
			}
			delete(want, name)
		}
	}
	if len(want) > 0 {
		t.Errorf("no set has the tests %v", want)
	}
}

func TestASetOfTwoFilesNeedsBoth(t *testing.T) {
	_, dir, _ := mirror(t, whole)
	two := small
	two.File, two.protocol = "first.mat", &protocol{testFile: small.File, testSHA256: small.SHA256}
	if err := writeWhole(filepath.Join(dir, two.File), []byte(content)); err != nil {
		t.Fatal(err)
	}
	wantError(t, two.Verify(), small.File)
	if err := two.Fetch(t.Context()); err != nil || two.Verify() != nil {
		t.Errorf("after the fetch: %v, %v", err, two.Verify())
	}
}

func TestABenchmarkIsNotOneRecord(t *testing.T) {
	s, _ := Find("ced")
	_, err := s.Load(t.Context())
	wantError(t, err, "Split")
	_, _, err = s.Split(t.Context(), "ced-3")
	wantError(t, err, "ced-1, ced-2")
}
