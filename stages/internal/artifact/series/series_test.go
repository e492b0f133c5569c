package series_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/stagetest"
)

func describe(records []series.Record) (text string) {
	for _, r := range records {
		filled := 0
		for c, marks := range r.Filled {
			for k, mark := range marks {
				if mark {
					filled += (1 + c) * (1 + k)
				}
			}
		}
		text += fmt.Sprintln(r.Name, r.Outputs, r.Inputs, r.Time, r.Warmup, r.Future, filled)
	}
	return text
}

func TestRecordsReadBackAsWritten(t *testing.T) {
	b, rng := &stagetest.Bench{T: t}, rand.New(rand.NewPCG(1, 2))
	for range 40 {
		count, outputs, inputs := 1+rng.IntN(3), 1+rng.IntN(2), rng.IntN(2)
		train, test := stagetest.Records(rng, count, outputs, inputs, 10), stagetest.Records(rng, count, outputs, inputs, 10)
		separate, timed := rng.IntN(2) == 0, rng.IntN(2) == 0
		for i := range count {
			if rng.IntN(2) == 0 {
				stagetest.Interpolate(rng, &train[i])
			}
			test[i].Future = rng.IntN(3)
			if separate {
				test[i].Warmup = rng.IntN(5)
			}
			if timed {
				train[i].Time, test[i].Time = slices.Repeat([]string{"=then"}, train[i].Len()), slices.Repeat([]string{"now, or so"}, test[i].Len())
			}
		}
		d := stagetest.Data(train...)
		d.Separate = separate
		if timed {
			d.Time = "when"
		}
		d.SetTest(test...)
		read := b.Read(b.Write(d))
		if got, want := describe(read.TrainRecords())+describe(read.TestRecords()), describe(train)+describe(test); got != want {
			t.Fatalf("got\n%s\nwant\n%s", got, want)
		}
		for i, r := range read.TestRecords() {
			if follows := r.Before.Len() == train[i].Len(); follows == separate {
				t.Errorf("separate is %v, and record %d follows %d samples", separate, i+1, r.Before.Len())
			}
		}
	}
}

func TestRecordsThatDoNotFitTheRowsAreRefused(t *testing.T) {
	b, rng := &stagetest.Bench{T: t}, rand.New(rand.NewPCG(2, 2))
	d := stagetest.Data(stagetest.Record(rng, "a", 1, 0, 3), stagetest.Record(rng, "b", 1, 0, 3))
	d.SetTest(stagetest.Record(rng, "b", 1, 0, 3))
	const a = `{"name": "a", "start": 0, "samples": 3}`
	for name, c := range map[string]struct{ part, keys string }{
		"too long":        {"train", `"records": [` + a + `, {"name": "b", "start": 4, "samples": 9}]`},
		"too few":         {"train", `"records": [` + a + `]`},
		"past the end":    {"train", `"records": [{"name": "a", "samples": 7}, {"name": "b", "start": 8}]`},
		"no empty row":    {"train", `"records": [{"name": "a", "samples": 2}, {"name": "b", "start": 3, "samples": 4}]`},
		"one name":        {"train", `"records": [` + a + `, {"name": "a", "start": 4, "samples": 3}]`},
		"other output":    {"train", `"interpolated": {"z": [[0, 1]]}`},
		"other rows":      {"train", `"interpolated": {"y1": [[5, 8]]}`},
		"follows nothing": {"test", `"records": [{"name": "c", "samples": 3}]`},
		"long future":     {"test", `"future": 4`},
	} {
		folder := b.Write(d)
		if err := os.WriteFile(folder.Path(c.part+"/series.json"), []byte(`{"outputs": ["y1"], `+c.keys+"}"), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := series.Read(folder); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func oneOutput(y []float64) series.Record {
	return series.Record{Series: forecast.Series{Outputs: [][]float64{y}}}
}

// seen trains on y[from:to], and returns which samples of y[cut:end] that model is found to have seen.
func seen(t *testing.T, y []float64, from, to, cut, end int) []bool {
	t.Helper()
	saved, err := json.Marshal(stagetest.Data(oneOutput(y[from:to])).Provenance())
	var p series.Provenance
	if err != nil || json.Unmarshal(saved, &p) != nil || len(saved) > 30_000 {
		t.Fatalf("the provenance has %d bytes: %v", len(saved), err)
	}
	d := stagetest.Data(oneOutput(y[:cut]))
	d.SetTest(oneOutput(y[cut:end]))
	return d.Seen(p.Samples)[0]
}

func TestAFingerprintFindsJustTheSamplesThatItWasMadeOf(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	level := 0.0
	for name, draw := range map[string]func(k int) float64{
		"digits":  func(int) float64 { return rng.NormFloat64() },
		"counts":  func(int) float64 { return math.Floor(rng.ExpFloat64()) },
		"rounded": func(int) float64 { level = 0.95*level + rng.NormFloat64(); return math.Round(level) },
		"nights":  func(k int) float64 { return max(math.Sin(float64(k)/4), 0) * rng.Float64() },
		"gaps":    func(int) float64 { return math.Sqrt(rng.Float64() - 0.2) },
	} {
		for range 30 {
			y := make([]float64, 700)
			for k := range y {
				y[k] = draw(k)
			}
			from, cut := rng.IntN(100), 400+rng.IntN(100)
			to := cut - 20 + rng.IntN(100)
			marks := seen(t, y, from, to, cut, 600)
			if slices.Contains(marks[max(to-cut, 0):], true) {
				t.Fatalf("%s: a model of samples %d to %d is said to have seen a later one", name, from, to)
			}
			// A sample that equals the one before it is not told apart.
			for k := cut; k < to; k++ {
				if y[k] != y[k-1] && !math.IsNaN(y[k]) && !marks[k-cut] {
					t.Fatalf("%s: a model of samples %d to %d is said not to have seen %d", name, from, to, k)
				}
			}
		}
	}
}

func TestALongRecordHasAShortFingerprint(t *testing.T) {
	const n = 50_000
	y := stagetest.Record(rand.New(rand.NewPCG(4, 2)), "", 1, 0, n).Outputs[0]
	for _, c := range [][2]int{{n - 1, n}, {20_000, 20_030}} {
		if !slices.Contains(seen(t, y, 0, n, c[0], c[1]), true) {
			t.Errorf("samples %d to %d are not found", c[0], c[1])
		}
	}
}

func TestATripThroughTextKeepsAFingerprint(t *testing.T) {
	y := stagetest.Record(rand.New(rand.NewPCG(5, 2)), "", 1, 0, 100).Outputs[0]
	copied := make([]float64, len(y))
	for k, x := range y {
		if _, err := fmt.Fscan(strings.NewReader(fmt.Sprintf("%.15g", x)), &copied[k]); err != nil {
			t.Fatal(err)
		}
	}
	if !series.Overlap([]series.Record{oneOutput(y)}, []series.Record{oneOutput(copied[60:])}) {
		t.Error("the copy is not recognised")
	}
}

func TestACleanCycleIsNoOverlap(t *testing.T) {
	cycle := []series.Record{oneOutput(slices.Repeat([]float64{1, 5, 2, 7, 3}, 40))}
	if series.Overlap(cycle, cycle) {
		t.Error("equal values of a periodic record are taken for the same samples")
	}
}
