package score

import (
	"strings"
	"testing"

	"runexp/stages/internal/metric"
)

func TestValidTimeOutlivesADivergenceAndNeedsTheFirstSteps(t *testing.T) {
	// The errors are 0.5, unknown, 1.5 and infinite, and the spread is 2.
	const text = "mean\n1.5\n9\n4.5\ninf\n"
	for _, c := range []struct {
		Score
		want float64
	}{{Score{Threshold: 0.5}, 2}, {Score{Threshold: 0.2}, 0}, {Score{Threshold: 1}, 3}, {Score{Threshold: 1, Steps: []int{1}}, 1}} {
		c.Metrics = []metric.Definition{{Name: "seconds", Formula: "vpt/10"}}
		scores, _, err := scoreOf(t, c.Score, text)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "vpt", *scores[0].Metrics["vpt"], c.want)
		near(t, "a formula of vpt", *scores[0].Metrics["seconds"], c.want/10)
	}
	for _, s := range []Score{{Threshold: 1, Steps: []int{3}}, {Threshold: 1, Each: []string{"step"}}} {
		scores, _, err := scoreOf(t, s, text)
		if _, has := scores[0].Metrics["vpt"]; err != nil || has {
			t.Errorf("%+v gives a vpt: %v", s, err)
		}
	}
}

func TestAFormulaWithoutAValueIsNamed(t *testing.T) {
	s := Score{Metrics: []metric.Definition{{Name: "width", Formula: "mean(v)"}, {Name: "ratio", Formula: "mean(1/e)"}}}
	scores, heard, err := scoreOf(t, s, "mean\n1\n9\n4\n7\n")
	if err != nil {
		t.Fatal(err)
	}
	_, hasWidth := scores[0].Metrics["width"]
	if ratio, has := scores[0].Metrics["ratio"]; hasWidth || !has || ratio != nil || !strings.Contains(heard, "width = mean(v)") || !strings.Contains(heard, "+Inf") {
		t.Errorf("the metrics are %v, and the warnings %q", scores[0].Metrics, heard)
	}
}
