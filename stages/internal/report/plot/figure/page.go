package figure

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Distances on the page, in points.
const (
	margin     = 6
	panelGap   = 12
	lineHeight = 12
	swatch     = 22 // width of a sample in the legend
)

// A page is a Figure with everything placed. It is laid out at the usual font size, and then
// magnified by zoom.
type page struct {
	width, height, gridHeight vg.Length
	zoom                      float64
	title, notes              []string
	// legend has its entries in rows. They are in the head, in the foot, or in a strip at the right.
	legend [][]curveStyle
	place  string
	strip  vg.Length
	plots  [][]*plot.Plot
	tiles  draw.Tiles
}

func layOut(f Figure) (*page, error) {
	f = f.withDefaults()
	n, columns := len(f.Panels), f.Columns
	rows := (n + columns - 1) / columns
	p := &page{zoom: f.FontSize / labelText, place: f.Legend, tiles: draw.Tiles{Rows: rows, Cols: columns, PadX: panelGap, PadY: panelGap}}
	p.width, p.gridHeight = vg.Length(f.Width/p.zoom)*vg.Inch, vg.Length(f.Height/p.zoom)*vg.Inch
	inner := p.width - 2*margin
	styles, err := assignStyles(f.Panels)
	if err != nil {
		return nil, err
	}
	p.placeLegend(styles, inner)
	cell := vg.Point{X: (inner-p.strip+panelGap)/vg.Length(columns) - panelGap, Y: (p.gridHeight+panelGap)/vg.Length(rows) - panelGap}
	if inch := vg.Inch / vg.Length(p.zoom); cell.X < 1.2*vg.Inch || cell.Y < 0.9*vg.Inch {
		return nil, fmt.Errorf("each of the %d × %d panels would be %.1f by %.1f inches, and needs %.1f by %.1f: raise width or height, or lower columns or font_size",
			rows, columns, cell.X/inch, cell.Y/inch, 1.2*p.zoom, 0.9*p.zoom)
	}
	p.plots = make([][]*plot.Plot, rows)
	for i := range rows {
		p.plots[i] = make([]*plot.Plot, columns)
	}
	for i, panel := range f.sharing() {
		if p.plots[i/columns][i%columns], err = newPlot(panel, styles, cell); err != nil {
			return nil, err
		}
	}
	p.title = wrap(f.Title, titleText, inner)
	for _, note := range f.Notes {
		p.notes = append(p.notes, wrap(note, smallText, inner)...)
	}
	p.gridHeight = max(p.gridHeight, p.legendHeight("right"))
	p.height = p.gridHeight + 2*margin + p.headHeight() + p.footHeight()
	return p, nil
}

func (p *page) placeLegend(styles []curveStyle, width vg.Length) {
	switch p.place {
	case "none":
	case "right":
		for _, row := range flow(styles, 0.45*width) {
			for _, entry := range row {
				p.legend, p.strip = append(p.legend, []curveStyle{entry}), max(p.strip, entriesWidth(entry))
			}
		}
	default:
		p.legend = flow(styles, width)
	}
}

// legendHeight is the room that the legend takes in a place.
func (p *page) legendHeight(place string) vg.Length {
	if p.place != place {
		return 0
	}
	return lineHeight * vg.Length(len(p.legend))
}

func (p *page) footHeight() vg.Length {
	return lineHeight*vg.Length(len(p.notes)) + p.legendHeight("bottom")
}

func defaultColumns(panels int) int {
	if panels <= 3 {
		return panels
	}
	return int(math.Ceil(math.Sqrt(float64(panels))))
}

func (p *page) headHeight() vg.Length {
	return (titleText+5)*vg.Length(len(p.title)) + p.legendHeight("top") + 3
}

// flow sets the legend's entries in rows of at most the given width.
func flow(styles []curveStyle, width vg.Length) [][]curveStyle {
	var rows [][]curveStyle
	for _, l := range styles {
		if l.label == "" {
			continue
		}
		l.label = fit(l.label, smallText, width-swatch-panelGap-4)
		if last := len(rows) - 1; last >= 0 && entriesWidth(rows[last]...)+entriesWidth(l) <= width {
			rows[last] = append(rows[last], l)
		} else {
			rows = append(rows, []curveStyle{l})
		}
	}
	return rows
}

func entriesWidth(styles ...curveStyle) (width vg.Length) {
	for _, l := range styles {
		width += swatch + 4 + textStyle(smallText).Width(l.label) + panelGap
	}
	return width
}

// draw puts the legend outside the panels, where it can hide nothing.
func (p *page) draw(c draw.Canvas) {
	c = draw.Crop(c, margin, -margin, margin, -margin)
	y := c.Max.Y
	heading := textStyle(titleText)
	heading.XAlign = draw.XCenter
	for _, line := range p.title {
		y -= titleText + 5
		c.FillText(heading, vg.Point{X: c.Center().X, Y: y + 4}, line)
	}
	switch p.place {
	case "bottom":
		y = c.Min.Y + p.footHeight() - 2
	case "right":
		y -= (p.gridHeight - p.legendHeight("right")) / 2
	}
	for _, row := range p.legend {
		y -= lineHeight
		x := c.Center().X - (entriesWidth(row...)-panelGap)/2
		if p.place == "right" {
			x = c.Max.X - p.strip + panelGap
		}
		for _, l := range row {
			l.drawSwatch(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: vg.Point{X: x, Y: y + 2}, Max: vg.Point{X: x + swatch, Y: y + 10}}})
			c.FillText(textStyle(smallText), vg.Point{X: x + swatch + 4, Y: y + 2.5}, l.label)
			x += entriesWidth(l)
		}
	}
	for i, line := range p.notes {
		c.FillText(textStyle(smallText), vg.Point{X: c.Min.X, Y: c.Min.Y + lineHeight*vg.Length(len(p.notes)-1-i)}, line)
	}
	grid := draw.Crop(c, 0, -p.strip, p.footHeight(), -p.headHeight())
	for i, row := range plot.Align(p.plots, p.tiles, grid) {
		for j, cell := range row {
			if p.plots[i][j] != nil {
				p.plots[i][j].Draw(cell)
			}
		}
	}
}

func (l curveStyle) drawSwatch(c draw.Canvas) {
	centre := c.Center()
	if l.mark == Boxes || l.interval && (l.mark == Line || l.mark == Steps) {
		c.SetColor(l.fill())
		c.Fill(c.Path())
	}
	if l.mark != Points {
		c.StrokeLine2(l.line(), c.Min.X, centre.Y, c.Max.X, centre.Y)
	}
	if l.mark == Points || l.mark == Joined {
		if l.interval {
			c.StrokeLine2(l.thinLine(), centre.X, c.Min.Y, centre.X, c.Max.Y)
		}
		c.DrawGlyph(l.marker(1), centre)
	}
}
