package score

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if approx.Off(got-want, 1e-9*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, and should be %v", what, got, want)
	}
}

type listener struct {
	stage.Host
	heard string
}

func (l *listener) Warn(message string) { l.heard += message }

// scoreOf scores a command's forecast of the truth 1, gap, 3, 4, whose training spread is 2.
func scoreOf(t *testing.T, s Score, text string) ([]stage.Scores, string, error) {
	host := &listener{}
	task := func() *stage.Task { return &stage.Task{Out: t.TempDir(), Log: io.Discard, Host: host} }
	truth, out := task(), task()
	d := series.Data{
		Outputs: []string{"y"},
		Train:   forecast.Series{Outputs: [][]float64{{-2, 0, 2}}},
		Test:    forecast.Series{Outputs: [][]float64{{1, math.NaN(), 3, 4}}},
	}
	s.Truth, s.Forecast.Dir = &stage.Input{Dir: truth.Out}, t.TempDir()
	if d.Write(truth) != nil || os.WriteFile(filepath.Join(s.Forecast.Dir, "forecast.csv"), []byte(text), 0o666) != nil {
		t.Fatal("cannot write the inputs")
	}
	if err := s.Run(t.Context(), out); err != nil {
		return nil, "", err
	}
	scores, err := stage.ReadMetrics(out.Out)
	return scores, host.heard, err
}

func TestMetricsSkipGapsAndCountThem(t *testing.T) {
	scores, heard, err := scoreOf(t, Score{}, "mean,variance\n1,1\n9,1\n4,1\n7,1\n")
	if err != nil || !strings.Contains(heard, "1 true value is missing") {
		t.Fatal(err, heard)
	}
	for name, want := range map[string]float64{
		"mse": 10.0 / 3, "rmse": math.Sqrt(10.0 / 3), "nrmse": math.Sqrt(10.0/3) / 2, "mae": 4.0 / 3,
		"nlpd": math.Log(2*math.Pi)/2 + 10.0/6, "coverage": 2.0 / 3,
	} {
		near(t, name, *scores[0].Metrics[name], want)
	}
}

func TestPartsOriginsAndDivergence(t *testing.T) {
	const text = "origin,step,mean\n0,1,2\n0,2,0\n2,1,6\n2,2,inf\n"
	scores, _, err := scoreOf(t, Score{Each: []string{"step"}}, text)
	if _, has := scores[0].Metrics["nlpd"]; err != nil || has || scores[1].At["step"] != 2.0 || scores[1].Metrics["rmse"] != nil {
		t.Fatalf("step 1 should have no NLPD, and step 2 should have diverged: %v %v", scores, err)
	}
	near(t, "pooled RMSE", *scores[0].Metrics["rmse"], math.Sqrt(5))
	scores, _, _ = scoreOf(t, Score{Steps: []int{1}, PerOrigin: true}, text)
	near(t, "mean of each origin's RMSE", *scores[0].Metrics["rmse"], 2)
}

func TestAForecastThatCannotBeReadNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"y\n1\n":                   "forecast.csv:1: the header needs a column mean",
		"mean\n1\n2\n3\n":          "has 3 steps, and the test part has 4",
		"mean\n1\nx\n":             `forecast.csv:3: mean is "x"`,
		"step,mean\n0,1\n":         "forecast.csv:2: step is 0 where 1 is due",
		"mean,variance\n1,0\n":     "forecast.csv:2: variance is 0",
		"mean,variance\n1,1\n2\n":  "forecast.csv:3: the row has 1 cells",
		"mean,variance\n1,1\n2,\n": "forecast.csv:3: variance is missing",
		"mean,output\n1,z\n":       "must name one of y",
		"origin,mean\n100,1\n":     "nothing to score",
	} {
		if _, _, err := scoreOf(t, Score{}, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}
