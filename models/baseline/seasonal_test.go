package baseline

import (
	"strings"
	"testing"

	"runexp/models/forecast"
)

// The peer differences the series itself, fits a plain ARX, and adds each forecast to the value a season earlier.
func TestSeasonDifferenceEqualsARXOnTheDifferences(t *testing.T) {
	const season, steps = 7, 20
	s := system(400, 0.3)
	s.Outputs, s.Seasons = append(s.Outputs, system(450, 1).Outputs[0][50:]), []float64{season}
	differences := s.Slice(season, s.Len())
	differences.Outputs = forecast.Grid(2, s.Len()-season)
	for c, y := range s.Outputs {
		for k := season; k < len(y); k++ {
			y[k] += y[k-season]
			differences.Outputs[c][k-season] = y[k] - y[k-season]
		}
	}
	for _, lags := range []int{2, 9} { // 9 lags pass the season, so that two weights share a lag
		model := arx(lags)
		model.SeasonDifference = true
		got, want := simulate(t, model, s, steps, nil), simulate(t, arx(lags), differences, steps, nil)
		for c, y := range s.Outputs {
			path := y[: len(y)-steps : len(y)-steps]
			for k := range steps {
				path = append(path, path[len(path)-season]+want.Mean[c][k])
				near(t, "the mean", got.Mean[c][k], path[len(path)-1], 1e-7)
			}
			near(t, "the variance within the first season", got.Variance[c][season-1], want.Variance[c][season-1], 1e-7)
			if !(got.Variance[c][steps-1] > 1.5*want.Variance[c][steps-1]) {
				t.Errorf("the variance does not add up over the seasons: %v", got.Variance[c])
			}
		}
	}
}

func TestSeasonDifferenceSaysWhatItLacks(t *testing.T) {
	model := arx(2)
	model.SeasonDifference = true
	if _, err := forecast.Fit(t.Context(), model, system(50, 1), true); err == nil || !strings.Contains(err.Error(), "needs a season") {
		t.Errorf("data without a season gave %v", err)
	}
	if model.Difference = true; model.Check() == nil {
		t.Error("both differences were accepted")
	}
	if model.Difference, model.Recurrent = false, false; model.Check() == nil {
		t.Error("a model without past outputs was accepted")
	}
}
