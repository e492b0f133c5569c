package figure

import (
	"bytes"
	"image"
	"image/color"
	"io"
	"math"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdf is a vg.Canvas that writes PDF. It stands in for gonum's vgpdf, which stamps each
// file with the time, and garbles text outside Windows-1252, such as σ.
//
// fpdf's y runs down from the top of the page, so every y is negated, and the origin is
// moved to the foot.
type pdf struct {
	doc  *fpdf.Fpdf
	size vg.Point
}

func newPDF(width, height vg.Length) *pdf {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	// fpdf writes to the font's bytes as it takes a subset.
	doc.AddUTF8FontFromBytes("sans", "", bytes.Clone(liberationsansregular.TTF))
	doc.AddPage()
	doc.SetFont("sans", "", labelText)
	doc.SetLineJoinStyle("round")
	doc.TransformBegin()
	doc.TransformTranslate(0, height.Points())
	return &pdf{doc, vg.Point{X: width, Y: height}}
}

func flip(p vg.Point) (x, y float64) { return p.X.Points(), -p.Y.Points() }

func (c *pdf) Size() (width, height vg.Length) { return c.size.X, c.size.Y }
func (c *pdf) SetLineWidth(w vg.Length)        { c.doc.SetLineWidth(w.Points()) }
func (c *pdf) Rotate(radians float64)          { c.doc.TransformRotate(radians*180/math.Pi, 0, 0) }
func (c *pdf) Translate(p vg.Point)            { c.doc.TransformTranslate(flip(p)) }
func (c *pdf) Scale(x, y float64)              { c.doc.TransformScale(100*x, 100*y, 0, 0) }
func (c *pdf) Push()                           { c.doc.TransformBegin() }
func (c *pdf) Pop()                            { c.doc.TransformEnd() }
func (c *pdf) Stroke(p vg.Path)                { c.path(p, "D") }
func (c *pdf) Fill(p vg.Path)                  { c.path(p, "F") }

func (c *pdf) DrawImage(vg.Rectangle, image.Image) { c.doc.SetErrorf("figures hold no images") }

func (c *pdf) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, l := range pattern {
		lengths[i] = l.Points()
	}
	c.doc.SetDashPattern(lengths, offset.Points())
}

func (c *pdf) SetColor(ink color.Color) {
	v := color.NRGBAModel.Convert(ink).(color.NRGBA)
	for _, set := range []func(r, g, b int){c.doc.SetDrawColor, c.doc.SetFillColor, c.doc.SetTextColor} {
		set(int(v.R), int(v.G), int(v.B))
	}
	c.doc.SetAlpha(float64(v.A)/255, "Normal")
}

// path takes the only arcs that figures have: whole circles.
func (c *pdf) path(p vg.Path, style string) {
	if len(p) > 1 && p[1].Type == vg.ArcComp {
		x, y := flip(p[1].Pos)
		c.doc.Circle(x, y, p[1].Radius.Points(), style)
		return
	}
	for _, part := range p {
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(flip(part.Pos))
		case vg.LineComp:
			c.doc.LineTo(flip(part.Pos))
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.SetErrorf("figures hold no curved paths")
		}
	}
	c.doc.DrawPath(style)
}

func (c *pdf) FillString(face font.Face, at vg.Point, s string) {
	x, y := flip(at)
	c.doc.SetFontSize(face.Font.Size.Points())
	c.doc.Text(x, y, strings.Map(func(r rune) rune {
		if r > 0xFFFF { // beyond fpdf's tables
			return '?'
		}
		return r
	}, s))
}

func (c *pdf) WriteTo(w io.Writer) (int64, error) {
	c.doc.TransformEnd()
	var out bytes.Buffer
	if err := c.doc.Output(&out); err != nil {
		return 0, err
	}
	return out.WriteTo(w)
}
