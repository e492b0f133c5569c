package table

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/stagetest"
	"runexp/stages/tables"
)

// A study is random scores on the axes data, model and run, of which some cells are missing.
type study struct {
	bench  *stagetest.Bench
	inputs []stage.Input
	// rmse holds the three runs of each cell, by "data model".
	rmse map[string][]float64
}

func newStudy(t *testing.T, rng *rand.Rand) study {
	s := study{bench: &stagetest.Bench{T: t}, rmse: map[string][]float64{}}
	// The axes are in neither alphabetical nor numerical order.
	for i, data := range []string{"z", "a"} {
		for j, model := range []string{"m10", "m2", "m1"} {
			if j > 1 && rng.IntN(2) == 0 {
				continue
			}
			for run := range 3 {
				task, in := s.bench.Task()
				x := rng.ExpFloat64()
				if err := task.WriteJSON(stage.MetricsFile, map[string]float64{"rmse": x}); err != nil {
					t.Fatal(err)
				}
				in.At = stage.Coordinates{{Axis: "data", Value: data, Rank: i}, {Axis: "model", Value: model, Rank: j}, {Axis: "run", Value: int64(run), Rank: run}}
				s.inputs, s.rmse[data+" "+model] = append(s.inputs, in), append(s.rmse[data+" "+model], x)
			}
		}
	}
	return s
}

func (s study) table(options Table) *tables.Table {
	options.Scores, options.Summary = s.inputs, scores.DefaultSummary()
	out := &tables.Table{}
	if err := s.bench.Run(&options).ReadJSON("table.json", out); err != nil {
		s.bench.T.Fatal(err)
	}
	return out
}

func TestEveryCellStandsOnceUnderItsOwnLabels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5 {
		s := newStudy(t, rng)
		for _, options := range []Table{
			{}, {Rows: []string{"model"}, Columns: []string{"data"}}, {Columns: []string{"model", "data"}}, {Rows: []string{"metric", "data"}},
		} {
			got, next := s.table(options), 0
			for _, row := range got.Layout.Rows {
				for j, slot := range row.Slots {
					if slot == nil {
						continue
					}
					c, labels := got.Cells[slot.Cell], slices.Concat(row.Labels, got.Layout.Columns[j])
					data, model := c.At["data"].(string), c.At["model"].(string)
					runs := slices.Sorted(slices.Values(s.rmse[data+" "+model]))
					if slot.Cell != next || !slices.Contains(labels, data) || !slices.Contains(labels, model) {
						t.Fatalf("cell %d, at %v, is read as number %d, under %v", slot.Cell, c.At, next, labels)
					}
					if !slices.Equal([]float64{*c.Min, *c.Value, *c.Max}, runs) {
						t.Fatalf("the runs %v give %v, from %v to %v", runs, *c.Value, *c.Min, *c.Max)
					}
					next++
				}
			}
			if next != len(s.rmse) {
				t.Fatalf("%d of %d cells are shown", next, len(s.rmse))
			}
		}
	}
}

func TestTheOrderOfTheScoresChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 5 {
		s, options := newStudy(t, rng), Table{Rows: []string{"model"}, Columns: []string{"data"}}
		want := s.table(options)
		rng.Shuffle(len(s.inputs), func(i, j int) { s.inputs[i], s.inputs[j] = s.inputs[j], s.inputs[i] })
		if got := s.table(options); !reflect.DeepEqual(got, want) || got.Layout.Rows[0].Labels[0] != "m10" || got.Layout.Columns[0][0] != "z" {
			t.Fatalf("the layout is %+v, and was %+v", got.Layout, want.Layout)
		}
	}
}

func TestOneFigureOfAColumnIsBestAndNoneBeatsIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	for range 5 {
		s := newStudy(t, rng)
		for better, sign := range map[string]float64{"lower": 1, "higher": -1} {
			got := s.table(Table{Rows: []string{"model"}, Columns: []string{"data"}, Best: true, Metrics: []Metric{{Name: "rmse", Better: better}}})
			for j := range got.Layout.Columns {
				var all, best []float64
				for _, row := range got.Layout.Rows {
					if slot := row.Slots[j]; slot != nil {
						all = append(all, sign**got.Cells[slot.Cell].Value)
						if slot.Best {
							best = append(best, all[len(all)-1])
						}
					}
				}
				if len(best) != 1 || approx.Above(best[0], slices.Min(all)) {
					t.Fatalf("where %s is better, %v are marked among %v", better, best, all)
				}
			}
		}
	}
}

func TestAVerdictFollowsThePublishedFigureOfItsOwnCell(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 2))
	for range 5 {
		s := newStudy(t, rng)
		lines, want := []string{}, map[string]string{}
		for _, place := range slices.Sorted(maps.Keys(s.rmse)) {
			runs := s.rmse[place]
			k := rng.IntN(3)
			want[place] = []string{"worse", "within", "better"}[k]
			published := []float64{0.9 * slices.Min(runs), runs[0], 1.1 * slices.Max(runs)}[k]
			lines = append(lines, fmt.Sprintf("%s,rmse,%v", strings.ReplaceAll(place, " ", ","), published))
		}
		path := filepath.Join(t.TempDir(), "paper.csv")
		if err := os.WriteFile(path, []byte("data,model,metric,value\n"+strings.Join(lines, "\n")), 0o666); err != nil {
			t.Fatal(err)
		}
		got := map[string]string{}
		for _, c := range s.table(Table{Published: &stage.File{Path: path}}).Cells {
			got[fmt.Sprint(c.At["data"], " ", c.At["model"])] = c.Verdict
		}
		if !maps.Equal(got, want) {
			t.Fatalf("the verdicts are %v, not %v", got, want)
		}
	}
}

func TestAVerdictOnTheFigureIgnoresTheRange(t *testing.T) {
	s := newStudy(t, rand.New(rand.NewPCG(4, 2)))
	runs := slices.Sorted(slices.Values(s.rmse["z m10"]))
	for published, want := range map[float64]string{runs[0]: "worse", 1.04 * runs[1]: "within", runs[2]: "better"} {
		path := filepath.Join(t.TempDir(), "paper.csv")
		if err := os.WriteFile(path, fmt.Appendf(nil, "data,model,metric,value\nz,m10,rmse,%v\n", published), 0o666); err != nil {
			t.Fatal(err)
		}
		got := s.table(Table{Published: &stage.File{Path: path}, Verdict: "figure"})
		i := slices.IndexFunc(got.Cells, func(c tables.Cell) bool { return c.Published != nil })
		if got.Cells[i].Verdict != want || strings.Contains(got.Notes[0], "range") {
			t.Errorf("with runs %v, %v is %q and not %q, under the note %q", runs, published, got.Cells[i].Verdict, want, got.Notes[0])
		}
	}
}

func TestAPublishedFigureKeepsItsDigits(t *testing.T) {
	s := newStudy(t, rand.New(rand.NewPCG(5, 2)))
	place := strings.ReplaceAll(slices.Sorted(maps.Keys(s.rmse))[0], " ", ";")
	for _, c := range []struct {
		written string
		scale   float64
		shown   string
	}{
		{"0.430", 1, "0.430"}, {"0,430", 1, "0.430"}, {"4.30E-01", 1, "0.430"}, {"-1.1300", 1, "-1.1300"}, {"0.45", 1, "0.45"},
		{"100", 1, "100"}, {"100.0", 1, "100.0"}, {"0.00", 1, "0"}, {"1.20e-7", 1, "1.20e-07"},
		{"0.040", 100, "4.0"}, {"0.80", 100, "80"}, {"0.80", 1000, "800"},
	} {
		path := filepath.Join(t.TempDir(), "paper.csv")
		if err := os.WriteFile(path, []byte("data;model;metric;value\n"+place+";rmse;"+c.written), 0o666); err != nil {
			t.Fatal(err)
		}
		lines := s.table(Table{Published: &stage.File{Path: path}, Metrics: []Metric{{Name: "rmse", Scale: c.scale}}}).Grid().Lines
		published := slices.IndexFunc(lines, func(l tables.Line) bool { return l.Part == "published" })
		if published < 0 || !slices.Contains(lines[published].Text, c.shown) {
			t.Errorf("%s × %g should show as %s: %v", c.written, c.scale, c.shown, lines)
		}
	}
}
