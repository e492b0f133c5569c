package plot

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/stages/internal/report/plot/figure"
)

// panelAxes returns the axes that divide the figure. Records, channels and surfaces never share
// a panel, and latent states only one that has a title.
func (d *drawing) panelAxes() []string {
	axes := slices.Clone(d.Panels)
	if !slices.Contains(axes, panelAxis) {
		axes = slices.Insert(axes, 0, panelAxis)
	}
	if d.records && !slices.Contains(axes, recordAxis) {
		axes = append(axes, recordAxis)
	}
	for _, p := range d.pieces {
		for _, axis := range slices.Sorted(maps.Keys(p.at)) {
			if (axis == "output" || axis == "trace" && p.layer.Panel == "" || p.surface != nil && d.varies(p.layer, axis)) && !d.repeats(p.layer, axis) {
				addOnce(&axes, axis)
			}
		}
	}
	return axes
}

// varies reports whether the pieces of a layer differ on an axis.
func (d *drawing) varies(l *Layer, axis string) bool {
	values := map[string]bool{}
	for _, p := range d.pieces {
		if v, has := p.at[axis]; has && p.layer == l {
			values[v] = true
		}
	}
	return len(values) > 1
}

// places returns where the panels are. A piece that lacks one of their axes is drawn in
// all that agree with it.
func (d *drawing) places(axes []string) ([]place, error) {
	var places []place
	for _, p := range d.pieces {
		if at := p.at.only(axes); !slices.ContainsFunc(places, at.within) {
			places = append(slices.DeleteFunc(places, func(other place) bool { return other.within(at) }), at)
		}
		if len(places) > figure.MaxPanels {
			return nil, fmt.Errorf("the figure would have more than %d panels: pick fewer with where", figure.MaxPanels)
		}
	}
	slices.SortStableFunc(places, func(a, b place) int {
		for _, axis := range axes {
			if order := cmp.Compare(d.ranks[axis][a[axis]], d.ranks[axis][b[axis]]); order != 0 {
				return order
			}
		}
		return 0
	})
	return places, nil
}

func (d *drawing) panels() ([]figure.Panel, error) {
	d.keepApart()
	axes := d.panelAxes()
	places, err := d.places(axes)
	if len(places) == 0 {
		return make([]figure.Panel, 1), err
	}
	d.labelCurves(axes)
	panels := make([]figure.Panel, len(places))
	for i, at := range places {
		panel, x, y := &panels[i], &d.X, &d.Y
		for _, p := range d.pieces {
			if !p.at.only(axes).within(at) {
				continue
			}
			x, y = cmp.Or(p.layer.XAxis, x), cmp.Or(p.layer.YAxis, y)
			if err := p.addTo(panel); err != nil {
				return nil, err
			}
		}
		x.apply(&panel.X)
		y.apply(&panel.Y)
		// The title does not repeat the label of y, nor name a lone channel.
		panel.Title = d.describe(at, slices.DeleteFunc(slices.Clone(axes), func(axis string) bool {
			return (axis == "output" || axis == "trace") && (len(d.ranks[axis]) == 1 || d.display(axis, at[axis]) == panel.Y.Label)
		}))
	}
	return panels, nil
}

// labelCurves names each curve by its layer, and by the axes that tell it from the layer's others.
func (d *drawing) labelCurves(panelAxes []string) {
	legends := map[*Layer][]string{}
	for i := range d.Layers {
		l := &d.Layers[i]
		for _, axis := range slices.Sorted(maps.Keys(d.ranks)) {
			if !slices.Contains(panelAxes, axis) && !d.repeats(l, axis) && axis != l.X && (axis != "origin" || l.Forecast == nil) && d.varies(l, axis) {
				legends[l] = append(legends[l], axis)
			}
		}
	}
	for i, p := range d.pieces {
		if !p.shared {
			c := &d.pieces[i].curve
			c.Label = cmp.Or(join(p.layer.Label, d.describe(p.at, legends[p.layer])), c.Label)
			c.Color, c.Dash = cmp.Or(p.layer.Color, c.Color), cmp.Or(p.layer.Dash, c.Dash)
		}
	}
}

func equal(a, b figure.Curve) bool {
	alike := func(x, y float64) bool { return cmp.Compare(x, y) == 0 }
	return a.Label == b.Label && slices.EqualFunc(a.X, b.X, alike) && slices.EqualFunc(a.Y, b.Y, alike)
}

// addTo draws a piece in a panel, unless it stands for a failure or is there already.
func (p piece) addTo(panel *figure.Panel) error {
	if p.curve.Mark == "" && p.surface == nil {
		return nil
	}
	if panel.Curves != nil || panel.Surface != nil {
		for _, pair := range [][2]figure.Axis{{panel.X, p.x}, {panel.Y, p.y}} {
			if a, b := pair[0], pair[1]; holds(a) != holds(b) {
				return fmt.Errorf("one axis cannot show both %s (%s) and %s (%s): give a layer a panel of its own", holds(a), a.Label, holds(b), b.Label)
			}
		}
	}
	if s := p.surface; s != nil {
		if panel.Surface != nil {
			return errors.New("two heat maps cannot share a panel: give each layer its own")
		}
		panel.Surface = &figure.Surface{Label: s.Label, X: merge(&panel.X, p.x, s.X), Y: merge(&panel.Y, p.y, s.Y), Z: s.Z}
		return nil
	}
	p.curve.X, p.curve.Y = merge(&panel.X, p.x, p.curve.X), merge(&panel.Y, p.y, p.curve.Y)
	if !p.shared || !slices.ContainsFunc(panel.Curves, func(c figure.Curve) bool { return equal(c, p.curve) }) {
		panel.Curves = append(panel.Curves, p.curve)
	}
	return nil
}

func holds(a figure.Axis) string {
	switch {
	case a.Categories != nil:
		return "categories"
	case a.Dates:
		return "dates"
	}
	return "numbers"
}

// merge fills in what dst leaves open, and returns the places on dst of some values on a.
func merge(dst *figure.Axis, a figure.Axis, values []float64) []float64 {
	dst.Label, dst.Dates, dst.Whole = cmp.Or(dst.Label, a.Label), a.Dates, dst.Whole || a.Whole
	if dst.Names == nil {
		dst.Names = map[int]string{}
	}
	maps.Copy(dst.Names, a.Names)
	if a.Categories == nil {
		return values
	}
	places := map[string]int{}
	for i, name := range dst.Categories {
		places[name] = i
	}
	for _, name := range a.Categories {
		if _, known := places[name]; !known {
			places[name], dst.Categories = len(dst.Categories), append(dst.Categories, name)
		}
	}
	values = slices.Clone(values)
	for i, v := range values {
		if !math.IsNaN(v) {
			values[i] = float64(places[a.Categories[int(v)]])
		}
	}
	return values
}

func (a *Axis) apply(dst *figure.Axis) {
	dst.Label, dst.Log, dst.Min, dst.Max = cmp.Or(a.Label, dst.Label), a.Log, a.Min, a.Max
}
