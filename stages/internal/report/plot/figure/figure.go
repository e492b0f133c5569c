// Package figure draws panels of curves, boxes and surfaces on gonum/plot. The same
// Figure always gives the same bytes.
package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Figure is a grid of panels under one legend.
type Figure struct {
	Title  string
	Panels []Panel
	// Columns is the number of panels in a row. Zero picks one.
	Columns int
	// Width and Height are the size of the grid in inches. Zero picks one. The title,
	// the legend and the notes add to the height.
	Width, Height float64
	// Notes are printed under the panels.
	Notes []string
	// Preset is "one-column" or "two-column", and gives the defaults for that part of a paper's page.
	Preset string
	// FontSize is that of the axes' labels, in points. Zero picks one. All else keeps in proportion.
	FontSize float64
	// Legend is "top", "bottom", "right" or "none". Empty means the top.
	Legend string
	// ShareX and ShareY give all panels one range, and label it only at the edge of the grid.
	ShareX, ShareY bool
}

// A Panel is one pair of axes.
type Panel struct {
	Title   string
	X, Y    Axis
	Curves  []Curve
	Surface *Surface
}

// An Axis says how to read and show one coordinate.
type Axis struct {
	Label string
	Log   bool
	// Min and Max, where not nil, replace the range of the data.
	Min, Max *float64
	// Dates marks the values as seconds since 1970, in UTC.
	Dates bool
	// Whole keeps the ticks on whole numbers.
	Whole bool
	// Categories, if not empty, name the positions 0, 1, 2 and so on.
	Categories []string
	// Names, if not empty, replace the labels of the ticks, which fall on whole numbers.
	Names map[int]string

	// shared, if set, is the range of all panels, and inner leaves out the labels.
	shared *span
	inner  bool
}

// A Mark is a way to draw a Curve.
type Mark string

// The marks.
const (
	Line   Mark = "line"   // joined points, with the interval as a band
	Steps  Mark = "steps"  // each value held until the next
	Points Mark = "points" // markers, with the interval as error bars
	Joined Mark = "joined" // markers joined by a line, with error bars
	Paths  Mark = "paths"  // a faint line, for one of many samples
	Boxes  Mark = "boxes"  // a box of the values at each distinct x
)

// A Curve is a run of points. A value that is not finite is a gap, and so is one that
// is not positive on a log axis.
type Curve struct {
	// Label names the curve in the legend. Curves with one label look alike in all panels.
	Label string
	Mark  Mark
	X, Y  []float64
	// Low and High, if not nil, bound an interval around Y.
	Low, High []float64
	// Color and Dash name entries of Colors and Dashes. If empty, the next free one is taken.
	Color, Dash string
	// Diverged keeps the curve from setting the range of y, if others can.
	Diverged bool
}

// A Surface holds the height Z at each point (X, Y) of a grid, in any order.
type Surface struct {
	Label   string
	X, Y, Z []float64
}

// The limits of a figure.
const (
	MaxPanels = 64
	MaxLabels = 70
	maxInches = 50
	dpi       = 200
)

// Render returns the figure as a file of the given format: svg, png or pdf.
func (f Figure) Render(format string) ([]byte, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	page, err := layOut(f)
	if err != nil {
		return nil, err
	}
	return encode(format, page.width, page.height, page.zoom, page.draw)
}

// encode has paint draw on a white page of some size, which is then magnified by zoom.
func encode(format string, width, height vg.Length, zoom float64, paint func(draw.Canvas)) ([]byte, error) {
	size := vg.Point{X: width, Y: height}
	width, height = vg.Length(math.Ceil(float64(width)*zoom-1e-9)), vg.Length(math.Ceil(float64(height)*zoom-1e-9))
	var canvas vg.CanvasWriterTo
	switch format {
	case "svg":
		canvas = vgsvg.New(width, height)
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case "pdf":
		canvas = newPDF(width, height)
	default:
		return nil, fmt.Errorf("a figure is svg, png or pdf, not %q", format)
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	if zoom == 1 {
		paint(whole)
	} else {
		canvas.Push()
		canvas.Scale(zoom, zoom)
		paint(draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Max: size}})
		canvas.Pop()
	}
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("writing the %s: %w", format, err)
	}
	if format == "svg" {
		// Arial and Helvetica have the same widths, and more readers have them.
		const family = `style="font-family:Liberation Sans`
		return bytes.ReplaceAll(out.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), nil
	}
	return out.Bytes(), nil
}

func (f Figure) check() error {
	if n := len(f.Panels); n < 1 || n > MaxPanels {
		return fmt.Errorf("a figure holds 1 to %d panels, and this has %d", MaxPanels, n)
	}
	if !(f.Width >= 0 && f.Width <= maxInches && f.Height >= 0 && f.Height <= maxInches) {
		return fmt.Errorf("a figure is at most %d inches each way, and this is %g by %g", maxInches, f.Width, f.Height)
	}
	for _, p := range f.Panels {
		for _, a := range []Axis{p.X, p.Y} {
			if err := a.Check(); err != nil {
				return err
			}
		}
		for _, c := range p.Curves {
			if n := len(c.X); len(c.Y) != n || len(c.Low) != len(c.High) || c.Low != nil && len(c.Low) != n {
				return fmt.Errorf("the columns of curve %q differ in length", c.Label)
			}
		}
		if s := p.Surface; s != nil && (len(s.Y) != len(s.X) || len(s.Z) != len(s.X)) {
			return fmt.Errorf("the columns of surface %q differ in length", s.Label)
		}
	}
	return nil
}

// Check refuses limits that the axis cannot show.
func (a Axis) Check() error {
	for _, limit := range []*float64{a.Min, a.Max} {
		switch {
		case limit == nil || a.shows(*limit):
		case a.Log:
			return fmt.Errorf("the limits of a log axis must be above 0, and one is %g", *limit)
		default:
			return fmt.Errorf("an axis cannot end at %g", *limit)
		}
	}
	if a.Min != nil && a.Max != nil && *a.Min >= *a.Max {
		return fmt.Errorf("an axis's min (%g) must be below its max (%g)", *a.Min, *a.Max)
	}
	return nil
}

// shows reports whether v has a place on the axis. The bounds keep ranges from overflowing.
func (a Axis) shows(v float64) bool {
	return math.Abs(v) < 1e250 && (!a.Log || v > 1e-250)
}
