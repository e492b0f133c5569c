package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	maxCells      = 250_000
	colorBarWidth = 58 // with its ticks and label, in points
)

// Two ramps that colour-blind readers can order: one for sizes, and one for signed values.
var (
	sequential = []color.NRGBA{{252, 250, 225, 255}, {160, 215, 185, 255}, {60, 170, 195, 255}, {35, 95, 165, 255}, {15, 30, 90, 255}}
	diverging  = []color.NRGBA{{10, 70, 135, 255}, {105, 170, 210, 255}, {250, 250, 250, 255}, {240, 150, 100, 255}, {160, 45, 10, 255}}
)

// heatMap is the plot.Plotter of a Surface and its colour bar.
type heatMap struct {
	Panel
	xs, ys, xEdges, yEdges []float64
	low, high              float64
	ramp                   []color.NRGBA
}

func newHeatMap(p Panel) (*heatMap, error) {
	h := &heatMap{Panel: p, ramp: sequential}
	h.xs, h.xEdges = cells(p.X, p.Surface.X)
	h.ys, h.yEdges = cells(p.Y, p.Surface.Y)
	if len(h.xs)*len(h.ys) > maxCells {
		return nil, fmt.Errorf("a heat map needs a grid of at most %d cells, and this has %d values of x and %d of y", maxCells, len(h.xs), len(h.ys))
	}
	var heights span
	heights.add(Axis{}, p.Surface.Z...)
	if h.low, h.high = (Axis{}).limits(heights, 0); h.low < 0 && h.high > 0 {
		h.high = max(h.high, -h.low)
		h.low, h.ramp = -h.high, diverging
	}
	return h, nil
}

// cells returns the distinct values, and the edges half way between them.
func cells(a Axis, values []float64) (centres, edges []float64) {
	centres = slices.Compact(slices.DeleteFunc(slices.Sorted(slices.Values(values)), func(v float64) bool { return !a.shows(v) }))
	between := func(p, q, part float64) float64 {
		if a.Log {
			return p * math.Pow(q/p, part)
		}
		return p + part*(q-p)
	}
	switch n := len(centres); {
	case n == 1 && a.Log:
		edges = []float64{centres[0] / 2, centres[0] * 2}
	case n == 1:
		edges = []float64{centres[0] - 0.5, centres[0] + 0.5}
	case n > 1:
		edges = append(edges, between(centres[0], centres[1], -0.5))
		for i := range n - 1 {
			edges = append(edges, between(centres[i], centres[i+1], 0.5))
		}
		edges = append(edges, between(centres[n-2], centres[n-1], 1.5))
	}
	return centres, edges
}

// shade returns the colour at a fraction of the ramp.
func (h *heatMap) shade(fraction float64) color.Color {
	at := min(max(fraction, 0), 1) * float64(len(h.ramp)-1)
	i := min(int(at), len(h.ramp)-2)
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (at-float64(i))*(float64(b)-float64(a)))) }
	a, b := h.ramp[i], h.ramp[i+1]
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}

// GlyphBoxes keeps room for the colour bar on the right.
func (h *heatMap) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: vg.Rectangle{Max: vg.Point{X: colorBarWidth, Y: 1}}}}
}

// Plot leaves cells without a value grey.
func (h *heatMap) Plot(c draw.Canvas, p *plot.Plot) {
	a, s := area{c, p, h.X, h.Y}, h.Surface
	tile(c, c.Min, c.Max, color.Gray{Y: 190})
	heights := slices.Repeat([]float64{math.NaN()}, len(h.xs)*len(h.ys))
	for k, z := range s.Z {
		i, hasX := slices.BinarySearch(h.xs, s.X[k])
		if j, hasY := slices.BinarySearch(h.ys, s.Y[k]); hasX && hasY {
			heights[i*len(h.ys)+j] = z
		}
	}
	for k, z := range heights {
		i, j := k/len(h.ys), k%len(h.ys)
		if (Axis{}).shows(z) {
			tile(c, a.at(h.xEdges[i], h.yEdges[j]), a.at(h.xEdges[i+1], h.yEdges[j+1]), h.shade((z-h.low)/(h.high-h.low)))
		}
	}
	h.colorBar(draw.Crop(c, c.Size().X+6, 14, 0, 0))
}

// tile fills a rectangle, and a little more up and to the right, so that no seam shows
// between it and the next.
func tile(c draw.Canvas, from, to vg.Point, fill color.Color) {
	to = to.Add(vg.Point{X: 0.6, Y: 0.6})
	c.FillPolygon(fill, c.ClipPolygonXY([]vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}}))
}

func (h *heatMap) colorBar(c draw.Canvas) {
	const shades = 100.0
	for i := 0.0; i < shades; i++ {
		tile(c, vg.Point{X: c.Min.X, Y: c.Y(i / shades)}, vg.Point{X: c.Max.X, Y: c.Y((i + 1) / shades)}, h.shade((i+0.5)/shades))
	}
	c.SetLineStyle(frame)
	c.Stroke(c.Path())
	ticks := Axis{}.ticks(h.low, h.high, c.Size().Y, false)
	for _, t := range ticks {
		y := c.Y((t.Value - h.low) / (h.high - h.low))
		c.StrokeLine2(frame, c.Max.X, y, c.Max.X+2, y)
		c.FillText(textStyle(smallText), vg.Point{X: c.Max.X + 4, Y: y - 3.5}, t.Label)
	}
	style := textStyle(labelText)
	style.Rotation, style.XAlign = math.Pi/2, draw.XCenter
	c.FillText(style, vg.Point{X: c.Max.X + min(widest(ticks)+17, colorBarWidth-15), Y: c.Center().Y}, fit(h.Surface.Label, labelText, c.Size().Y))
}
