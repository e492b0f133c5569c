package pendulumtrials

import (
	"math"
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/models/gp"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/evaluate/score"
	"runexp/stages/internal/source/pendulum"
	"runexp/stages/internal/stagetest"
)

func setUp(t *testing.T, kernel string, change func(*pendulum.Record)) (*stagetest.Bench, *Trials) {
	model := gp.DefaultFull()
	model.Kernel, model.Lags, model.Difference, model.NoisyLags, model.Restarts = kernel, 1, true, false, 0
	b, record, trials := &stagetest.Bench{T: t, Trainer: model}, *pendulum.Kind.Defaults.(*pendulum.Record), *Kind.Defaults.(*Trials)
	change(&record)
	trials.Data = b.Run(&record)
	trials.Model, trials.Starts, trials.Trajectories = b.Fit(trials.Data), 2, 20
	return b, &trials
}

func TestThePeriodicKernelHoldsThePendulumAndTheSELosesIt(t *testing.T) {
	angleError := func(kernel string) float64 {
		b, trials := setUp(t, kernel, func(r *pendulum.Record) { r.Train = 200 })
		for _, s := range b.Scores(b.Run(&score.Score{Forecast: b.Run(trials), Steps: []int{100}, Each: []string{"output"}})) {
			if s.At["output"] == "angle" {
				return *s.Metrics["rmse"]
			}
		}
		return math.NaN()
	}
	if periodic, se := angleError(gp.Periodic), angleError(gp.SE); !(periodic < 0.5 && se > 1) {
		t.Errorf("after 100 steps the angle's RMSE is %g with the periodic kernel, and %g with the SE", periodic, se)
	}
}

func TestWithoutNoiseATrialIsTheTestPart(t *testing.T) {
	b, trials := setUp(t, gp.Linear, func(r *pendulum.Record) { r.NoiseVariance = 0 })
	trials.StartVariance, trials.Steps = 0, []int{7, 1}
	set, err := forecasts.Read(b.Run(trials), nil)
	if err != nil {
		t.Fatal(err)
	}
	d, _ := series.Read(trials.Data)
	for c, got := range set.Origins[1].Truth[19] {
		if want := d.Test.Outputs[c]; got[0] != want[0] || got[6] != want[6] || !math.IsNaN(got[3]) {
			t.Errorf("the truth is %v, and the test part %v", got, want[:7])
		}
	}
}

func TestTrialsRefuseWhatTheyCannotDo(t *testing.T) {
	b, good := setUp(t, gp.Periodic, func(r *pendulum.Record) { r.Train = 20 })
	for want, change := range map[string]func(*Trials){
		"it can by exact, monte-carlo, naive": func(s *Trials) { s.Method = string(forecast.Taylor) },
		"from a pendulum stage":               func(s *Trials) { s.Data = stage.Input{Dir: t.TempDir()} },
		"at least one step":                   func(s *Trials) { s.Steps = nil },
		"the limit":                           func(s *Trials) { s.Starts = 1e6 },
	} {
		trials := *good
		change(&trials)
		if _, err := b.Try(&trials); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
