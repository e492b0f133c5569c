package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

// quickAuto is auto with a search that takes moments.
const quickAuto = `extends: auto
params: {path: sales.csv, future: 3, quantiles: [0.1, 0.9]}
sweep: {model: [mean]}
stages:
  selection: {set: {families: {theta: theta}, baselines: [mean], folds: 1}}
  forecast: null
  future_figure: null
  residuals: null
`

// shopRows returns the daily rows of one series of a stacked file.
func shopRows(name string, days int, value func(day int) float64) string {
	var rows strings.Builder
	for day := range days {
		fmt.Fprintf(&rows, "%s,%s,%g\n", name, time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), value(day))
	}
	return rows.String()
}

func noisy(seed uint64, level float64) func(int) float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	return func(day int) float64 { return level * (10 + math.Sin(float64(day)) + rng.NormFloat64()) }
}

func shops() string {
	return "shop,day,sales\n" + shopRows("short", 4, func(day int) float64 { return float64(day * day) }) +
		shopRows("007", 40, noisy(1, 1)) + shopRows("7", 50, noisy(2, 1000)) + shopRows("flat", 40, func(int) float64 { return 3 }) +
		shopRows("a count", 40, func(day int) float64 { return float64(day * day * day % 23 / 8) })
}

// seriesIn returns one series' rows of a forecast.csv, without the origin and the name. An only series has the name "".
func (d desk) seriesIn(text, name string) (rows []string) {
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	d.must(err)
	column := slices.Index(all[0], "shop")
	for _, row := range all[1:] {
		if column < 0 && name == "" {
			rows = append(rows, strings.Join(row[1:], ","))
		} else if column >= 0 && row[column] == name {
			rows = append(rows, strings.Join(slices.Delete(row, column, column+1)[1:], ","))
		}
	}
	return rows
}

func (d desk) stderrOf(code int, args ...string) string {
	p := d.start(args...)
	d.finish(p, code)
	return p.stderr.String()
}

func TestEachSeriesGetsTheModelThatItWouldGetAlone(t *testing.T) {
	d := newDesk(t, quickAuto)
	d.write("sales.csv", shops())
	d.run("run", "x.yaml", "--set", "each=shop")
	future, tested := d.read("artifacts/x/future/forecast.csv"), d.read("artifacts/x/simulation/forecast.csv")
	if got := d.run("predict", "artifacts/x/model", "--data", "sales.csv", "--horizon", "3", "--quantiles", "0.1,0.9"); got != future {
		t.Errorf("predict gives\n%s\nand the run gave\n%s", got, future)
	}
	// The changes of 0, 1, 4, 9 have a mean square of 35/3.
	if got := d.seriesIn(future, "short"); len(got) != 3 || !strings.HasPrefix(got[2], "3,sales,2024-01-07,9,35,") {
		t.Errorf("the short series has %q", got)
	}
	for _, want := range []string{`"short" (it is too short`, `"flat" (it is constant`, "Of 5 series, 3 got a model"} {
		if summary := strings.Join(strings.Fields(d.read("artifacts/x/summary.txt")), " "); !strings.Contains(summary, want) {
			t.Errorf("the summary lacks %s: %s", want, summary)
		}
	}
	if shown := d.run("model", "show", "artifacts/x/model"); !strings.Contains(shown, "5, named by the column shop") {
		t.Errorf("model show gives %s", shown)
	}

	d.write("new.csv", strings.ReplaceAll(shops(), "\n7,", "\n07,"))
	if got := d.stderrOf(0, "predict", "artifacts/x/model", "--data", "new.csv", "--horizon", "1"); !strings.Contains(got, `does not know 1 of the 5 series`) || !strings.Contains(got, `"07"`) {
		t.Errorf("an unknown series gives %q", got)
	}
	model := d.path("artifacts/x/model/series/")
	d.must(os.RemoveAll(model + "/2"))
	d.must(os.Rename(model+"/3", model+"/2"))
	if got := d.stderrOf(2, "predict", "artifacts/x/model", "--data", "sales.csv", "--horizon", "1"); !strings.Contains(got, "a mixture of two") {
		t.Errorf("another series' model gives %q", got)
	}

	for _, name := range []string{"7", "a count"} {
		d.run("run", "x.yaml", "--set", fmt.Sprintf("where={shop: %q}", name))
		for folder, together := range map[string]string{"future": future, "simulation": tested} {
			got, want := d.seriesIn(together, name), d.seriesIn(d.read("artifacts/x/"+folder+"/forecast.csv"), "")
			if len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("the %s of %q is\n%q\nand alone it is\n%q", folder, name, got, want)
			}
		}
	}
}

const eachFit = `stages:
  sales: {uses: file, with: {path: sales.csv, each: shop, train: -5}}
  fitted: {uses: fit, with: {data: $sales, model: arx, lags: 2, transform: log}}
  models: {uses: each, export: true, with: {data: $sales, model: $fitted}}
`

func TestEachFitsOnlyTheSeriesThatAreNewAndSurvivesAFailure(t *testing.T) {
	d := newDesk(t, eachFit)
	d.write("sales.csv", shops())
	d.run("run", "x.yaml")
	if list := d.read("artifacts/x/models/series.csv"); !strings.Contains(list, "a count,,last value,\"it failed: ") || !strings.Contains(list, "7,series/3,arx 1.00") {
		t.Errorf("a series with zeros has no logarithm, but the list is\n%s", list)
	}
	sound, _, _ := strings.Cut(strings.TrimPrefix(shops(), "shop,day,sales\n"), "a count")
	d.write("sales.csv", "shop,day,sales\n"+shopRows("new", 60, noisy(3, 1))+sound)
	if ran := d.ran(); ran != 4 {
		t.Errorf("%d tasks ran, and not just file, split, each and the new series' fit", ran)
	}
	d.write("sales.csv", "shop,day,sales\n"+shopRows("a", 30, noisy(1, -1))+shopRows("b", 30, noisy(2, -1)))
	if got := d.stderrOf(1, "run", "x.yaml"); !strings.Contains(got, `no series could be fitted; for "a"`) {
		t.Errorf("when all fail, it says %q", got)
	}
}

func TestASeriesOfOneRowTakesTheStepOfTheLongest(t *testing.T) {
	d := newDesk(t, `stages:
  sales: {uses: file, with: {path: sales.csv, each: mean, future: 1}}
  fitted: {uses: fit, with: {data: $sales, model: mean}}
  models: {uses: each, with: {data: $sales, model: $fitted}}
  ahead: {uses: forecast, export: true, with: {data: $sales, model: $models}}
`)
	d.write("sales.csv", "mean,month,y\nlone,2024-03-01,4\nb,2024-01-01,1\nb,2024-02-01,2\nb,2024-03-01,3\n")
	d.run("run", "x.yaml")
	// The forecast has a column mean of its own, so the names keep the heading record.
	if got := d.read("artifacts/x/ahead/forecast.csv"); !strings.Contains(got, ",upper,record\n0,1,y,2024-04-01,4,16,") {
		t.Errorf("the forecast is\n%s", got)
	}
}

func TestEachRefusesWhatWouldMixTheSeries(t *testing.T) {
	for want, change := range map[string][2]string{
		"which would not be split into series": {"  fitted: {uses: fit, with: {data: $sales", "  all: {uses: file, with: {path: sales.csv, record: shop}}\n  fitted: {uses: fit, with: {data: $all"},
		"give only one of them":                {"each: shop", "each: shop, record: shop"},
		"must be stacked in one file":          {"path: sales.csv", "path: [sales.csv, x.yaml]"},
	} {
		d := newDesk(t, strings.Replace(eachFit, change[0], change[1], 1))
		d.write("sales.csv", shops())
		if got := d.stderrOf(2, "run", "x.yaml"); !strings.Contains(got, want) {
			t.Errorf("want %q, got %q", want, got)
		}
	}
}
