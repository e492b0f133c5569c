package response

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/report/plot/figure"
)

// addSteps draws the difference between a simulation with a step and one without. That removes any
// trend, season or unsettled start, and leaves what the input does.
func (d *drawing) addSteps(ctx context.Context, m *model.Model, label string) error {
	first := m
	for members, _ := m.Parts(); members != nil; members, _ = first.Parts() {
		first = members[0]
	}
	if len(first.Fitted.Inputs) == 0 {
		return nil
	}
	still, err := d.simulate(ctx, m, first.Fitted, 0, 0)
	if err != nil {
		return err
	}
	samples := floats.Span(make([]float64, d.Steps), 0, float64(d.Steps-1))
	for u, input := range m.About.Inputs {
		height := d.Size * first.Fitted.Inputs[u].Spread
		if height == 0 { // it was constant in training
			continue
		}
		stepped, err := d.simulate(ctx, m, first.Fitted, u, height)
		if err != nil {
			return err
		}
		for a, output := range m.About.Outputs {
			y := stepped.Mean[a][d.Settle:]
			floats.Sub(y, still.Mean[a][d.Settle:])
			floats.Scale(1/height, y)
			d.add("step", input, output, figure.Panel{
				Title: "Step from " + input + " to " + output, X: figure.Axis{Label: "samples after the step", Whole: true}, Y: figure.Axis{Label: "change for a unit of input"},
			}, figure.Curve{Label: label, Mark: figure.Line, X: samples, Y: y, Diverged: stepped.Diverged})
		}
	}
	return nil
}

// simulate starts with every channel at its training mean, and raises one input after the settling time.
func (d *drawing) simulate(ctx context.Context, m *model.Model, scales *forecast.Fitted, input int, height float64) (*forecast.Forecast, error) {
	held := func(of []forecast.Scale, transform string, n int) (channels [][]float64) {
		for _, s := range of {
			level := map[string]float64{"": s.Centre, "log": math.Exp(s.Centre), "log1p": math.Expm1(s.Centre)}[transform]
			channels = append(channels, slices.Repeat([]float64{level}, n))
		}
		return channels
	}
	q := forecast.Query{Steps: d.Settle + d.Steps, Inputs: held(scales.Inputs, "", d.Settle+d.Steps), Seed: 1}
	floats.AddConst(height, q.Inputs[input][d.Settle:])
	if slices.Contains(m.Trainer.Methods(), forecast.Naive) {
		q.Method = forecast.Naive
	}
	for past := 64; ; {
		q.Past = forecast.Series{Outputs: held(scales.Outputs, scales.Marginal.Transform, past), Inputs: held(scales.Inputs, "", past)}
		f, err := m.Forecast(ctx, q)
		short, ok := errors.AsType[*forecast.ShortPastError](err)
		if !ok || short.Needs <= past {
			return f, err
		}
		past = short.Needs
	}
}
