package metric

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func valueOf(t *testing.T, d Definition, s *Sums) float64 {
	t.Helper()
	m, err := d.Compile()
	if err != nil {
		t.Fatal(err)
	}
	return m.Of(s)
}

func TestFormulasAgreeWithTheBuiltInMetrics(t *testing.T) {
	rng, s := rand.New(rand.NewPCG(1, 2)), &Sums{Keep: true}
	for k := range 101 {
		v := Value{Y: 5 + rng.NormFloat64(), Mean: 5 + rng.NormFloat64(), Variance: 0.5 + rng.Float64(), Spread: 2, Step: k + 1}
		s.Add(v)
		s.AddJoint([]Value{v}, []float64{v.Variance})
	}
	for text, same := range map[string]string{
		"sqrt(mean(e^2))": "rmse", "mean(e^2) / var(y)": "nmse", "sum(abs(y - yhat)) / n": "mae", "sqrt(mean((e/spread)^2))": "nrmse",
		"1 - sum(e^2) / sum((y - mean(y))^2)": "r2", "mean(log(2*pi*v)/2 + e^2/v/2)": "nlpd", "mean(abs(e) <= 1.959964*sqrt(v))": "coverage",
		"100*(1 - rmse/std(y))": "fit", "median(step)": "51", "quantile(step, 0.255)": "26.5", "max(step) - min(step)": "100", "mean(max(e, -e))": "mae",
	} {
		if got, want := valueOf(t, Definition{Formula: text}, s), valueOf(t, Definition{Formula: same}, s); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s is %v, and %s is %v", text, got, same, want)
		}
	}
}

func TestValidPredictionTime(t *testing.T) {
	// The spreads 3 and 4 have the norm 5, so the default limit is 2.5.
	s := &Sums{Keep: true, Threshold: DefaultThreshold}
	for origin, errors := range [][][2]float64{
		{{0, 1}, {2, 1}, {2, 2}, {0, 0}},          // 2 steps: neither output passes the limit alone
		{{0, 0}, {math.NaN(), 0}, {0, 0}, {0, 0}}, // 1 step, and then it diverges
		{{0, 0}, {0, 0}, {0, 0}, {0, 2.5}},        // all 4
		{{3, 0}, {0, 0}, {0, 0}, {0, 0}},          // none
	} {
		for step, e := range errors {
			for c := range e {
				s.Add(Value{Output: c, Mean: e[c], Variance: 1, Spread: float64(3 + c), Trajectory: Trajectory{Origin: origin}, Step: step + 1})
			}
		}
	}
	for _, c := range []struct {
		Definition
		want float64
	}{
		{Definition{Name: "vpt"}, 7.0 / 4}, {Definition{Formula: "vpt * 4"}, 7}, {Definition{Name: "vpt", Threshold: new(0.58)}, 9.0 / 4},
		{Definition{Formula: "steps_within(0.5)"}, 1}, {Definition{Formula: "steps_within(max(spread) - 1.5)"}, 7.0 / 4},
	} {
		if got := valueOf(t, c.Definition, s); got != c.want {
			t.Errorf("%+v is %v, want %v", c.Definition, got, c.want)
		}
	}
	for _, text := range []string{"rmse", "median(abs(e))", "mean(abs(e) < 1)", "min(e)"} {
		if got := valueOf(t, Definition{Formula: text}, s); !math.IsNaN(got) {
			t.Errorf("%s of a forecast that diverged is %v", text, got)
		}
	}
}

func TestALossIsCheckedAndNamed(t *testing.T) {
	for given, want := range map[Definition]string{
		{}: "rmse lower", {Formula: "r2"}: "r2 higher", {Formula: "max(e)", Better: "lower"}: "formula lower", {Name: "valid", Formula: "vpt"}: "valid higher",
		{Formula: "rmes"}: `did you mean "rmse"`, {Name: "maee"}: `did you mean "mae"`, {Formula: "mean(e)"}: "which way", {Name: "fit", Formula: "-rmse"}: "which way",
		{Formula: "e^2", Better: "lower"}: "inside a summary", {Formula: "mean(yhta)"}: `did you mean "yhat"`, {Formula: "quantile(e, 90)"}: "from 0 to 1",
		{Formula: "mae", Threshold: new(1.0)}: "belongs to vpt",
	} {
		var got string
		if err := given.CheckLoss("metric", "rmse"); err != nil {
			got = err.Error()
		} else {
			got = given.Name + " " + string(given.Direction())
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
