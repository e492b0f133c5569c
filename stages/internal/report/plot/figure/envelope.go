package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A line that zigzags far more than the page can show is slow to draw and large to store. If it runs
// one way along x, it inks one unbroken span in each thin column of the page, so the outline of those
// spans looks the same, with every peak, and has two points a column however long the record is.

// mostTravel is how many times the panel's width a line may travel before it is drawn by its outline.
const mostTravel = 40

// An envelope holds the lowest and highest ink in each column as wide as the resolution.
type envelope struct {
	left      vg.Length
	low, high []vg.Length
}

// spare columns on each side hold what is just out of view.
const spare = 8

func (a *area) columns() int { return int(a.Size().X/resolution) + 1 }

func (a *area) newEnvelope() envelope {
	n, far := a.columns()+2*spare, vg.Length(math.Inf(1))
	return envelope{a.Min.X - spare*resolution, slices.Repeat([]vg.Length{far}, n), slices.Repeat([]vg.Length{-far}, n)}
}

func (e envelope) column(x vg.Length) int { return int(math.Floor(float64(x-e.left) / resolution)) }

func (e envelope) ink(column int, y vg.Length) {
	if column >= 0 && column < len(e.low) {
		e.low[column], e.high[column] = min(e.low[column], y), max(e.high[column], y)
	}
}

// add inks a polyline.
func (e envelope) add(points ...vg.Point) {
	for i, p := range points {
		e.ink(e.column(p.X), p.Y)
		q := points[max(i-1, 0)]
		// At each border that it crosses, it inks the columns on both sides.
		for c := max(e.column(min(p.X, q.X))+1, 0); c <= min(e.column(max(p.X, q.X)), len(e.low)); c++ {
			y := q.Y + (p.Y-q.Y)*(e.left+vg.Length(c)*resolution-q.X)/(p.X-q.X)
			e.ink(c-1, y)
			e.ink(c, y)
		}
	}
}

// widen returns what a round pen inks along the envelope.
func (e envelope) widen(width vg.Length) envelope {
	wide, radius := envelope{e.left, slices.Clone(e.low), slices.Clone(e.high)}, float64(width)/2
	// A column counts whole, so the pen reaches half a column less than its radius.
	reach := int(max(radius/resolution-0.5, 0))
	for shift := -reach; shift <= reach; shift++ {
		rise := vg.Length(math.Sqrt(radius*radius - float64(shift*shift)*resolution*resolution))
		for c := range e.low {
			if e.low[c] <= e.high[c] {
				wide.ink(c+shift, e.low[c]-rise)
				wide.ink(c+shift, e.high[c]+rise)
			}
		}
	}
	return wide
}

// fill draws each run of inked columns.
func (a *area) fill(e envelope, ink color.Color) {
	var lower, upper []vg.Point
	for c := 0; c <= len(e.low); c++ {
		x := e.left + vg.Length(c)*resolution
		if c < len(e.low) && e.low[c] <= e.high[c] {
			if len(lower) == 0 {
				lower, upper = append(lower, vg.Point{X: x, Y: e.low[c]}), append(upper, vg.Point{X: x, Y: e.high[c]})
			}
			lower, upper = append(lower, vg.Point{X: x + resolution/2, Y: e.low[c]}), append(upper, vg.Point{X: x + resolution/2, Y: e.high[c]})
		} else if len(lower) > 0 {
			lower, upper = append(lower, vg.Point{X: x, Y: e.low[c-1]}), append(upper, vg.Point{X: x, Y: e.high[c-1]})
			slices.Reverse(upper)
			a.FillPolygon(ink, a.ClipPolygonXY(append(lower, upper...)))
			lower, upper = nil, nil
		}
	}
}

// crowded reports whether polylines have more ink or more pieces than the panel can show.
func (a *area) crowded(lines [][]vg.Point) bool {
	travel := 0.0
	for _, points := range lines {
		for i := 1; i < len(points); i++ {
			step := a.clamp(points[i]).Sub(a.clamp(points[i-1]))
			travel += math.Abs(float64(step.X)) + math.Abs(float64(step.Y))
		}
	}
	return travel > mostTravel*float64(a.Size().X) || len(lines) > a.columns()
}

func (a *area) clamp(p vg.Point) vg.Point {
	return vg.Point{X: min(max(p.X, a.Min.X), a.Max.X), Y: min(max(p.Y, a.Min.Y), a.Max.Y)}
}

// oneWay reports whether polylines, taken in turn, never turn back along x.
func oneWay(lines [][]vg.Point) bool {
	var rises, falls bool
	last := lines[0][0].X
	for _, points := range lines {
		for _, p := range points {
			rises, falls, last = rises || p.X > last, falls || p.X < last, p.X
		}
	}
	return !rises || !falls
}

// uncovered is for a crowded line that turns back, such as an orbit. It returns short pieces of it,
// without the segments that pass only where earlier ones have.
func (a *area) uncovered(lines [][]vg.Point, width vg.Length) (pieces [][]vg.Point) {
	const longestPiece = 16 // a raster takes the square of a path's length
	cell := 0.5 * max(width, 1)
	across := int(a.Size().X/cell) + 1
	inked := make([]bool, across*(int(a.Size().Y/cell)+1))
	for _, points := range a.ClipLinesXY(lines...) {
		joined := false
		for i := 1; i < len(points); i++ {
			from, to, adds := a.clamp(points[i-1]).Sub(a.Min).Scale(1/cell), a.clamp(points[i]).Sub(a.Min).Scale(1/cell), false
			n := int(max(math.Abs(float64(to.X-from.X)), math.Abs(float64(to.Y-from.Y)))) + 1
			step := to.Sub(from).Scale(1 / vg.Length(n))
			for k := 0; k <= n; k++ {
				at := min(int(from.Y+step.Y*vg.Length(k))*across+int(from.X+step.X*vg.Length(k)), len(inked)-1)
				adds, inked[at] = adds || !inked[at], true
			}
			if last := len(pieces) - 1; adds && joined && len(pieces[last]) < longestPiece {
				pieces[last] = append(pieces[last], points[i])
			} else if adds {
				pieces = append(pieces, []vg.Point{points[i-1], points[i]})
			}
			joined = adds
		}
	}
	return pieces
}
