package plot

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/report/plot/figure"
)

// Check refuses layers that cannot be drawn, and names that the inputs will not have.
func (p *Plot) Check() error {
	if len(p.Layers) == 0 || len(p.Formats) == 0 {
		return stage.Blame("layers", "a plot needs a layer, as in layers: {forecast: $ahead}, and a format")
	}
	known, open := []string{panelAxis, "output", "origin", "trace", "part", recordAxis}, false
	axes := []*Axis{&p.X, &p.Y}
	for i := range p.Layers {
		l := &p.Layers[i]
		own, unknown := l.axes()
		if err := l.check(own, unknown); err != nil {
			return stage.Blame("layers", "layer %d: %v", i+1, err)
		}
		known, open, axes = append(known, own...), open || unknown, append(axes, l.XAxis, l.YAxis)
	}
	for _, a := range axes {
		if a != nil {
			if err := (figure.Axis{Log: a.Log, Min: a.Min, Max: a.Max}).Check(); err != nil {
				return err
			}
		}
	}
	offer := scores.Offer{Axes: known, OpenAxes: open}
	// These may name an axis that has become a parameter, so only a near miss is a mistake.
	named := map[string][]string{"panels": p.Panels, "over": p.Over, "where": slices.Sorted(maps.Keys(p.Where)), "labels": slices.Sorted(maps.Keys(p.Labels))}
	for _, l := range p.Layers {
		named["layers"] = append(named["layers"], slices.Sorted(maps.Keys(l.Where))...)
	}
	for _, option := range slices.Sorted(maps.Keys(named)) {
		for _, axis := range named[option] {
			if offer.Misspelt(axis) {
				return stage.Blame(option, "no layer has an axis %q%s", axis, stage.Suggest(axis, known))
			}
		}
	}
	return nil
}

// axes returns the axes of the layer's results, and whether there may turn out to be more.
func (l *Layer) axes() (axes []string, open bool) {
	_, inputs := l.sources()
	axes = slices.Clone(l.By)
	for _, in := range inputs {
		for _, c := range in.At {
			axes = append(axes, c.Axis)
		}
		if maker, ok := in.Maker.(scores.Offerer); ok && l.Scores != nil {
			_, more := maker.Offers()
			axes = append(axes, more...)
		} else if l.Scores != nil {
			open = true
		}
	}
	slices.Sort(axes)
	return slices.Compact(axes), open
}

func (l *Layer) check(axes []string, open bool) error {
	names, inputs := l.sources()
	if len(names) != 1 {
		return fmt.Errorf("it needs one of forecast, data, traces, scores and rows, and has %d", len(names))
	}
	for _, o := range []struct {
		name, owners string
		given        bool
	}{
		{"x", "forecast, scores or rows", l.X != ""}, {"y", "forecast, scores or rows", l.Y != ""}, {"z", "scores or rows", l.Z != ""},
		{"best", "scores or rows", l.Best != ""}, {"density", "scores or rows", l.Density},
		{"low", "rows", l.Low != ""}, {"high", "rows", l.High != ""}, {"variance", "rows", l.Variance != ""}, {"by", "rows", l.By != nil},
		{"step", "forecast", l.Step > 0}, {"paths", "forecast", l.Paths > 0}, {"truth", "forecast", l.Truth != nil},
		{"part", "data", l.Part != ""}, {"history", "data", l.History > 0}, {"inputs", "data", l.Inputs},
	} {
		if o.given && !strings.Contains(o.owners, names[0]) {
			return fmt.Errorf("%s goes with %s, not with %s", o.name, o.owners, names[0])
		}
	}
	switch tabular := l.Scores != nil || l.Rows != nil; {
	case l.Forecast != nil && !slices.Contains([]string{"", "time", "step"}, l.X):
		return fmt.Errorf("the x of a forecast is time or step, not %q", l.X)
	case l.Forecast != nil && !slices.Contains([]string{"", "mean", "spread"}, l.Y):
		return fmt.Errorf("the y of a forecast is mean or spread, not %q", l.Y)
	case tabular && l.Density && (l.X == "" || l.Y != ""):
		return errors.New("a density needs x, and no y")
	case tabular && !l.Density && (l.X == "" || l.Y == ""):
		return fmt.Errorf("%s need x and y", names[0])
	case (l.Low == "") != (l.High == "") || l.Low != "" && l.Variance != "":
		return errors.New("an interval needs both low and high, or else variance")
	}
	if l.Scores == nil || open || len(inputs) == 0 {
		return nil
	}
	for _, in := range inputs {
		metrics, _ := in.Maker.(scores.Offerer).Offers()
		axes = append(axes, slices.DeleteFunc(slices.Clone(metrics), func(m string) bool { return slices.Contains(axes, m) })...)
	}
	return l.checkNames(axes)
}

// checkNames fails unless the scores have the layer's x, y and z.
func (l *Layer) checkNames(known []string) error {
	for _, name := range []string{l.X, l.Y, l.Z} {
		switch {
		case name == "" || slices.Contains(known, name):
		case slices.Contains([]string{"step", "origin", "output", recordAxis}, name):
			return fmt.Errorf("the scores have no axis %s; add each: [%[1]s] to the stage that scores", name)
		default:
			return fmt.Errorf("the scores have no axis or metric %q%s", name, stage.Suggest(name, known))
		}
	}
	return nil
}
