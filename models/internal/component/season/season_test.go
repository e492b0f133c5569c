package season

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
)

func TestThePeriodIsFoundUnderATrendWithGaps(t *testing.T) {
	rng := forecast.Stream(1, "seasons")
	for _, period := range []int{2, 4, 7, 12, 24, 52} {
		pattern, y, walk := make([]float64, period), make([]float64, max(6*period, 60)), 0.0
		for i := range pattern {
			pattern[i] = 3*math.Cos(2*math.Pi*float64(i)/float64(period)) + rng.NormFloat64()
		}
		for k := range y {
			walk += 0.2 + 0.3*rng.NormFloat64()
			y[k] = walk + pattern[k%period] + 0.5*rng.NormFloat64()
		}
		y[9], y[10] = math.NaN(), math.NaN()
		if got := Guess([][]float64{y, y[13:]}); got != period {
			t.Errorf("a period of %d is taken for %d", period, got)
		}
	}
}

func TestNoiseSeldomHasASeason(t *testing.T) {
	rng, alarms := forecast.Stream(1, "noise"), 0
	for trial := range 300 {
		y, memory := make([]float64, 20+trial), []float64{0, 0.7, 1}[trial%3]
		for k := 1; k < len(y); k++ {
			y[k] = memory*y[k-1] + rng.NormFloat64()
		}
		if Guess([][]float64{y}) > 1 {
			alarms++
		}
	}
	line := floats.Span(make([]float64, 100), 0.1, 7.3)
	if alarms > 3 || Guess([][]float64{line}) != 1 || Guess([][]float64{{1, 2}}) != 1 {
		t.Errorf("%d of 300 series got a season, or a line did", alarms)
	}
}

func TestDecomposeFindsThePatternThroughGaps(t *testing.T) {
	for _, want := range [][]float64{{1, -3, 2}, {1, -3, 4, -2}} {
		y := make([]float64, 30)
		for k := range y {
			y[k] = 0.5*float64(k) + want[k%len(want)]
		}
		y[7], y[8], y[20] = math.NaN(), math.NaN(), math.NaN()
		if got := Decompose(y, len(want), false).Indices; !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
