package figure

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// resolution is the finest detail that is drawn, in points. It bounds the size of a file.
const resolution = 0.25

// An area is the part of the page between a panel's axes.
type area struct {
	draw.Canvas
	plot *plot.Plot
	x, y Axis
}

// at returns the place of a point. One that is far outside is drawn in, so that
// clipping stays exact, and one below a log axis falls off its foot.
func (a *area) at(x, y float64) vg.Point {
	size := a.Max.Sub(a.Min)
	return vg.Point{X: a.Min.X + size.X*fraction(&a.plot.X, x), Y: a.Min.Y + size.Y*fraction(&a.plot.Y, y)}
}

func fraction(axis *plot.Axis, v float64) vg.Length {
	const far = 1e6
	if _, log := axis.Scale.(plot.LogScale); log && v <= 0 {
		return -far
	}
	return vg.Length(min(max(axis.Scale.Normalize(axis.Min, axis.Max, v), -far), far))
}

// segments returns each run of c without a gap, as [from, to).
func (a *area) segments(c Curve, present func(i int) bool) (runs [][2]int) {
	for i := range c.X {
		switch last := len(runs) - 1; {
		case !a.x.shows(c.X[i]) || !present(i):
		case last >= 0 && runs[last][1] == i:
			runs[last][1]++
		default:
			runs = append(runs, [2]int{i, i + 1})
		}
	}
	return runs
}

// trace returns the polyline through one run of a curve, with heights y.
func (a *area) trace(c Curve, y []float64, run [2]int) []vg.Point {
	const batch = 1 << 14 // points are thinned so many at a time, to save memory
	var kept, points []vg.Point
	for i := run[0]; i < run[1]; i++ {
		if len(points) >= batch {
			kept, points = append(kept, thin(points)...), points[:0]
		}
		if c.Mark == Steps && i > run[0] {
			points = append(points, a.at(c.X[i], y[i-1]))
		}
		points = append(points, a.at(c.X[i], y[i]))
	}
	return append(kept, thin(points)...)
}

// thin keeps the first, lowest, highest and last of each run of points within the resolution
// of x, so that no peak is lost.
func thin(points []vg.Point) []vg.Point {
	var kept []vg.Point
	for from, to := 0, 0; from < len(points); from = to {
		lowest, highest := from, from
		for ; to < len(points) && math.Abs(float64(points[to].X-points[from].X)) < resolution; to++ {
			if points[to].Y < points[lowest].Y {
				lowest = to
			}
			if points[to].Y > points[highest].Y {
				highest = to
			}
		}
		for _, i := range slices.Compact([]int{from, min(lowest, highest), max(lowest, highest), to - 1}) {
			kept = append(kept, points[i])
		}
	}
	return kept
}

// traces returns the polyline through each run.
func (a *area) traces(c Curve, y []float64, runs [][2]int) [][]vg.Point {
	lines := make([][]vg.Point, len(runs))
	for i, run := range runs {
		lines[i] = a.trace(c, y, run)
	}
	return lines
}

// line draws a point between two gaps as a dot, since it has nothing to join.
func (a *area) line(c Curve, l curveStyle) {
	lines, style := a.traces(c, c.Y, a.segments(c, func(i int) bool { return a.y.shows(c.Y[i]) })), l.line()
	crowded := a.crowded(lines)
	if crowded && oneWay(lines) {
		e := a.newEnvelope()
		for _, points := range lines {
			e.add(points...)
		}
		a.fill(e.widen(style.Width), style.Color)
		return
	}
	var lone []vg.Point
	var joined [][]vg.Point
	for _, points := range lines {
		if len(points) > 1 {
			joined = append(joined, points)
		} else {
			lone = append(lone, points...)
		}
	}
	if crowded {
		style.Dashes = nil
		a.StrokeLines(style, a.uncovered(joined, style.Width)...)
	} else {
		a.StrokeLines(style, a.ClipLinesXY(joined...)...)
	}
	a.markers(lone, draw.GlyphStyle{Color: style.Color, Radius: 1, Shape: draw.CircleGlyph{}})
}

func (a *area) hasInterval(c Curve, i int) bool {
	return c.Low != nil && !math.IsNaN(c.Low[i]) && !math.IsNaN(c.High[i])
}

func (a *area) band(c Curve, l curveStyle) {
	runs := a.segments(c, func(i int) bool { return a.hasInterval(c, i) })
	lows, highs := a.traces(c, c.Low, runs), a.traces(c, c.High, runs)
	if a.crowded(lows) || a.crowded(highs) {
		e := a.newEnvelope()
		for _, points := range slices.Concat(lows, highs) {
			e.add(points...)
		}
		a.fill(e, l.fill())
		return
	}
	for i, low := range lows {
		high := highs[i]
		if len(low) == 1 {
			a.StrokeLines(l.thinLine(), a.ClipLinesXY(append(low, high...))...)
			continue
		}
		slices.Reverse(high)
		a.FillPolygon(l.fill(), a.ClipPolygonXY(append(low, high...)))
	}
}

func (a *area) points(c Curve, l curveStyle) {
	var centres []vg.Point
	var bars [][2]vg.Point
	for i, x := range c.X {
		if !a.x.shows(x) || !a.y.shows(c.Y[i]) {
			continue
		}
		centres = append(centres, a.at(x, c.Y[i]))
		if a.hasInterval(c, i) {
			bars = append(bars, [2]vg.Point{a.at(x, c.Low[i]), a.at(x, c.High[i])})
		}
	}
	a.errorBars(bars, l)
	a.markers(centres, l.marker(len(centres)))
}

// errorBars draws them by their outline, if there are more than columns to hold them.
func (a *area) errorBars(bars [][2]vg.Point, l curveStyle) {
	if len(bars) <= a.columns() {
		for _, bar := range bars {
			a.whisker(bar[0], bar[1], 1.5, l)
		}
		return
	}
	e := a.newEnvelope()
	for _, bar := range bars {
		e.add(bar[:]...)
	}
	a.fill(e.widen(l.thinLine().Width), l.color)
}

// markers leaves out those that another would hide.
func (a *area) markers(centres []vg.Point, style draw.GlyphStyle) {
	drawn, side := map[[2]int]bool{}, vg.Length(3*resolution)
	if len(centres) > 20_000 {
		side = max(side, style.Radius)
	}
	for _, p := range centres {
		if cell := [2]int{int(p.X / side), int(p.Y / side)}; !drawn[cell] && a.Contains(p) {
			drawn[cell] = true
			a.DrawGlyph(style, p)
		}
	}
}

// whisker draws an upright line with a cap of the given half-width at each end.
func (a *area) whisker(from, to vg.Point, half vg.Length, l curveStyle) {
	side := vg.Point{X: half}
	a.StrokeLines(l.thinLine(), a.ClipLinesXY(
		[]vg.Point{from, to}, []vg.Point{from.Sub(side), from.Add(side)}, []vg.Point{to.Sub(side), to.Add(side)})...)
}

// boxes draws the slot-th of slots boxes that stand side by side at each x.
func (a *area) boxes(c Curve, l curveStyle, slot, slots int) {
	groups := map[float64][]float64{}
	for i, x := range c.X {
		if a.x.shows(x) && a.y.shows(c.Y[i]) {
			groups[x] = append(groups[x], c.Y[i])
		}
	}
	pitch := min(0.75*a.Size().X/vg.Length(max(len(a.x.Categories), len(groups), 1)*slots), 30)
	for _, x := range slices.Sorted(maps.Keys(groups)) {
		b := summarise(groups[x])
		at := func(y float64, side vg.Length) vg.Point {
			return a.at(x, y).Add(vg.Point{X: pitch * (vg.Length(slot) - vg.Length(slots-1)/2 + 0.4*side)})
		}
		outline := []vg.Point{at(b.lower, -1), at(b.lower, 1), at(b.upper, 1), at(b.upper, -1), at(b.lower, -1)}
		a.FillPolygon(l.fill(), a.ClipPolygonXY(outline))
		a.StrokeLines(l.thinLine(), a.ClipLinesXY(outline)...)
		a.whisker(at(b.low, 0), at(b.lower, 0), pitch/5, l)
		a.whisker(at(b.upper, 0), at(b.high, 0), pitch/5, l)
		a.StrokeLines(draw.LineStyle{Color: l.color, Width: 1.4}, a.ClipLinesXY([]vg.Point{at(b.median, -1), at(b.median, 1)})...)
		var outliers []vg.Point
		for _, y := range b.outliers {
			outliers = append(outliers, at(y, 0))
		}
		a.markers(outliers, draw.GlyphStyle{Color: l.color, Radius: 1.6, Shape: draw.RingGlyph{}})
	}
}
