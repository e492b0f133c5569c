package scores

import "testing"

func TestAFilterTakesRanges(t *testing.T) {
	f := Filter{"depth": {"-1..3", "deep", 8}}
	for v, want := range map[any]bool{-1: true, int64(2): true, 3.0: true, "3": true, 8: true, "deep": true, "-1..3": true, -2: false, 4: false, 2.5: false, "NaN": false, "x": false} {
		if f.Matches(map[string]any{"depth": v}) != want {
			t.Errorf("whether %#v matches should be %t", v, want)
		}
	}
}
