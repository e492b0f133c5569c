package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// cheapAuto is the shipped recipe without its figures and its costly families.
const cheapAuto = `
extends: auto
params:
  path: d.csv
  families: {spectral-gp: null, input-filters: null, filters-and-feedback: null, state-space: null, state-space-of-found-order: null,
             integrator: null, season-and-inputs: null, trend-and-season: null%s}
stages:
  selection: {export: true}
  forecast: null
  residuals: null
  future_figure: null
`

// autoDesk writes the recipe with more families, and n rows of data.
func autoDesk(t *testing.T, families, header string, n int, row func(k int, noise float64) string) desk {
	t.Parallel()
	d, rng := newDesk(t, fmt.Sprintf(cheapAuto, families)), rand.New(rand.NewPCG(3, 4))
	lines := []string{header}
	for k := range n {
		lines = append(lines, row(k, rng.NormFloat64()))
	}
	d.write("d.csv", strings.Join(lines, "\n")+"\n")
	return d
}

type autoEntry struct {
	Family, Model, Outcome string
	Loss                   *float64
	Weight                 float64
	Trials                 int
}

type autoRecord struct {
	Loss                         float64
	Members, Baselines, Families []autoEntry
}

func (r autoRecord) family(name string) autoEntry {
	return r.Families[slices.IndexFunc(r.Families, func(e autoEntry) bool { return e.Family == name })]
}

// auto runs x.yaml, and returns each row's test RMSE and what the search says of itself. It checks what must always hold.
func (d desk) auto(args ...string) (rmse map[string]float64, record autoRecord) {
	d.Helper()
	d.run(append([]string{"run", "x.yaml"}, args...)...)
	var table struct {
		Cells []struct {
			At     struct{ Model string }
			Metric string
			Value  *float64
		}
	}
	d.must(json.Unmarshal([]byte(d.read("artifacts/x/result.json")), &table))
	rmse = map[string]float64{}
	for _, c := range table.Cells {
		if c.Metric == "rmse" && c.Value != nil {
			rmse[c.At.Model] = *c.Value
		} else if c.Metric == "rmse" && c.At.Model == "auto" {
			d.Fatal("auto has no RMSE")
		}
	}
	d.must(json.Unmarshal([]byte(d.read("artifacts/x/selection/selection.json")), &record))
	for _, e := range slices.Concat(record.Members, record.Baselines) {
		if e.Loss != nil && !(record.Loss <= 1.1**e.Loss) {
			d.Errorf("the mixture's validation error is %g, and that of %s is %g", record.Loss, e.Model, *e.Loss)
		}
	}
	return rmse, record
}

func (d desk) expectIn(file string, texts ...string) {
	d.Helper()
	content := strings.Join(strings.Fields(d.read(file)), " ")
	for _, text := range texts {
		if !strings.Contains(content, text) {
			d.Errorf("%s does not say %q:\n%s", file, text, content)
		}
	}
}

// direct is a plant whose input acts at once. Its input is louder from a sample on.
func direct(from int, louder float64) func(int, float64) string {
	rng := rand.New(rand.NewPCG(5, 6))
	return func(k int, noise float64) string {
		u := 2*rng.Float64() - 1
		if k >= from {
			u *= louder
		}
		return fmt.Sprint(2*math.Tanh(u/2)+0.05*noise, ",", u)
	}
}

func TestAutoGivesItsBaselinesTheSameInputsAndCountsEqualFitsOnce(t *testing.T) {
	d := autoDesk(t, `, linear: null, linear-state-space: null, polynomial-narx: null, twin: arx,
             behind: {model: mean, tier: 1, space: {seed: 1..9}}, broken: {model: {name: arx, lags: 900}}`, "y,u", 300, direct(0, 1))
	rmse, record := d.auto("--set", "output=y", "--set", "inputs=u")
	if !(rmse["arx"] < 0.07 && rmse["fir"] < 0.07 && rmse["auto"] < 0.07) {
		t.Errorf("the noise is 0.05, and the errors are %v", rmse)
	}
	if _, shown := rmse["seasonal-naive"]; shown {
		t.Error("data without a season have a row seasonal-naive")
	}
	if slices.ContainsFunc(record.Members, func(e autoEntry) bool { return e.Family == "twin" }) {
		t.Errorf("the baseline arx and its twin both count: %+v", record.Members)
	}
	if behind := record.family("behind"); behind.Trials != 2 || behind.Outcome != "given up early" {
		t.Errorf("a family that is far behind got %+v", behind)
	}
	if broken := record.family("broken"); !strings.HasPrefix(broken.Outcome, "failed: ") {
		t.Errorf("a family that cannot be fitted got %+v", broken)
	}
	for _, ending := range []string{"txt", "md", "tex", "csv", "json"} {
		d.expectIn("artifacts/x/summary."+ending, "the best baseline", "in line with its validation error")
	}
}

func TestAutoWarnsOfATestPartThatIsUnlikeTheTrainingPart(t *testing.T) {
	d := autoDesk(t, ", polynomial-narx: null, linear-state-space: null", "y,u", 400, direct(200, 5))
	d.auto("--set", "output=y", "--set", "inputs=u", "--set", "train=200", "--set", "budget=2")
	d.expectIn("artifacts/x/summary.txt", "times its validation RMSE", "too narrow", "leaves the training range of u", "residuals of y are correlated with u")
}

func TestAutoFollowsAShortSeasonalSeries(t *testing.T) {
	d := autoDesk(t, "", "month,sales", 72, func(k int, noise float64) string {
		return fmt.Sprintf("%d-%02d,%g", 2010+k/12, 1+k%12, 100+0.5*float64(k)+10*math.Sin(2*math.Pi*float64(k)/12)+2*noise)
	})
	rmse, _ := d.auto("--set", "model=seasonal-naive", "--set", "future=3")
	if !(rmse["auto"] < 3 && rmse["seasonal-naive"] > 5) {
		t.Errorf("the noise is 2, and the errors are %v", rmse)
	}
	if got := d.column(d.read("artifacts/x/future/forecast.csv"), "mean"); len(got) != 3 || !(math.Abs(got[0]-136) < 4) {
		t.Errorf("the future is %v, and should start near 136", got)
	}
}

func TestAutoBeatsLastWeeksValues(t *testing.T) {
	d := autoDesk(t, ", delay-gp: null, seasonal-lags: {trials: 6}", "time,rentals", 6*168, func(k int, noise float64) string {
		peak := 8.0
		if k/24%7 >= 5 {
			peak = 14
		}
		away := float64(k%24) - peak
		return fmt.Sprintf("%s,%g", time.Date(2024, 1, 1, k, 0, 0, 0, time.UTC).Format(time.DateTime), 300+400*math.Exp(-away*away/8)+20*noise)
	})
	// Last week's values err by √2 times the noise.
	if rmse, _ := d.auto("--set", "train=-168", "--set", "horizon=24", "--set", "budget=2", "--set", "model=mean"); !(rmse["auto"] < 20*math.Sqrt2) {
		t.Errorf("the noise is 20, and the errors are %v", rmse)
	}
	d.expectIn("artifacts/x/error_by_step.svg", "step")
}

func TestAutoKeepsACountThatStartsFlatWithinItsSize(t *testing.T) {
	d := autoDesk(t, "", "sold", 120, func(k int, noise float64) string {
		if k < 50 {
			return "0"
		}
		return fmt.Sprint(max(math.Round(3+3*noise), 0))
	})
	d.auto("--set", "future=4")
	for _, folder := range []string{"simulation", "future"} {
		file := d.read("artifacts/x/" + folder + "/forecast.csv")
		if low, high := d.column(file, "lower"), d.column(file, "upper"); !(slices.Min(low) >= 0 && slices.Min(high) > 3 && slices.Max(high) < 40) {
			t.Errorf("%s: the intervals reach from %v to %v", folder, low, high)
		}
	}
}

func TestAutoFindsACleanChaoticMapAtAnyNumberOfCores(t *testing.T) {
	x := 0.3
	d := autoDesk(t, ", delay-gp: {trials: 8}, skipped: {model: mean, tier: 2, skip_at_lead: 10}", "x", 210, func(int, float64) string {
		x = 3.9 * x * (1 - x)
		return fmt.Sprint(x)
	})
	rmse, record := d.auto("--set", "train=200", "-j", "1")
	if !(rmse["auto"] < 1e-8) || record.family("skipped").Trials != 0 {
		t.Errorf("the errors are %v, and the families %+v", rmse, record.Families)
	}
	d.run("run", "x.yaml", "--set", "train=200", "-j", "4", "--dir", "other")
	if d.read("other/x/simulation/forecast.csv") != d.read("artifacts/x/simulation/forecast.csv") {
		t.Error("the forecast depends on the number of cores")
	}
}

func TestAutoChoosesNoModelThatNeedsMoreThanTheWarmUp(t *testing.T) {
	d := autoDesk(t, ", far: {model: {name: arx, lag_set: [40]}}, delay-gp: null", "y", 400, func(k int, noise float64) string {
		return fmt.Sprint(float64(k%40*7%13) + 0.1*noise)
	})
	d.write("test.csv", "y\n"+strings.Repeat("1\n5\n3\n", 10))
	if _, record := d.auto("--set", "test_path=test.csv", "--set", "warmup=12", "--set", "budget=2"); !strings.Contains(record.family("far").Outcome, "needs 40 samples") {
		t.Errorf("a model of lag 40 got %+v", record.family("far"))
	}
}
