package catalog

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"runexp/models/testdata/approx"
)

func TestTheCompetitionsGiveTheKnownSeasonalNaiveErrors(t *testing.T) {
	reference := os.Getenv("RUNEXP_REFERENCE")
	if reference == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(reference, "data", "series"))
	t.Setenv("RUNEXP_DATA_URL", "")
	want := map[string]float64{"m3-monthly": 1.146, "m3-quarterly": 1.425, "m3-yearly": 3.172, "m4-hourly": 1.193}
	for _, s := range Collections()[:len(want)] {
		mase, longest := 0.0, 0
		for number := 1; number <= s.Series; number++ {
			train, test, err := s.Member(t.Context(), number)
			if err != nil {
				t.Fatal(err)
			}
			y := train.Outputs[0]
			var scale, mae float64
			for k, v := range y[s.Season:] {
				scale += math.Abs(v-y[k]) / float64(len(y)-s.Season)
			}
			for h, v := range test.Outputs[0] {
				mae += math.Abs(v-y[len(y)-s.Season+h%s.Season]) / float64(s.Test)
			}
			mase, longest = mase+mae/scale/float64(s.Series), max(longest, len(y))
		}
		if approx.Off(mase-want[s.Name], 5e-4) || longest != s.Train {
			t.Errorf("%s has mean MASE %g, and up to %d training samples", s.Name, mase, longest)
		}
		if _, _, err := s.Member(t.Context(), s.Series+1); err == nil {
			t.Errorf("%s has a series too many", s.Name)
		}
	}
}

func TestEveryChaoticSystemIsSplitAsInThePaper(t *testing.T) {
	reference := os.Getenv("RUNEXP_REFERENCE")
	if reference == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(reference, "data", "chaos"))
	t.Setenv("RUNEXP_DATA_URL", "")
	for name, want := range map[string][2]int{"dysts-100": {1000, 199}, "dysts-15": {150, 29}} {
		s, err := Find(name)
		if err != nil || len(s.MemberNames()) != 131 || s.Seasons() != nil {
			t.Fatalf("%s has %d systems and the seasons %v: %v", name, s.Series, s.Seasons(), err)
		}
		for i, system := range s.MemberNames() {
			train, test, err := s.Member(t.Context(), i+1)
			if err != nil || len(train.Outputs[0]) != want[0] || len(test.Outputs[0]) != want[1] {
				t.Fatalf("%s of %s is not split as %v: %v", system, name, want, err)
			}
		}
	}
}
