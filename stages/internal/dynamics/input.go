package dynamics

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"runexp/datasets/generate"
	"runexp/stages/internal/formula"
)

// An Input is a formula of t, or a signal. A random signal is held from one sample to the next,
// and a formula or a wave also changes between the samples.
type Input struct {
	Name      string    `json:"name" key:"true" help:"its name"`
	Formula   string    `json:"formula" short:"true" help:"a formula of t and the constants"`
	Signal    string    `json:"signal" choices:"uniform,gaussian,steps,prbs,sine,chirp,multisine" help:"in place of a formula: white noise, random steps, a pseudo-random binary sequence, or waves"`
	Min       *float64  `json:"min" min:"-1e50" max:"1e50" help:"lowest level of uniform, steps and prbs; by default, -1"`
	Max       *float64  `json:"max" min:"-1e50" max:"1e50" help:"their highest level; by default, 1"`
	Hold      *int      `json:"hold" min:"1" max:"1000000000" help:"samples for which a random level is held; by default 10 for steps, and otherwise 1"`
	MaxHold   *int      `json:"max_hold" min:"1" max:"1000000000" help:"makes each of the steps last a random time, from hold to this many samples"`
	Mean      *float64  `json:"mean" min:"-1e50" max:"1e50" help:"mean of gaussian, sine, chirp and multisine; by default, 0"`
	SD        *float64  `json:"sd" min:"0" max:"1e50" help:"standard deviation of gaussian and multisine; by default, 1"`
	Amplitude *float64  `json:"amplitude" min:"0" max:"1e50" help:"amplitude of sine and chirp; by default, 1"`
	Frequency []float64 `json:"frequency" min:"0" help:"in cycles per unit of time: one for a sine, and the first and the last for a chirp or a multisine"`
	Phase     *float64  `json:"phase" help:"phase of sine and chirp at time 0, in radians"`
	Tones     *int      `json:"tones" min:"2" max:"10000" help:"sines in a multisine, evenly spaced and with random phases; by default, 20"`
}

// signalOptions lists the options that each signal takes.
var signalOptions = map[string][]string{
	"uniform":   {"min", "max", "hold"},
	"steps":     {"min", "max", "hold", "max_hold"},
	"prbs":      {"min", "max", "hold"},
	"gaussian":  {"mean", "sd", "hold"},
	"sine":      {"frequency", "amplitude", "mean", "phase"},
	"chirp":     {"frequency", "amplitude", "mean", "phase"},
	"multisine": {"frequency", "tones", "mean", "sd"},
}

// Random reports whether the input depends on the seed.
func (in *Input) Random() bool { return in.Signal != "" && in.Signal != "sine" && in.Signal != "chirp" }

func or[T any](given *T, otherwise T) T { return *cmp.Or(given, &otherwise) }

func (in *Input) hold() int {
	if in.Signal == "steps" {
		return or(in.Hold, min(10, or(in.MaxHold, 10)))
	}
	return or(in.Hold, 1)
}

// check refuses options that the signal would ignore, or could not follow.
func (in *Input) check(period float64) error {
	if (in.Formula == "") == (in.Signal == "") {
		return errors.New("an input is either a formula of t, or a signal such as {signal: uniform, min: -1, max: 1}")
	}
	given, taken := map[string]bool{
		"min": in.Min != nil, "max": in.Max != nil, "hold": in.Hold != nil, "max_hold": in.MaxHold != nil, "mean": in.Mean != nil,
		"sd": in.SD != nil, "amplitude": in.Amplitude != nil, "frequency": in.Frequency != nil, "phase": in.Phase != nil, "tones": in.Tones != nil,
	}, signalOptions[in.Signal]
	for _, option := range slices.Sorted(maps.Keys(given)) {
		if given[option] && in.Signal == "" {
			return fmt.Errorf("%s is an option of a signal, and this input is a formula", option)
		} else if given[option] && !slices.Contains(taken, option) {
			return fmt.Errorf("the signal %s takes %s, and not %s", in.Signal, strings.Join(taken, ", "), option)
		}
	}
	switch f := in.Frequency; {
	case or(in.Min, -1) > or(in.Max, 1):
		return fmt.Errorf("min (%g) is above max (%g)", or(in.Min, -1), or(in.Max, 1))
	case or(in.MaxHold, in.hold()) < in.hold():
		return fmt.Errorf("max_hold (%d) is below hold (%d)", *in.MaxHold, in.hold())
	case in.Signal == "sine" && len(f) != 1:
		return errors.New("a sine needs one frequency, in cycles per unit of time")
	case (in.Signal == "chirp" || in.Signal == "multisine") && len(f) != 2:
		return fmt.Errorf("a %s needs its first and its last frequency, as in frequency: [0.01, 0.2]", in.Signal)
	case in.Signal == "multisine" && (f[0] == 0 || f[0] >= f[1]):
		return errors.New("the frequencies of a multisine must rise, from above 0")
	case len(f) > 0 && slices.Max(f) > 0.5/period:
		return fmt.Errorf("a frequency of %g would be aliased: with a period of %g, the highest is %g cycles per unit of time", slices.Max(f), period, 0.5/period)
	}
	return nil
}

// Drive returns an input over a record of so many samples.
func (s *Simulator) Drive(in Input, samples int, rng *rand.Rand) (Drive, error) {
	if err := in.check(s.period); err != nil {
		return Drive{}, err
	}
	mean, sd := or(in.Mean, 0), or(in.SD, 1)
	switch in.Signal {
	case "":
		return s.formulaDrive(in.Formula)
	case "gaussian":
		held := make([]float64, 0, samples)
		for len(held) < samples {
			held = append(held, slices.Repeat([]float64{mean + float64(sd*rng.NormFloat64())}, min(in.hold(), samples-len(held)))...)
		}
		return Drive{Held: held}, nil
	case "sine", "chirp":
		// The frequency is first + 2·rise·t, which reaches the last one at the end of the record.
		first, amplitude, phase := in.Frequency[0], or(in.Amplitude, 1), or(in.Phase, 0)
		rise := (in.Frequency[len(in.Frequency)-1] - first) / (2 * float64(samples) * s.period)
		return Drive{Smooth: func(t float64) float64 { return mean + amplitude*math.Sin(2*math.Pi*(first+rise*t)*t+phase) }}, nil
	case "multisine":
		tones := or(in.Tones, 20)
		waves := generate.Periodic{Amplitudes: slices.Repeat([]float64{sd * math.Sqrt(2/float64(tones))}, tones)}
		for k := range tones {
			f := in.Frequency[0] + (in.Frequency[1]-in.Frequency[0])*float64(k)/float64(tones-1)
			waves.Frequencies, waves.Phases = append(waves.Frequencies, 2*math.Pi*f), append(waves.Phases, 2*math.Pi*rng.Float64())
		}
		return Drive{Smooth: func(t float64) float64 { return mean + waves.At(t) }}, nil
	}
	signal := generate.Signal{Shape: generate.Steps, Low: or(in.Min, -1), High: or(in.Max, 1), Hold: in.hold(), MaxHold: or(in.MaxHold, 0)}
	if in.Signal == "prbs" {
		signal.Shape = generate.PRBS
	}
	held, err := signal.Draw(samples, rng)
	return Drive{Held: held}, err
}

func (s *Simulator) formulaDrive(text string) (Drive, error) {
	tree, err := formula.Parse(text)
	if err != nil {
		return Drive{}, err
	}
	var (
		program     formula.Program
		time, value float64
	)
	scope := s.equations.scope(s.constants, "an input")
	scope.Variables = map[string]*float64{"t": &time}
	return Drive{Smooth: func(t float64) float64 {
		time = t
		program.Run()
		return value
	}}, program.Add(tree, scope, &value)
}
