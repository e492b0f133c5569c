package scores

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/metric"
)

// draw returns 1 to 8 runs of one cell. Each diverges with the given chance.
func draw(rng *rand.Rand, chance float64) []Entry {
	entries := make([]Entry, 1+rng.IntN(8))
	for i := range entries {
		entries[i] = Entry{At: map[string]any{"run": int64(i)}, Metrics: map[string]*float64{"x": nil, "y": nil}}
		if rng.Float64() >= chance {
			entries[i].Metrics = map[string]*float64{"x": new(rng.NormFloat64()), "y": new(rng.NormFloat64())}
		}
	}
	return entries
}

func shuffled(rng *rand.Rand, entries []Entry) []Entry {
	entries = slices.Clone(entries)
	rng.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	return entries
}

func TestASummaryLiesInItsRangeWhateverTheOrderOfTheRuns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		entries := draw(rng, 0.2)
		for _, pick := range []string{"median", "mean", "min", "max"} {
			s := Summary{Pick: pick}
			c, other := s.Cell(entries, "x", metric.Lower, "x"), s.Cell(shuffled(rng, entries), "x", metric.Lower, "x")
			if c.N != len(entries) || (c.Value == nil) != (c.Status == "diverged") || c.Status != other.Status || c.Diverged != other.Diverged {
				t.Fatalf("%s of %d runs gives %+v, and in another order %+v", pick, len(entries), c, other)
			}
			if c.Value == nil {
				continue
			}
			if approx.Below(*c.Value, *c.Min-1e-12) || approx.Above(*c.Value, *c.Max+1e-12) || approx.Off(*c.Value-*other.Value, 1e-12) {
				t.Fatalf("%s is %v, and in another order %v, in the range %v to %v", pick, *c.Value, *other.Value, *c.Min, *c.Max)
			}
		}
	}
}

func TestARunThatDivergesNeverImprovesTheMedian(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for range 300 {
		for _, best := range []metric.Direction{metric.Lower, metric.Higher} {
			entries := draw(rng, 0)
			before := DefaultSummary().Cell(entries, "x", best, "")
			entries[rng.IntN(len(entries))].Metrics["x"] = nil
			after := DefaultSummary().Cell(entries, "x", best, "")
			if (after.Value == nil) != (len(entries) <= 2) {
				t.Fatalf("one of %d runs diverged, and the median is %+v", len(entries), after)
			}
			if after.Value != nil && approx.Below(best.Loss(*after.Value), best.Loss(*before.Value)) {
				t.Fatalf("where %s is better, the median went from %v to %v", best, *before.Value, *after.Value)
			}
		}
	}
}

func TestAPickTakesEveryMetricFromOneRun(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for range 300 {
		entries := draw(rng, 0.3)
		least, want := math.Inf(1), (*float64)(nil)
		for _, e := range entries {
			if x := e.Metrics["x"]; x != nil && *x < least {
				least, want = *x, e.Metrics["y"]
			}
		}
		if got := (Summary{Pick: "min"}).Cell(entries, "y", metric.Lower, "x"); !reflect.DeepEqual(got.Value, want) {
			t.Fatalf("the cell %+v is not that of the run with x = %v", got, least)
		}
	}
}

func TestOneFailureFailsTheCell(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	for range 50 {
		g := Group{Entries: shuffled(rng, append(draw(rng, 0.2), Entry{From: stage.Input{Failure: "no memory"}}))}
		for _, pick := range []string{"median", "mean", "min", "max"} {
			c := Summary{Pick: pick}.Cell(g.Having("x"), "x", metric.Lower, "x")
			if c.Value != nil || c.Status != "failed" || c.Cause != "no memory" {
				t.Fatalf("%s gives %+v", pick, c)
			}
		}
	}
}

func TestGroupsDivideTheEntriesByTheAxesThatAreLeft(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for range 100 {
		// These two places would be the same if names and values were simply joined.
		places := []map[string]any{{"a": `1" "b"="2`}, {"a": "1", "b": "2"}, {"a": true}, {}}
		var entries []Entry
		sizes := map[string]int{}
		for _, place := range places {
			for _, e := range draw(rng, 0) {
				for axis, v := range place {
					e.At[axis] = v
				}
				entries = append(entries, e)
				sizes[Key(place)]++
			}
		}
		groups, err := DefaultSummary().Groups(shuffled(rng, entries))
		if err != nil || len(groups) != len(places) {
			t.Fatalf("%d groups: %v", len(groups), err)
		}
		for _, g := range groups {
			if len(g.Entries) != sizes[Key(g.At)] {
				t.Fatalf("the group at %v has %d entries, not %d", g.At, len(g.Entries), sizes[Key(g.At)])
			}
		}
		if _, err := DefaultSummary().Groups(append(entries, entries[rng.IntN(len(entries))])); err == nil {
			t.Fatal("two scores at one place were accepted")
		}
	}
}

func TestAFilterMatchesANumberHoweverItIsWritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 100 {
		n := rng.Int64N(2000) - 1000
		for _, written := range []any{n, float64(n), stage.Text(n), stage.Text(n) + ".0"} {
			f := Filter{"lags": {"other", written}}
			at := map[string]any{"lags": n}
			if !Passes(f, nil, at) || Passes(nil, []Filter{f}, at) || f.Matches(map[string]any{"lags": n + 1}) || f.Matches(nil) {
				t.Fatalf("the filter %v is wrong about %d", f, n)
			}
		}
	}
}
