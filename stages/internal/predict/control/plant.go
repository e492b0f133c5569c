package control

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
)

var errDiverged = errors.New("the plant diverged")

// A plant is the system under control. Until step sets it, the input of its record's last sample is
// that of the sample before.
type plant struct {
	record  forecast.Series
	history int
	// next returns the outputs of the sample after the record, as [output][1].
	next func(ctx context.Context) ([][]float64, error)
}

func (p *plant) recent() forecast.Series {
	return p.record.Slice(max(p.record.Len()-p.history, 0), p.record.Len())
}

// step applies an input at the last sample, and records the next.
func (p *plant) step(ctx context.Context, input int, u float64) error {
	p.record.Inputs[input][p.record.Len()-1] = u
	y, err := p.next(ctx)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(y, func(v []float64) bool { return !(math.Abs(v[0]) < 1e100) }) {
		return errDiverged
	}
	p.record = p.recent().Append(forecast.Series{Outputs: y, Inputs: last(p.record.Inputs)})
	return nil
}

// start returns the plant after it has been held at the starting input.
func (l *Loop) start(ctx context.Context, t *stage.Task, d *series.Data, input int) (*plant, error) {
	records := d.Train.Records()
	p := &plant{history: l.History + l.Horizon, record: forecast.JoinRecords(records[len(records)-1])}
	if slices.ContainsFunc(last(d.Train.Inputs), func(u []float64) bool { return math.IsNaN(u[0]) }) {
		return nil, errors.New("the last training sample lacks an input, so the loop has nowhere to start")
	}
	if err := l.connect(t, d, p); err != nil {
		return nil, err
	}
	u := last(d.Train.Inputs)[input][0]
	if l.StartInput != nil {
		u = *l.StartInput
	}
	for range p.history {
		if err := p.step(ctx, input, u); errors.Is(err, errDiverged) {
			return nil, errors.New("the plant diverges before the loop closes: give another start_input")
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// connect puts a model behind p, or else the simulator that made the data.
func (l *Loop) connect(t *stage.Task, d *series.Data, p *plant) error {
	if l.Plant != nil {
		fitted, err := model.Read(t, *l.Plant)
		if err != nil {
			return err
		}
		match, err := fitted.Match(d, func(message string) { t.Warn("plant: " + message) })
		if err != nil {
			return fmt.Errorf("plant: %w", err)
		}
		if len(match.Outputs) < len(d.Outputs) {
			return fmt.Errorf("the plant gives only %q, and the controller's model needs %q", fitted.About.Outputs, d.Outputs)
		}
		p.next = func(ctx context.Context) ([][]float64, error) {
			f, err := match.Model(fitted).Forecast(ctx, forecast.Query{Past: p.recent(), Inputs: last(p.record.Inputs), Steps: 1, Seed: l.Seed})
			if err != nil {
				return nil, err
			}
			return f.Mean, nil
		}
		return nil
	}
	if equations, err := systemfile.Read(l.Data); err != nil {
		return err
	} else if equations != nil {
		return l.connectSystem(equations, d, p)
	}
	system, err := rig.ReadPlant(l.Data)
	if err != nil {
		return err
	} else if system == nil {
		return errors.New("these data come from no simulated plant: name a fitted model to stand in for it, as in plant: $fit")
	}
	running, noise := system.Start(), forecast.Stream(l.Seed, "measurement noise")
	p.next = func(context.Context) ([][]float64, error) {
		running.Step(last(p.record.Inputs)[0][0])
		return [][]float64{{system.Scale(running.Output() + system.Noise.Draw(noise))}}, nil
	}
	return nil
}
