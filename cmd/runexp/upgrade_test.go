package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Each folder in testdata/stores was written by a release, and is never written again. format-1 is of
// commit 9b3150c, and release-2 of dde0e1f, which has the same format.
func TestStoresOfEveryFormatOpenWhole(t *testing.T) {
	t.Parallel()
	saved, _ := filepath.Glob("testdata/stores/*.json")
	if len(saved) == 0 {
		t.Fatal("there are no stores")
	}
	for _, result := range saved {
		d := newDesk(t, counted)
		result, _ = filepath.Abs(result)
		d.must(os.CopyFS(d.path("artifacts"), os.DirFS(strings.TrimSuffix(result, ".json"))))
		for _, c := range []struct{ call, want string }{
			{"history", "failed, pinned"},
			{"verify", "13 results checked, 0 damaged"},
			{"show 1", "holds    rmse is below 10"},
			{"show 1 result --cell model=arx", "model.lags=2"},
			{"show 1 broken", "the command ended with exit status 1"},
			{"diff 1 2 --tolerance 100", "model.lags changed from 2 to 3"},
			{"report 1", "report.html"},
			{"export 1 away", "away"},
			{"run x.yaml -j 12 --format json", `"run": 3`},
			{"gc --keep 1", "removed 1 run and 4 results"},
		} {
			if got := d.run(strings.Fields(c.call)...); !strings.Contains(got, c.want) {
				t.Errorf("%s: %s should say %q:\n%s", filepath.Base(result), c.call, c.want, got)
			}
		}
		if got := d.run("diff", result, "1"); !strings.Contains(got, "2 cells unchanged, 0 moved") || !strings.Contains(d.read("away/old/ahead/model=arx/forecast.csv"), "\n0,5,z,35,") {
			t.Errorf("%s: its first run is not as it was saved:\n%s", filepath.Base(result), got)
		}
	}
}
