package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"runexp/datasets/datafile"
	"runexp/datasets/records"
	"runexp/models/forecast"
	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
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
	Quantiles     []float64
	// Trust allows a model that holds code, such as one in Python. What that prints goes to standard error.
	Trust bool
	// Warn, if set, is given each warning.
	Warn func(message string)
}

// Run returns the content of forecast.csv. The runner knows the models.
func (p Prediction) Run(ctx context.Context, runner *pipeline.Runner) ([]byte, error) {
	host := soloHost{runner, p.Warn}
	saved, err := model.Open(&stage.Task{Log: os.Stderr, Host: host}, p.Model)
	if err != nil {
		return nil, err
	}
	if saved.HoldsCode() && !p.Trust {
		return nil, fmt.Errorf("%s holds code, which would run with your rights; if you trust where it came from, add --trust", p.Model)
	}
	ctx, ended := context.WithCancel(ctx) // which ends the process of such a model
	defer ended()
	if err := p.checkMemory(saved, p.Horizon); err != nil {
		return nil, err
	}
	d, err := p.read(saved.About, host.Warn)
	// The options that it would name are none of the user's.
	if blamed, ok := errors.AsType[*records.OptionError](err); ok {
		err = errors.New(blamed.Message)
	}
	if err != nil {
		return nil, err
	}
	set, err := p.forecast(ctx, host, saved, d)
	if err != nil {
		return nil, err
	}
	return set.CSV(), nil
}

func (p Prediction) read(m model.About, warn func(string)) (*series.Data, error) {
	r := records.Request{Path: []records.File{{Path: p.Past}}, Suggest: stage.Suggest, Settings: records.Settings{
		Output: m.Outputs, Inputs: m.Inputs, Train: new(1.0), Options: p.Reading, Time: p.Time, Resample: p.Resample,
		Interpolate: strconv.FormatBool(p.Interpolate), Where: p.Where, Record: p.Record,
	}}
	if m.Each != "" {
		r.Each, r.Record = cmp.Or(p.Record, m.Each), ""
	}
	r.Encoding, r.NeedsFuture = m.Provenance.Encoding, true
	switch ahead := len(r.InputsAhead()) > 0; {
	case ahead && p.Future != "":
		r.FuturePath = &records.File{Path: p.Future}
	case ahead: // the last rows of the past have them
	case p.Future != "" || p.Horizon == 0:
		return nil, errors.New("the model has no inputs that a file must give, so give the number of steps with --horizon N, and no --future")
	default:
		r.Future = p.Horizon
	}
	if err := r.Check(); err != nil {
		return nil, err
	}
	read, err := r.Read(warn)
	if err != nil {
		return nil, err
	}
	for _, g := range read.Gaps {
		warn(fmt.Sprintf("column %q has gaps, %d in the past and %d in the future", g.Column, g.Train, g.Test))
	}
	return file.Data(read), nil
}

func (p Prediction) forecast(ctx context.Context, host soloHost, saved *model.Model, d *series.Data) (set *forecasts.Set, err error) {
	// A folder of format 1 has no checksum, so damage may show only now.
	defer func() {
		if cause := recover(); cause != nil {
			why, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			err = fmt.Errorf("%s: fitted.json is damaged: %s", p.Model, why)
		}
	}()
	if p.Horizon > d.Test.Len() {
		return nil, fmt.Errorf("the horizon is %d steps, and %s has only %d samples", p.Horizon, p.Future, d.Test.Len())
	}
	f := p.options()
	if err := cmp.Or(f.Check(), p.checkMemory(saved, cmp.Or(p.Horizon*(len(d.Test.Breaks)+1), d.Test.Len()))); err != nil {
		return nil, err
	}
	if p.Horizon > 0 {
		f.Horizon = &p.Horizon
	}
	set, err = f.Compute(ctx, host, saved, d, &notes.Notes{})
	if _, short := errors.AsType[*forecast.ShortPastError](err); short {
		return nil, fmt.Errorf("%s is too short a past: %w", p.Past, err)
	}
	if err != nil {
		f.HoldInputs = true
		if _, held := f.Compute(ctx, soloHost{Runner: host.Runner}, saved, d, &notes.Notes{}); held == nil {
			err = p.gapsInInputs(d)
		}
		return nil, err
	}
	if !slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return !math.IsNaN(o.Mean[0][0]) }) {
		return nil, errors.New("the forecast diverged at its first step, so it has no numbers")
	}
	return set, nil
}

func (p Prediction) options() predict.Forecast {
	return predict.Forecast{Method: p.Method, Samples: p.Samples, Seed: p.Seed, Quantiles: p.Quantiles}
}

// checkMemory refuses more steps, over all the records, than the memory budget allows.
func (p Prediction) checkMemory(saved *model.Model, steps int) error {
	budget, err := pipeline.Memory()
	best := append(saved.Trainer.Methods(), "")[0]
	if needs := new(p.options()).Memory(saved.About, best, steps); err == nil && needs > budget && needs > 2*saved.Memory {
		return fmt.Errorf("a forecast of %d steps needs about %s of memory, and this machine can spare %s; lower --horizon",
			steps, humanize.Bytes(uint64(needs)), humanize.Bytes(uint64(budget)))
	}
	return err
}

// gapsInInputs names the files and the columns whose gaps made a forecast fail.
func (p Prediction) gapsInInputs(d *series.Data) error {
	var places []string
	for c, name := range d.Inputs {
		if slices.ContainsFunc(d.Test.Inputs[c], math.IsNaN) && !slices.Contains(d.PastInputs, name) {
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
