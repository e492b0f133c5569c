package score

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/stagetest"
)

// persist returns data whose test part is the last four samples of each record, and the forecast
// that repeats each record's last training value.
func persist(b *stagetest.Bench, records []series.Record, levels ...float64) (data, ahead stage.Input) {
	var train, test []series.Record
	for _, r := range records {
		train, test = append(train, r.Cut(0, r.Len()-4)), append(test, r.Cut(r.Len()-4, r.Len()))
	}
	d := stagetest.Data(train...)
	d.SetTest(test...)
	set := forecasts.Set{Levels: levels}
	for _, r := range d.TestRecords() {
		f := forecast.New(len(d.Outputs), 4)
		for c, y := range r.Before.Outputs {
			floats.AddConst(y[len(y)-1], f.Mean[c])
			floats.AddConst(4, f.Variance[c])
		}
		set.Origins = append(set.Origins, forecasts.Origin{At: r.Start, Forecast: f})
	}
	set.Compare(d)
	task, ahead := b.Task()
	if err := set.Write(task); err != nil {
		b.T.Fatal(err)
	}
	return b.Write(d), ahead
}

func TestScalingOneRecordChangesNoScaledMetric(t *testing.T) {
	b := &stagetest.Bench{T: t}
	for seed := range 6 {
		rng := forecast.Stream(seed, "records")
		records := stagetest.Records(rng, 2+seed%3, 1+seed%2, 0, 12)
		score := func() []stage.Scores {
			data, ahead := persist(b, records)
			s := &Score{Forecast: ahead, Each: []string{"record"}}
			if seed >= 3 {
				s.Truth, s.Season = &data, new(2)
			}
			return b.Scores(b.Run(s))
		}
		before := score()
		for _, y := range records[rng.IntN(len(records))].Outputs {
			floats.Scale(1000, y)
		}
		for i, after := range score() {
			for _, name := range []string{"mase", "nrmse", "smape", "fit", "r2"} {
				near(t, name, *after.Metrics[name], *before[i].Metrics[name])
			}
		}
	}
}

func TestAFlatRecordIsNamedAndLeavesTheOthersTheirMASE(t *testing.T) {
	b := &stagetest.Bench{T: t}
	record := func(name string, y ...float64) series.Record {
		return series.Record{Name: name, Series: forecast.Series{Outputs: [][]float64{y}}}
	}
	_, ahead := persist(b, []series.Record{record("kiosk", 1, 2, 1, 2, 2, 2, 2), record("shut", 0.1, 0.1, 0.1, 5, 5, 5, 5)})
	near(t, "MASE", *b.Scores(b.Run(&Score{Forecast: ahead}))[0].Metrics["mase"], 1)
	if len(b.Warnings) != 1 || !strings.Contains(b.Warnings[0], `"shut"`) {
		t.Errorf("the warnings are %q", b.Warnings)
	}
}

func TestPinballIsTheMeanOverTheLevels(t *testing.T) {
	b := &stagetest.Bench{T: t}
	records := []series.Record{{Series: forecast.Series{Outputs: [][]float64{{0, 1, 2, 2, 2, 2}}}}}
	_, ahead := persist(b, records, 0.5, 0.9)
	upper := 1 + 2*distuv.UnitNormal.Quantile(0.9)
	near(t, "pinball", *b.Scores(b.Run(&Score{Forecast: ahead}))[0].Metrics["pinball"], (0.5+0.1*(upper-2))/2)
	text, _ := ahead.Read("forecast.csv")
	if header, _, _ := strings.Cut(string(text), "\n"); !strings.HasSuffix(header, "upper,q0.5,q0.9") {
		t.Errorf("the header is %s", header)
	}
	_, ahead = persist(b, records)
	if _, has := b.Scores(b.Run(&Score{Forecast: ahead}))[0].Metrics["pinball"]; has {
		t.Error("a forecast without quantiles has a pinball loss")
	}
}

func TestACommandsOwnQuantilesAreScored(t *testing.T) {
	// The truth is 1, a gap, 3 and 4.
	scores, _, err := scoreOf(t, Score{}, "mean,q0.9,q0.10\n"+strings.Join(slices.Repeat([]string{"2,3,0"}, 4), "\n"))
	if err != nil || math.IsNaN(*scores[0].Metrics["pinball"]) {
		t.Fatal(err)
	}
	near(t, "pinball", *scores[0].Metrics["pinball"], (0.1*(1+3+4)+0.1*2+0+0.9*1)/6)
}
