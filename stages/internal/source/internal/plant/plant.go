// Package plant drives and measures a simulated plant of one input and one output, for the
// stages that record one.
package plant

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
)

const maxSamples = 10_000_000

// A Record says how a plant is driven and measured.
type Record struct {
	Train       int             `json:"train" min:"2" max:"10000000" help:"samples in the training part"`
	Test        int             `json:"test" min:"0" max:"10000000" help:"samples in the test part, after any warm-up"`
	Input       generate.Signal `json:"input" help:"the signal that drives the plant"`
	TestInput   *Range          `json:"test_input" help:"makes the test part a separate record, whose signal has these changes"`
	Warmup      int             `json:"warmup" min:"0" max:"10000000" help:"samples that start the simulation of a separate record"`
	Settle      int             `json:"settle" min:"0" max:"10000000" help:"samples for which a record's first input is held before it starts"`
	Equilibria  Equilibria      `json:"equilibria" help:"records around equilibria, put before the training part, each followed by a gap"`
	Standardise bool            `json:"standardise" help:"z-score the output on its training part"`
	Seed        int             `json:"seed" help:"source of the signals and the noise"`
	generate.Noise
}

// A Range changes a signal. What it leaves out stays as it is.
type Range struct {
	Amplitude *float64 `json:"amplitude" short:"true" min:"0" max:"1e100" help:"in place of low and high, the half-width about their middle"`
	Shape     string   `json:"shape" choices:"steps,uniform,prbs" help:"held random levels, white noise, or a pseudo-random binary sequence"`
	Low       *float64 `json:"low" min:"-1e100" max:"1e100" help:"lowest level"`
	High      *float64 `json:"high" min:"-1e100" max:"1e100" help:"highest level"`
	Hold      int      `json:"hold" min:"0" max:"1000000000" help:"samples for which a step or a bit is held"`
	MaxHold   int      `json:"max_hold" min:"0" max:"1000000000" help:"if above hold, each step lasts from hold to this many samples"`
}

func (r *Range) apply(s generate.Signal) generate.Signal {
	middle := (s.Low + s.High) / 2
	if r.Amplitude != nil {
		s.Low, s.High = middle-*r.Amplitude, middle+*r.Amplitude
	}
	s.Shape, s.Low, s.High = cmp.Or(r.Shape, s.Shape), *cmp.Or(r.Low, &s.Low), *cmp.Or(r.High, &s.High)
	s.Hold, s.MaxHold = cmp.Or(r.Hold, s.Hold), cmp.Or(r.MaxHold, r.Hold, s.MaxHold)
	return s
}

// Equilibria are reached by holding a level of the input for settle samples.
type Equilibria struct {
	Count     int       `json:"count" short:"true" min:"0" max:"10000" help:"levels spread evenly over the input's range, each reached from the initial state"`
	Tour      []float64 `json:"tour" min:"-1e100" max:"1e100" help:"further levels, each reached from the one before, as a plant with hysteresis needs"`
	Magnitude float64   `json:"magnitude" above:"0" help:"half-width of the pseudo-random binary signal about each level"`
	Samples   int       `json:"samples" min:"2" max:"10000000" help:"length of each record"`
}

func (e Equilibria) total() int { return e.Count + len(e.Tour) }

// Default returns a record of a plant under a signal.
func Default(input generate.Signal) Record {
	return Record{
		Train: 1000, Test: 500, Input: input, Warmup: series.DefaultWarmup, Seed: 1,
		Equilibria: Equilibria{Magnitude: 0.03, Samples: 255},
	}
}

// Check refuses signals that cannot be drawn.
func (r *Record) Check() error {
	if err := r.Input.Check(); err != nil {
		return &stage.OptionError{Option: "input", Err: err}
	}
	switch e := r.Equilibria; {
	case e.total() > 0 && r.Settle == 0:
		return stage.Blame("equilibria", "the plant needs time to reach them: set settle, as in settle: 200")
	case e.total()*(e.Samples+r.Settle) > maxSamples:
		return stage.Blame("equilibria", "%d records of %d samples pass the limit of %d", e.total(), e.Samples+r.Settle, maxSamples)
	case r.TestInput == nil:
		r.Warmup = series.DefaultWarmup
		return nil
	case r.Test == 0:
		return stage.Blame("test_input", "there is no test part: test is 0")
	}
	test := r.TestInput.apply(r.Input)
	if err := test.Check(); err != nil {
		return &stage.OptionError{Option: "test_input", Err: err}
	}
	return nil
}

// measure runs a plant, after holding an input for Settle samples.
func (r *Record) measure(ctx context.Context, p generate.Plant, signal generate.Signal, hold *float64, n int, use string) (forecast.Series, error) {
	u, err := signal.Draw(n, forecast.Stream(r.Seed, use+" input"))
	if err != nil {
		return forecast.Series{}, err
	}
	y, err := generate.Simulate(ctx, p, append(slices.Repeat([]float64{*cmp.Or(hold, &u[0])}, r.Settle), u...))
	if err != nil {
		return forecast.Series{}, err
	}
	r.Add(y[r.Settle:], forecast.Stream(r.Seed, use+" noise"))
	return forecast.Series{Outputs: [][]float64{y[r.Settle:]}, Inputs: [][]float64{u}}, nil
}

// aroundEquilibria returns their records, each followed by a gap.
func (r *Record) aroundEquilibria(ctx context.Context, system *rig.Plant) (forecast.Series, error) {
	e := r.Equilibria
	low, high, touring := r.Input.Low, r.Input.High, system.Start()
	var y, u []float64
	for i := range e.total() {
		p, level := system.Start(), (low+high)/2
		if i >= e.Count {
			p, level = touring, e.Tour[i-e.Count]
		} else if e.Count > 1 {
			level = low + (high-low)*float64(i)/float64(e.Count-1)
		}
		signal := generate.Signal{Shape: generate.PRBS, Low: level - e.Magnitude, High: level + e.Magnitude}
		s, err := r.measure(ctx, p, signal, &level, e.Samples, "equilibrium "+strconv.Itoa(i))
		if err != nil {
			return s, err
		}
		y, u = append(append(y, s.Outputs[0]...), math.NaN()), append(append(u, s.Inputs[0]...), math.NaN())
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}, nil
}

// Write runs the plant, and writes the data with the rig beside them.
func (r *Record) Write(ctx context.Context, t *stage.Task, system *rig.Plant, output, input string) error {
	d, n := &series.Data{Outputs: []string{output}, Inputs: []string{input}}, r.Train
	if r.TestInput == nil {
		n += r.Test
	}
	local, err := r.aroundEquilibria(ctx, system)
	if err != nil {
		return err
	}
	all, err := r.measure(ctx, system.Start(), r.Input, nil, n, "training")
	if err != nil {
		return err
	}
	d.Train, d.Test = local.Append(all.Slice(0, r.Train)), all.Slice(r.Train, n)
	if r.TestInput != nil {
		d.Separate, d.Warmup = true, r.Warmup
		if d.Test, err = r.measure(ctx, system.Start(), r.TestInput.apply(r.Input), nil, r.Warmup+r.Test, "test"); err != nil {
			return err
		}
	}
	system.Noise, system.Factor = r.Noise, 1
	if mean, sd := stat.MeanStdDev(slices.DeleteFunc(slices.Clone(d.Train.Outputs[0]), math.IsNaN), nil); r.Standardise && sd > 0 {
		system.Shift, system.Factor = mean, sd
	}
	for _, y := range [][]float64{d.Train.Outputs[0], d.Test.Outputs[0]} {
		for k := range y {
			y[k] = system.Scale(y[k])
		}
	}
	return cmp.Or(d.Write(t), system.Write(t))
}
