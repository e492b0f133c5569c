package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// newPlot sets up the axes of a panel that has about the given size.
func newPlot(panel Panel, styles []curveStyle, size vg.Point) (*plot.Plot, error) {
	p := plot.New()
	p.BackgroundColor = nil
	panel.Title = fit(panel.Title, labelText, size.X-25)
	if panel.Title != "" {
		// This only keeps the room: the title is drawn over the middle of the frame.
		p.Title.Text, p.Title.Padding, p.Title.TextStyle.Font = " ", 5, textStyle(labelText).Font
	}
	x, y := dataSpans(panel)
	x, y = *cmp.Or(panel.X.shared, &x), *cmp.Or(panel.Y.shared, &y)
	xPad, yPad := 0.0, 0.05
	if slices.ContainsFunc(panel.Curves, func(c Curve) bool { return c.Mark == Points || c.Mark == Joined }) {
		xPad = 0.03
	}
	room := vg.Point{X: size.X - 45, Y: size.Y - 40}
	if panel.Surface != nil {
		heat, err := newHeatMap(panel)
		if err != nil {
			return nil, err
		}
		x, y = span{}, span{}
		x.add(panel.X, heat.xEdges...)
		y.add(panel.Y, heat.yEdges...)
		xPad, yPad, room.X = 0, 0, room.X-colorBarWidth
		p.Add(heat)
	}
	setAxis(&p.X, panel.X, x, xPad, room.X, true)
	setAxis(&p.Y, panel.Y, y, yPad, room.Y, false)
	empty := !x.found || !y.found
	if empty {
		p.X.Tick.Marker, p.Y.Tick.Marker = plot.ConstantTicks{}, plot.ConstantTicks{}
	}
	p.Add(&curves{Panel: panel, styles: styles, empty: empty})
	return p, nil
}

// A span is the range of some values.
type span struct {
	low, high float64
	found     bool
}

func (s *span) add(a Axis, values ...float64) {
	for _, v := range values {
		switch {
		case !a.shows(v):
		case s.found:
			s.low, s.high = min(s.low, v), max(s.high, v)
		default:
			*s = span{v, v, true}
		}
	}
}

// dataSpans returns the range of the curves. That of y covers only the x that is in view.
func dataSpans(p Panel) (x, y span) {
	var diverged span
	for _, c := range p.Curves {
		x.add(p.X, c.X...)
		target := &y
		if c.Diverged {
			target = &diverged
		}
		for i, at := range c.X {
			if !p.X.shows(at) || p.X.Min != nil && at < *p.X.Min || p.X.Max != nil && at > *p.X.Max {
				continue
			}
			target.add(p.Y, c.Y[i])
			if c.Low != nil {
				target.add(p.Y, c.Low[i], c.High[i])
			}
		}
	}
	if !y.found {
		y = diverged
	}
	return x, y
}

// limits pads the range of the data by a fraction, and applies the axis's own limits.
func (a Axis) limits(data span, pad float64) (low, high float64) {
	to, from := func(v float64) float64 { return v }, func(v float64) float64 { return v }
	if a.Log {
		to, from = math.Log, math.Exp
	}
	switch {
	case len(a.Categories) > 0:
		low, high, pad = -0.5, float64(len(a.Categories))-0.5, 0
	case data.found:
		low, high = to(data.low), to(data.high)
	}
	if a.Min != nil {
		low, high = to(*a.Min), max(high, to(*a.Min))
	}
	if a.Max != nil {
		low, high = min(low, to(*a.Max)), to(*a.Max)
	}
	slack := pad * (high - low)
	flat := high-low <= 1e-13*math.Abs(high)+1e-250
	if flat {
		slack = max(1, 1e-6*math.Abs(high))
	}
	if a.Min == nil || flat && a.Max != nil {
		low -= slack
	}
	if a.Max == nil {
		high += slack
	}
	return from(low), from(high)
}

func setAxis(dst *plot.Axis, a Axis, data span, pad float64, length vg.Length, horizontal bool) {
	a.Log = a.Log && len(a.Categories) == 0
	dst.Min, dst.Max = a.limits(data, pad)
	dst.Padding, dst.Tick.Length, dst.Color = 0, 3, color.Transparent // the frame stands for its line
	dst.Label.Text, dst.Label.Padding = fit(a.Label, labelText, length+20), 3
	dst.Label.TextStyle.Font, dst.Tick.Label.Font = textStyle(labelText).Font, textStyle(smallText).Font
	if a.Log {
		dst.Scale = plot.LogScale{}
	}
	ticks := a.ticks(dst.Min, dst.Max, length, horizontal)
	if n := len(a.Categories); n > 0 && horizontal && widest(ticks) > length/vg.Length(n)-3 {
		dst.Tick.Label.Rotation, dst.Tick.Label.XAlign, dst.Tick.Label.YAlign = math.Pi/5, draw.XRight, draw.YTop
	}
	if a.inner {
		// A space keeps the tick a major one, with its grid line.
		dst.Label.Text, dst.Tick.Label.Font.Size = "", 1
		for i := range ticks {
			if !ticks[i].IsMinor() {
				ticks[i].Label = " "
			}
		}
	}
	dst.Tick.Marker = plot.ConstantTicks(ticks)
}

// curves is the plot.Plotter of a panel's grid lines, curves and frame.
type curves struct {
	Panel
	styles []curveStyle
	empty  bool
}

func (cs *curves) Plot(c draw.Canvas, p *plot.Plot) {
	a := area{c, p, cs.X, cs.Y}
	if cs.Surface == nil {
		a.gridLines()
	}
	styleOf := func(curve Curve) curveStyle {
		return cs.styles[slices.IndexFunc(cs.styles, func(l curveStyle) bool { return curve.looksLike(Curve{Label: l.label, Mark: l.mark}) })]
	}
	// Bands go under all paths, and paths under all lines.
	var boxes []Curve
	for _, curve := range cs.Curves {
		if curve.Low != nil && (curve.Mark == Line || curve.Mark == Steps) {
			a.band(curve, styleOf(curve))
		}
	}
	for _, curve := range cs.Curves {
		if curve.Mark == Paths {
			a.line(curve, styleOf(curve))
		}
	}
	for _, curve := range cs.Curves {
		switch l := styleOf(curve); curve.Mark {
		case Line, Steps:
			a.line(curve, l)
		case Joined:
			a.line(curve, l)
			a.points(curve, l)
		case Points:
			a.points(curve, l)
		case Boxes:
			boxes = append(boxes, curve)
		}
	}
	for i, curve := range boxes {
		a.boxes(curve, styleOf(curve), i, len(boxes))
	}
	style := textStyle(labelText)
	style.XAlign = draw.XCenter
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y + 4}, cs.Title)
	if cs.empty {
		c.FillText(style, c.Center(), "nothing to draw")
	}
	c.SetLineStyle(frame)
	c.Stroke(c.Path())
}

func (a *area) gridLines() {
	style := draw.LineStyle{Color: color.Gray{Y: 232}, Width: 0.4}
	for _, t := range a.plot.X.Tick.Marker.Ticks(0, 0) {
		if x := a.at(t.Value, a.plot.Y.Min).X; !t.IsMinor() && len(a.x.Categories) == 0 {
			a.StrokeLine2(style, x, a.Min.Y, x, a.Max.Y)
		}
	}
	for _, t := range a.plot.Y.Tick.Marker.Ticks(0, 0) {
		y := a.at(a.plot.X.Min, t.Value).Y
		if !t.IsMinor() {
			a.StrokeLine2(style, a.Min.X, y, a.Max.X, y)
		}
	}
}
