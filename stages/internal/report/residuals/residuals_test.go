package residuals

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"runexp/models/baseline"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/series"
	predict "runexp/stages/internal/predict/forecast"
	"runexp/stages/internal/report/internal/correlation"
	"runexp/stages/internal/stagetest"
)

func coloured(rng *rand.Rand, n int, pole float64) []float64 {
	x := make([]float64, n)
	for t := 1; t < n; t++ {
		x[t] = pole*x[t-1] + rng.NormFloat64()
	}
	return x
}

func TestTheBandHoldsIndependentColouredSignals(t *testing.T) {
	rng, inside := rand.New(rand.NewPCG(1, 2)), 0.0
	const trials = 400
	for range trials {
		e, u := correlation.Standardise([][]float64{coloured(rng, 500, 0.8)}), correlation.Standardise([][]float64{coloured(rng, 500, 0.9)})
		if math.Abs(correlation.At(e, u, 3)) < 1.96*correlation.CrossSpread(e, u) {
			inside++
		}
	}
	approx.Equal(t, "the share inside the 95% band", inside/trials, 0.95, 0.035)
}

func TestNoLagCrossesFromOneRecordToTheNext(t *testing.T) {
	s := correlation.Standardise([][]float64{{1, -1}, {1, -1}})
	approx.Equal(t, "lag 1", correlation.At(s, s, 1), -0.5, 1e-12)
	approx.Equal(t, "lag 2", correlation.At(s, s, 2), 0, 0)
}

func TestAMissedLagOfTheInputStandsOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	u, y := coloured(rng, 1200, 0), coloured(rng, 1200, 0)
	for k := 5; k < len(y); k++ {
		y[k] += 2*u[k-1] + u[k-5]
	}
	fir := baseline.NewFIR()
	fir.Lags = 2
	b, all := &stagetest.Bench{T: t, Trainer: fir}, forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
	task, data := b.Task()
	if err := (&series.Data{Outputs: []string{"y"}, Inputs: []string{"u"}, Train: all.Slice(0, 600), Test: all.Slice(600, 1200)}).Write(task); err != nil {
		t.Fatal(err)
	}
	ahead := b.Run(&predict.Forecast{Model: b.Fit(data), Data: data})
	out := b.Run(&Residuals{Forecast: []stage.Input{ahead}, Data: []stage.Input{data}, Lags: 8, Level: 0.9999, Formats: []string{"svg"}})
	text, _ := out.Read("figure.csv")
	var outside []string
	for r := csvfile.Open("figure.csv", text); r.Next(); {
		if approx.Off(r.Number(4), r.Number(5)) {
			outside = append(outside, r.Text(2)+r.Text(3))
		}
	}
	if got := strings.Join(outside, " "); got != "u5" {
		t.Errorf("outside their bands are %q", got)
	}
}
