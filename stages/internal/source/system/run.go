package system

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
	"runexp/stages/internal/dynamics"
)

// Run simulates the records, and then scales and measures them.
func (s *System) Run(ctx context.Context, t *stage.Task) error {
	simulator, discard, err := s.compile()
	if err != nil {
		return err
	}
	others := append(slices.Clone(s.TestStart), dynamics.Formula{Text: s.Discard})
	for _, in := range s.TestInputs {
		others = append(others, dynamics.Formula{Text: in.Formula})
	}
	for _, remark := range s.Unused(others) {
		t.Warn(remark)
	}
	parts := s.parts()
	records := make([][]forecast.Series, len(parts))
	for i, p := range parts {
		for r := range p.records {
			record, err := s.simulate(ctx, simulator, p, r, int(discard))
			if err != nil && (p.records > 1 || i > 0) {
				return fmt.Errorf("%s record %d: %w", p.name, r+1, err)
			} else if err != nil {
				return err
			}
			records[i] = append(records[i], record)
		}
	}
	if remark := s.checkStep(ctx, simulator, int(discard)); remark != "" {
		t.Warn(remark)
	}
	system := s.scaling(records[0])
	change := func(f func(p part, record int, outputs [][]float64)) {
		for i, p := range parts {
			for r, record := range records[i] {
				f(p, r, record.Outputs)
			}
		}
	}
	change(func(_ part, _ int, outputs [][]float64) {
		for c, y := range outputs {
			for k := range y {
				y[k] = system.Scale(c, y[k])
			}
		}
	})
	if system.Noise.Present() {
		inner := *t
		inner.Out = filepath.Join(t.Out, systemfile.NoiseFree)
		if err := s.data(records).Write(&inner); err != nil {
			return err
		}
		change(func(p part, record int, outputs [][]float64) {
			for c, name := range s.OutputNames() {
				rng := forecast.Stream(s.Seed, use(p, record, "noise on "+name))
				for k := range outputs[c] {
					outputs[c][k] += system.Noise.Draw(c, rng)
				}
			}
		})
	}
	return cmp.Or(s.data(records).Write(t), system.Write(t))
}

// simulate returns one record without measurement noise. An output is read before the input of its sample acts.
func (s *System) simulate(ctx context.Context, simulator *dynamics.Simulator, p part, record, discard int) (forecast.Series, error) {
	start, drives, err := s.draw(simulator, p, record, discard+p.samples)
	if err != nil {
		return forecast.Series{}, err
	}
	simulator.Start(start, drives, s.ProcessNoise, forecast.Stream(s.Seed, use(p, record, "process noise")))
	y, u := make([]float64, len(s.OutputNames())), make([]float64, len(drives))
	out := forecast.Series{Outputs: forecast.Grid(len(y), p.samples), Inputs: forecast.Grid(len(u), p.samples)}
	for k := -discard; k < p.samples; k++ {
		if k > -discard {
			if err := simulator.Advance(ctx); err != nil {
				return out, err
			}
		}
		if k < 0 {
			continue
		}
		if err := simulator.Measure(y, u); err != nil {
			return out, err
		}
		for c := range y {
			out.Outputs[c][k] = y[c]
		}
		for c := range u {
			out.Inputs[c][k] = u[c]
		}
	}
	return out, nil
}

// checkStep tests the default step, which is a guess. It simulates the first samples with that step
// and with half of it, and returns a warning if an output differs by over a thousandth of its size.
func (s *System) checkStep(ctx context.Context, simulator *dynamics.Simulator, discard int) string {
	if s.Step != "" || len(s.Next) > 0 {
		return ""
	}
	step, halved := simulator.Period()/float64(simulator.Steps()), s.Equations
	halved.Step = strconv.FormatFloat(step/2, 'g', -1, 64)
	finer, err := dynamics.Compile(halved)
	p := s.parts()[0]
	start, drives, noStart := s.draw(simulator, p, 0, discard+p.samples)
	if err != nil || noStart != nil {
		return ""
	}
	outputs := len(s.OutputNames())
	coarse, fine, u := make([]float64, outputs), make([]float64, outputs), make([]float64, len(drives))
	size, difference := make([]float64, outputs), make([]float64, outputs)
	simulator.Start(start, drives, dynamics.Noise{}, nil)
	finer.Start(start, drives, dynamics.Noise{}, nil)
	for range min(10, discard+p.samples-1) {
		if cmp.Or(simulator.Advance(ctx), finer.Advance(ctx), simulator.Measure(coarse, u), finer.Measure(fine, u)) != nil {
			break
		}
		for c := range fine {
			size[c], difference[c] = max(size[c], math.Abs(fine[c])), max(difference[c], math.Abs(fine[c]-coarse[c]))
		}
	}
	for c, name := range s.OutputNames() {
		if difference[c] > 1e-3*size[c]+1e-12 {
			return fmt.Sprintf("the default step of %g may be too long: halving it moves %s by %.2g in the first samples; set step", step, name, difference[c])
		}
	}
	return ""
}

// scaling finds each output's shift, factor and noise from the training samples alone.
func (s *System) scaling(records []forecast.Series) *systemfile.System {
	noise := s.sensor()
	system := &systemfile.System{Equations: s.Equations, ProcessNoise: s.ProcessNoise, Noise: noise}
	system.Noise.SD = nil
	for c := range s.OutputNames() {
		var y []float64
		for _, r := range records {
			y = append(y, r.Outputs[c][:s.Train]...)
		}
		mean, sd := stat.MeanStdDev(y, nil)
		shift, factor, level := 0.0, 1.0, noise.Level(c)
		if s.Standardise && sd > 0 {
			shift, factor = mean, sd
		}
		if s.Noise.Relative {
			level *= sd / factor
		}
		system.Shift, system.Factor, system.Noise.SD = append(system.Shift, shift), append(system.Factor, factor), append(system.Noise.SD, level)
	}
	return system
}

// data divides the simulated records into the training part and the test part.
func (s *System) data(simulated [][]forecast.Series) *series.Data {
	cut := func(records []forecast.Series, prefix string, from, to, warmup int) (part []series.Record) {
		for i, r := range records {
			part = append(part, series.Record{Series: r.Slice(from, to), Warmup: warmup})
			if len(records) > 1 {
				part[i].Name = prefix + strconv.Itoa(i+1)
			}
		}
		return part
	}
	d := &series.Data{Outputs: s.OutputNames(), Inputs: s.InputNames(), Separate: s.separate()}
	d.SetTrain(cut(simulated[0], "", 0, s.Train, 0)...)
	if d.Separate {
		d.SetTest(cut(simulated[1], "test ", 0, s.Warmup+s.Test, s.Warmup)...)
	} else {
		d.SetTest(cut(simulated[0], "", s.Train, s.Train+s.Test, 0)...)
	}
	return d
}
