// Package system is the stage that generates data from a system's equations.
package system

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/dynamics"
	"runexp/stages/internal/formula"
)

const (
	maxSteps  = 1e9 // of all records together
	maxValues = 1e8 // samples × channels of all records together, with the discarded samples
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "system", Summary: "simulate a system from its differential, delay or difference equations", Makes: series.Makes,
	Defaults: &System{
		Equations: dynamics.Equations{Period: "1"}, Train: 1000, Test: 500, Discard: "0", Records: 1, Warmup: series.DefaultWarmup,
		Noise: Sensor{Noise: dynamics.Noise{OutlierScale: 10}}, ProcessNoise: dynamics.Noise{OutlierScale: 10}, Seed: 1,
	},
}

// System is the equations, and how they are driven and measured.
type System struct {
	Name Shipped `json:"name" preset:"true" help:"a shipped system, which the other options change key by key; runexp help system NAME prints it"`
	dynamics.Equations
	Train   int    `json:"train" min:"2" max:"10000000" help:"samples in each training record"`
	Test    int    `json:"test" min:"0" max:"10000000" help:"samples in each test record, after any warm-up"`
	Discard string `json:"discard" help:"time dropped from the start of each record, rounded to whole samples"`
	Records int    `json:"records" min:"1" max:"100000" help:"training records, each with its own random start, signals and noise; a test record follows each, unless the test part is separate"`

	TestInputs  []dynamics.Input   `json:"test_inputs" help:"makes the test part separate, and replaces these inputs in it"`
	TestStart   []dynamics.Formula `json:"test_start" help:"makes the test part separate, and replaces the start of these states in it"`
	TestRecords *int               `json:"test_records" min:"1" max:"100000" help:"makes the test part separate, with this many records"`
	Warmup      int                `json:"warmup" min:"0" max:"10000000" help:"samples of a separate test record that start the simulation, and are not scored"`

	Standardise   bool           `json:"standardise" help:"z-score each output on its noise-free training part"`
	Noise         Sensor         `json:"noise" help:"measurement noise on the outputs, added after that; a number is its standard deviation"`
	NoiseVariance float64        `json:"noise_variance" min:"0" max:"1e100" help:"in place of noise.sd, the variance of the measurement noise"`
	ProcessNoise  dynamics.Noise `json:"process_noise" help:"noise added to the states at each step; with derivatives, its sd is that after one unit of time"`
	Seed          int            `json:"seed" help:"source of the random starts, the signals and the noise"`
}

// A Sensor is the noise on the outputs.
type Sensor struct {
	dynamics.Noise
	Relative bool `json:"relative" help:"take sd as a fraction of each output's noise-free standard deviation in the training part"`
}

// A part is the training or the test part, as far as it is simulated by itself.
type part struct {
	name             string
	records, samples int
	start            []dynamics.Formula
	inputs           []dynamics.Input
	// prefix comes before the names of the options start and inputs, in messages.
	prefix string
}

func (s *System) separate() bool {
	return s.TestRecords != nil || len(s.TestInputs)+len(s.TestStart) > 0
}

// parts returns the training part, which includes the test samples unless a second part has those.
func (s *System) parts() []part {
	train := part{"training", s.Records, s.Train, s.Start, s.Inputs, ""}
	if !s.separate() {
		train.samples += s.Test
		return []part{train}
	}
	// Of two starts for one state, the first counts.
	test := part{"test", *cmp.Or(s.TestRecords, new(1)), s.Warmup + s.Test, slices.Concat(s.TestStart, s.Start), slices.Clone(s.Inputs), "test_"}
	for _, in := range s.TestInputs {
		test.inputs[slices.Index(s.InputNames(), in.Name)] = in
	}
	return []part{train, test}
}

// random reports whether the records of a part differ before they are measured.
func (s *System) random(p part) bool {
	var start []dynamics.Formula
	for _, f := range p.start {
		if !slices.Contains(dynamics.Names(start), f.Name) {
			start = append(start, f)
		}
	}
	functions := dynamics.Mentioned(start)
	return functions["uniform"] || functions["normal"] || s.ProcessNoise.Present() ||
		slices.ContainsFunc(p.inputs, func(in dynamics.Input) bool { return in.Random() })
}

// Check compiles every formula, and leaves the seed out of the key where nothing is random.
func (s *System) Check() error {
	simulator, discard, err := s.compile()
	if err != nil {
		return err
	}
	if err := s.checkOptions(); err != nil {
		return err
	}
	seeded := s.Noise.Present() || s.NoiseVariance > 0
	var samples float64
	for _, p := range s.parts() {
		if _, _, err := s.draw(simulator, p, 0, 1); err != nil {
			return err
		}
		repeated := p.records > 1 || p.name == "test" && len(s.TestInputs)+len(s.TestStart) == 0
		if repeated && !s.random(p) && !s.Noise.Present() && s.NoiseVariance == 0 {
			return stage.Blame(p.prefix+"records", "nothing is random, so every record would be the same; draw the start, as in start: {%s: \"uniform(0, 1)\"}", s.StateNames()[0])
		}
		seeded, samples = seeded || s.random(p), samples+float64(p.records)*(float64(p.samples)+discard)
	}
	if steps := samples * float64(simulator.Steps()); steps > maxSteps {
		return fmt.Errorf("the records take %.3g steps together, and the limit is %.0f; lengthen step, or lower train, test or discard", steps, maxSteps)
	}
	if values := samples * float64(len(s.OutputNames())+len(s.Inputs)); values > maxValues {
		return fmt.Errorf("the records hold %.3g values, with those that are discarded, and the limit is %.0f", values, maxValues)
	}
	if !seeded {
		s.Seed = 1
	}
	if !s.separate() {
		s.Warmup = series.DefaultWarmup
	}
	return nil
}

// compile also returns the number of samples to discard.
func (s *System) compile() (simulator *dynamics.Simulator, discard float64, err error) {
	if simulator, err = dynamics.Compile(s.Equations); err != nil {
		return nil, 0, err
	}
	if discard, err = simulator.Evaluate("discard", s.Discard); discard < 0 {
		err = stage.Blame("discard", "it must be at least 0, and is %g", discard)
	}
	return simulator, math.Round(discard / simulator.Period()), err
}

// checkOptions refuses options that do not fit the equations, or one another.
func (s *System) checkOptions() error {
	for _, in := range s.TestInputs {
		if !slices.Contains(s.InputNames(), in.Name) {
			return formula.In(fmt.Errorf("there is no input %q%s", in.Name, stage.Suggest(in.Name, s.InputNames())), "test_inputs", in.Name)
		}
	}
	switch {
	case s.separate() && s.Test == 0:
		return stage.Blame("test", "a separate test part needs at least one sample")
	case s.NoiseVariance > 0 && (len(s.Noise.SD) > 0 || s.Noise.Relative):
		return stage.Blame("noise_variance", "give this or the sd of noise, not both")
	}
	return cmp.Or(formula.In(s.sensor().Fits(s.OutputNames()), "noise"), formula.In(s.ProcessNoise.Fits(s.StateNames()), "process_noise"))
}

// sensor returns the measurement noise, whichever option gave its size.
func (s *System) sensor() dynamics.Noise {
	noise := s.Noise.Noise
	if s.NoiseVariance > 0 {
		noise.SD = []float64{math.Sqrt(s.NoiseVariance)}
	}
	return noise
}

// use names a random stream of one record. Each has its own, so that adding records, inputs or
// noise leaves the others as they were.
func use(p part, record int, what string) string {
	return p.name + " record " + strconv.Itoa(record+1) + " " + what
}

// draw returns the start and the inputs of one record.
func (s *System) draw(simulator *dynamics.Simulator, p part, record, samples int) ([]float64, []dynamics.Drive, error) {
	start, err := simulator.DrawStart(p.prefix+"start", p.start, forecast.Stream(s.Seed, use(p, record, "start")))
	if err != nil {
		return nil, nil, err
	}
	drives := make([]dynamics.Drive, len(p.inputs))
	for i, in := range p.inputs {
		if drives[i], err = simulator.Drive(in, samples, forecast.Stream(s.Seed, use(p, record, "input "+in.Name))); err != nil {
			if s.Name != "" && in.Signal != "" && p.prefix == "" {
				err = fmt.Errorf("%w (an option may come from %s, and null removes it)", err, s.Name)
			}
			return nil, nil, formula.In(err, p.prefix+"inputs", in.Name)
		}
	}
	return start, drives, nil
}
