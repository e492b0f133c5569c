package stages

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/datasets/datafile"
	"runexp/models/forecast"
	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	predict "runexp/stages/internal/predict/forecast"
	"runexp/stages/internal/source/file"
)

// A Prediction asks a saved model for the samples that follow a file of measurements. It is
// the stages file and forecast, without a store.
type Prediction struct {
	// Model is the folder. Past has the model's outputs and inputs, and Future the inputs to come.
	Model, Past, Future string
	// Horizon is the number of steps. With a Future, 0 is all that it has.
	Horizon int
	// These are the options of the stage file.
	Reading                datafile.Options
	Time, Resample, Record string
	Interpolate            bool
	Where                  map[string][]string
	// These are the options of the stage forecast.
	Method        string
	Samples, Seed int
	// Warn, if set, is given each warning.
	Warn func(message string)
}

// Run returns the content of forecast.csv. The runner knows the models.
func (p Prediction) Run(ctx context.Context, runner *pipeline.Runner) ([]byte, error) {
	work, err := os.MkdirTemp("", "runexp-predict-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work)
	task := func(name string) *stage.Task {
		return &stage.Task{Out: filepath.Join(work, name), Log: io.Discard, Host: soloHost{runner, p.Warn}}
	}
	data, result := task("data"), task("forecast")
	saved, err := model.Open(result, p.Model)
	if err != nil {
		return nil, err
	}
	if err := p.read(ctx, data, saved.About); err != nil {
		return nil, err
	}
	if err := p.forecast(ctx, result, stage.Input{Dir: data.Out}); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(result.Out, "forecast.csv"))
}

func (p Prediction) read(ctx context.Context, t *stage.Task, m model.About) error {
	f := *file.Kind.Defaults.(*file.File)
	f.Path, f.Output, f.Inputs, f.Train = []stage.File{{Path: p.Past}}, m.Outputs, m.Inputs, new(1.0)
	f.Options, f.Time, f.Resample = p.Reading, p.Time, p.Resample
	if p.Interpolate {
		f.Interpolate = file.FillAll
	}
	f.Where, f.Record, f.AsPast = p.Where, p.Record, true
	switch {
	case len(m.Inputs) > 0 && p.Future == "":
		return fmt.Errorf("the model has the inputs %s, so give their values to come with --future FILE", strings.Join(m.Inputs, ", "))
	case len(m.Inputs) > 0:
		f.FuturePath = &stage.File{Path: p.Future}
	case p.Future != "" || p.Horizon == 0:
		return errors.New("the model has no inputs, so give the number of steps with --horizon N, and no --future")
	default:
		f.Future = p.Horizon
	}
	err := f.Check()
	if err == nil {
		err = f.Run(ctx, t)
	}
	// Its options are none of the user's.
	if blamed, ok := errors.AsType[*stage.OptionError](err); ok {
		return blamed.Err
	}
	return err
}

func (p Prediction) forecast(ctx context.Context, t *stage.Task, data stage.Input) (err error) {
	// A folder of format 1 has no checksum, so damage may show only now.
	defer func() {
		if cause := recover(); cause != nil {
			why, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			err = fmt.Errorf("%s: fitted.json is damaged: %s", p.Model, why)
		}
	}()
	f := predict.Forecast{Model: stage.Input{Dir: p.Model}, Data: data, Method: p.Method, Samples: p.Samples, Seed: p.Seed}
	d, err := series.Read(data)
	if err != nil {
		return err
	}
	if p.Horizon > d.Test.Len() {
		return fmt.Errorf("the horizon is %d steps, and %s has only %d samples", p.Horizon, p.Future, d.Test.Len())
	}
	if p.Horizon > 0 {
		f.Horizon = &p.Horizon
	}
	err = f.Run(ctx, t)
	if _, short := errors.AsType[*forecast.ShortPastError](err); short {
		return fmt.Errorf("%s is too short a past: %w", p.Past, err)
	}
	if err != nil {
		return p.explain(ctx, t, f, d, err)
	}
	set, err := forecasts.Read(stage.Input{Dir: t.Out}, nil)
	if err == nil && slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Diverged }) {
		t.Warn("the forecast diverged, and has no numbers from that step on")
	}
	return err
}

// explain names the file and the columns if the cause of a failed forecast is a gap in an input.
func (p Prediction) explain(ctx context.Context, t *stage.Task, f predict.Forecast, d *series.Data, failure error) error {
	quiet := *t
	quiet.Host, f.HoldInputs = soloHost{Runner: t.Host.(soloHost).Runner}, true
	if f.Run(ctx, &quiet) != nil {
		return failure
	}
	var places []string
	for c, name := range d.Inputs {
		if slices.ContainsFunc(d.Test.Inputs[c], math.IsNaN) {
			places = append(places, fmt.Sprintf("%q in %s", name, p.Future))
		} else if slices.ContainsFunc(d.Train.Inputs[c], math.IsNaN) {
			places = append(places, fmt.Sprintf("%q in %s", name, p.Past))
		}
	}
	return fmt.Errorf("the forecast cannot pass the gaps of %s; fill them in, or give --interpolate", strings.Join(places, " and "))
}

// A soloHost serves a stage that runs outside any run.
type soloHost struct {
	*pipeline.Runner
	warn func(string)
}

func (h soloHost) Warn(message string) {
	if h.warn != nil {
		h.warn(message)
	}
}

func (soloHost) Progress(_, _ int) {}

func (soloHost) Request(context.Context, ...*stage.Request) ([]stage.Input, error) {
	return nil, errors.New("there is no run to ask for tasks")
}
