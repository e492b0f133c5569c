package figure

import (
	"reflect"
	"strings"
	"testing"
)

func TestPresetsHaveThePapersWidthWithAnyLegend(t *testing.T) {
	panel := func(top float64) Panel {
		return Panel{Curves: []Curve{{Label: "a model", Mark: Line, X: []float64{0, 1}, Y: []float64{0, top}}}}
	}
	for preset, width := range map[string]string{"one-column": `width="238pt"`, "two-column": `width="497pt"`} {
		for _, legend := range []string{"top", "bottom", "right", "none"} {
			svg, err := Figure{Panels: []Panel{panel(1), panel(2), panel(3), panel(4)}, Preset: preset, Legend: legend}.Render("svg")
			if err != nil || !strings.Contains(string(svg), width) || strings.Contains(string(svg), "a model") == (legend == "none") {
				t.Errorf("%s with the legend at %s: %v\n%.200s", preset, legend, err, svg)
			}
		}
	}
	shared := Figure{Panels: []Panel{panel(1), panel(5), panel(3)}, Columns: 2, ShareX: true, ShareY: true}.sharing()
	for i, p := range shared {
		if p.Y.shared.high != 5 || p.Y.inner != (i == 1) || p.X.inner != (i == 0) {
			t.Errorf("panel %d has the axes %+v and %+v", i, p.X, p.Y)
		}
	}
}

func TestBarsJoinTheModelsThatAreNotToldApart(t *testing.T) {
	got := Ranking{Ranks: []float64{1, 1.5, 1.9, 2.6, 5, 7, 7.5}, Critical: 1}.Bars()
	if want := [][2]int{{0, 2}, {2, 3}, {5, 6}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the bars are %v, and should be %v", got, want)
	}
}

func TestAShortAxisHasTwoLabels(t *testing.T) {
	if ticks := (Axis{}).ticks(-3.3, 3.9, 50, false); labelled(ticks) < 2 {
		t.Errorf("the ticks are %v", ticks)
	}
}
