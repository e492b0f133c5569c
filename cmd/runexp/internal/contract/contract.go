// Package contract tests whether a model in another language does what runexp expects of it.
package contract

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/models/external"
	"runexp/models/forecast"
)

// The made-up data have this many training samples, and then this many steps to forecast.
const samples, steps = 300, 12

// A Result is that of one check.
type Result struct {
	Check string `json:"check"`
	// Status is "ok", "failed", or "warning" for what only some data would meet.
	Status string `json:"status"`
	Cause  string `json:"cause,omitempty"`
}

// Failed is the Status of a check that the model did not pass.
const Failed = "failed"

type checker struct {
	ctx     context.Context
	request external.Request
	log     io.Writer
}

// Check reports each result as it comes. What the model prints goes to log. If it cannot be
// imported, or fails on the plainest data, no more is tried.
func Check(ctx context.Context, request external.Request, log io.Writer, report func(Result)) {
	c := checker{ctx, request, log}
	for i, check := range []struct {
		name, otherwise string
		run             func() error
	}{
		{"imports and options", Failed, c.imports},
		{"shapes: one output and one input", Failed, func() error { return c.shapes(1, 1) }},
		{"shapes: no inputs", Failed, func() error { return c.shapes(1, 0) }},
		{"shapes: two outputs and three inputs", Failed, func() error { return c.shapes(2, 3) }},
		{"gaps", Failed, c.gaps},
		{"a gap just before the origin", "warning", c.gapAtOrigin},
		{"several records", Failed, c.records},
		{"the same result from the same seed", Failed, c.sameSeed},
		{"no origin depends on an earlier one", Failed, c.independentOrigins},
		{"saving and loading", Failed, c.saving},
	} {
		result := Result{Check: check.name, Status: "ok"}
		if err := check.run(); err != nil {
			result.Status, result.Cause = check.otherwise, err.Error()
		}
		if ctx.Err() != nil {
			return
		}
		if report(result); result.Status == Failed && i < 2 {
			return
		}
	}
}

// plant simulates y(t) = 0.6 y(t−1) + tanh(u(t−1)) + a sine + noise, for each output.
func plant(n, outputs, inputs, seed int) forecast.Series {
	rng := forecast.Stream(seed, "contract")
	s := forecast.Series{Outputs: forecast.Grid(outputs, n), Inputs: forecast.Grid(inputs, n)}
	for t := 1; t < n; t++ {
		drive := 0.0
		for _, u := range s.Inputs {
			u[t], drive = rng.NormFloat64(), drive+math.Tanh(u[t-1])
		}
		for c, y := range s.Outputs {
			y[t] = 0.6*y[t-1] + drive + math.Sin(float64(t)/float64(2+c)) + 0.1*rng.NormFloat64()
		}
	}
	return s
}

func (c checker) trainer() (*external.Trainer, error) {
	t, err := external.New(c.request)
	if err == nil {
		t.Attach(c.log, nil)
	}
	return t, err
}

func (c checker) imports() error {
	t, err := c.trainer()
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(c.request.Options)) {
		if _, taken := t.Options[name]; !taken && !slices.Contains(t.Known, name) {
			return fmt.Errorf("it has no option %q; its options are %s", name, strings.Join(t.Known, ", "))
		}
	}
	return nil
}

// fit trains on all but the last steps of a series.
func (c checker) fit(all forecast.Series) (*forecast.Fitted, error) {
	t, err := c.trainer()
	if err != nil {
		return nil, err
	}
	return forecast.Fit(c.ctx, t, all.Slice(0, all.Len()-steps), true)
}

// ask returns the means and then the variances from some origins in turn, all in one process.
func (c checker) ask(m *forecast.Fitted, all forecast.Series, horizon int, origins ...int) (last []float64, err error) {
	ctx, ended := context.WithCancel(c.ctx)
	defer ended()
	for _, origin := range origins {
		f, err := m.Forecast(ctx, all.Query(origin, horizon))
		if err != nil {
			return nil, err
		}
		if f.Diverged {
			return nil, errors.New("the forecast is NaN, or is more than 1000 standard deviations from the data")
		}
		last = slices.Concat(slices.Concat(f.Mean, f.Variance)...)
	}
	return last, nil
}

// simulate fits a new model, and forecasts the last steps after any earlier origins.
func (c checker) simulate(all forecast.Series, earlier ...int) ([]float64, error) {
	m, err := c.fit(all)
	if err != nil {
		return nil, err
	}
	return c.ask(m, all, steps, append(earlier, all.Len()-steps)...)
}

func (c checker) shapes(outputs, inputs int) error {
	all := plant(samples+steps, outputs, inputs, 1)
	m, err := c.fit(all)
	for _, horizon := range []int{steps, 1} {
		if err == nil {
			_, err = c.ask(m, all, horizon, samples)
		}
	}
	return err
}

func (c checker) gaps() error {
	all := plant(samples+steps, 1, 1, 1)
	all.Outputs[0][40], all.Outputs[0][41], all.Inputs[0][90] = math.NaN(), math.NaN(), math.NaN()
	_, err := c.simulate(all)
	return hint(err, "a gap in y or in u is NaN")
}

func (c checker) gapAtOrigin() error {
	all := plant(samples+steps, 1, 1, 1)
	all.Outputs[0][samples-1] = math.NaN()
	_, err := c.simulate(all)
	return hint(err, "a built-in model forecasts through a gap at the end of its past")
}

func (c checker) records() error {
	_, err := c.simulate(forecast.JoinRecords(plant(samples/2, 1, 1, 1), plant(samples/3, 1, 1, 2), plant(samples/2+steps, 1, 1, 3)))
	return hint(err, "a row of NaN stands between two records")
}

func hint(err error, fact string) error {
	if err != nil {
		return fmt.Errorf("%w (%s)", err, fact)
	}
	return nil
}

// same compares the plainest forecast with another way to reach it.
func (c checker) same(other func(all forecast.Series) ([]float64, error), otherwise string) error {
	all := plant(samples+steps, 1, 1, 1)
	want, err := c.simulate(all)
	if err != nil {
		return err
	}
	got, err := other(all)
	if err == nil && !slices.Equal(got, want) {
		return errors.New(otherwise)
	}
	return err
}

func (c checker) sameSeed() error {
	return c.same(func(all forecast.Series) ([]float64, error) { return c.simulate(all) },
		"two runs gave different forecasts; seed each generator of your own from the option seed, as in np.random.default_rng(seed)")
}

// repeats reports whether the model passes sameSeed, without which no comparison says anything.
func (c checker) repeats() bool { return c.sameSeed() == nil }

func (c checker) independentOrigins() error {
	err := c.same(func(all forecast.Series) ([]float64, error) { return c.simulate(all, samples-20) },
		"a forecast changed when another was made before it; forecast must not change the model, nor draw from a generator that it keeps")
	return c.unlessRandom(err)
}

func (c checker) unlessRandom(err error) error {
	if err != nil && !c.repeats() {
		return errors.New("this cannot be tested until the same seed gives the same result")
	}
	return err
}

func (c checker) saving() error {
	err := c.same(c.fromCopy, "the model gave another forecast from a copy of its folder")
	if err == nil {
		err = c.same(c.unsaved, "the model gave another forecast after it was saved and loaded; save and load must cover all that fit sets")
	}
	return c.unlessRandom(err)
}

func (c checker) unsaved(all forecast.Series) ([]float64, error) {
	t, err := c.trainer()
	if err != nil {
		return nil, err
	}
	t.Unsaved = true
	m, err := forecast.Fit(c.ctx, t, all.Slice(0, samples), true)
	if err != nil {
		return nil, err
	}
	return c.ask(m, all, steps, samples)
}

// fromCopy imports the model anew, from the files that a fit would keep.
func (c checker) fromCopy(all forecast.Series) ([]float64, error) {
	t, err := c.trainer()
	if err != nil {
		return nil, err
	}
	m, err := forecast.Fit(c.ctx, t, all.Slice(0, samples), true)
	if err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "runexp-check-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	saved, err := json.Marshal(m)
	options := maps.Clone(t.Options)
	options[external.Kept] = filepath.Join(folder, "kept")
	if err := errors.Join(err, os.CopyFS(filepath.Join(folder, "kept"), t.Tree)); err != nil {
		return nil, err
	}
	external.Stop()
	defer external.Stop()
	restored := external.Restore(t.Name, options)
	restored.Attach(c.log, nil)
	if m, err = forecast.Load(restored, saved); err != nil {
		return nil, err
	}
	values, err := c.ask(m, all, steps, samples)
	return values, hint(err, "its folder has only its modules, and what the option files lists")
}
