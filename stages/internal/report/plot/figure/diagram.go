package figure

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Ranking is one critical-difference diagram, as in Demšar (2006). A bar joins models whose mean
// ranks differ by less than the critical difference.
type Ranking struct {
	Title string
	// Names and Ranks are in order, with the best first.
	Names    []string
	Ranks    []float64
	Critical float64
}

// Diagrams returns the rankings one above the other, as a file of the given format. The width is in
// inches, and zero picks that of one column of a paper.
func Diagrams(format string, width float64, rankings []Ranking) ([]byte, error) {
	if width == 0 {
		width = oneColumn
	}
	height := vg.Length(margin)
	for _, r := range rankings {
		height += r.height()
	}
	if height > maxInches*vg.Inch {
		return nil, fmt.Errorf("the diagram would be more than %d inches high", maxInches)
	}
	const zoom = 7.5 / smallText
	return encode(format, vg.Length(width/zoom)*vg.Inch, height, zoom, func(c draw.Canvas) {
		c = draw.Crop(c, margin/2, -margin/2, 0, -margin/2)
		for _, r := range rankings {
			r.draw(c)
			c.Max.Y -= r.height()
		}
	})
}

// Distances in a diagram, in points.
const (
	scaleHeight = 34
	barGap      = 4
	nameGap     = 10
)

// Bars returns the first and the last model of each longest run that the test does not tell apart.
func (r Ranking) Bars() (bars [][2]int) {
	reached := 0
	for first := range r.Ranks {
		last := first
		for last+1 < len(r.Ranks) && r.Ranks[last+1]-r.Ranks[first] < r.Critical {
			last++
		}
		if last > max(first, reached) {
			bars, reached = append(bars, [2]int{first, last}), last
		}
	}
	return bars
}

func (r Ranking) height() vg.Length {
	height := scaleHeight + barGap*vg.Length(len(r.Bars())+1) + nameGap*vg.Length((len(r.Ranks)+1)/2) + margin
	if r.Title != "" {
		height += lineHeight
	}
	return height
}

func (r Ranking) draw(c draw.Canvas) {
	k, top := len(r.Ranks), c.Max.Y
	half := (k + 1) / 2
	write := func(text string, x, y vg.Length, align draw.XAlignment) {
		style := textStyle(smallText)
		style.XAlign, style.YAlign = align, draw.YCenter
		c.FillText(style, vg.Point{X: x, Y: y}, text)
	}
	if r.Title != "" {
		write(fit(r.Title, smallText, c.Size().X), c.Center().X, top-lineHeight/2, draw.XCenter)
		top -= lineHeight
	}
	// The better half is named at the left, and the rest at the right.
	names, room := make([]string, k), [2]vg.Length{}
	for i, name := range r.Names {
		names[i] = fit(name, smallText, 0.3*c.Size().X)
		room[i/half] = max(room[i/half], textStyle(smallText).Width(names[i])+8)
	}
	left, right, level := c.Min.X+room[0], c.Max.X-room[1], top-scaleHeight
	at := func(rank float64) vg.Length { return left + (right-left)*vg.Length((rank-1)/float64(k-1)) }
	c.StrokeLine2(frame, left, level, right, level)
	stride := 1 + int(vg.Length(k)*14/(right-left))
	for rank := 1; rank <= k; rank++ {
		x, length := at(float64(rank)), vg.Length(2)
		if (rank-1)%stride == 0 {
			length = 4
			write(fmt.Sprint(rank), x, level+9, draw.XCenter)
		}
		c.StrokeLine2(frame, x, level, x, level+length)
	}
	y, label := level+19, fmt.Sprintf("CD = %.3g", r.Critical)
	end := min(at(1+r.Critical), right)
	c.StrokeLine2(frame, left, y, end, y)
	c.StrokeLine2(frame, left, y-2, left, y+2)
	if r.Critical <= float64(k-1) {
		c.StrokeLine2(frame, end, y-2, end, y+2)
	}
	write(label, (left+end)/2, y+7, draw.XCenter)
	bars := r.Bars()
	for i, rank := range r.Ranks {
		row, edge, gap, align := i, left-4, vg.Length(-2), draw.XRight
		if i >= half {
			row, edge, gap, align = k-1-i, right+4, 2, draw.XLeft
		}
		y := level - barGap*vg.Length(len(bars)+1) - nameGap*(vg.Length(row)+0.5)
		c.StrokeLines(frame, []vg.Point{{X: at(rank), Y: level}, {X: at(rank), Y: y}, {X: edge, Y: y}})
		write(names[i], edge+gap, y, align)
	}
	for i, bar := range bars {
		y := level - barGap*vg.Length(i+1)
		c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 2}, at(r.Ranks[bar[0]])-1.5, y, at(r.Ranks[bar[1]])+1.5, y)
	}
}
