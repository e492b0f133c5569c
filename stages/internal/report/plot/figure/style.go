package figure

import (
	"fmt"
	"image/color"
	"slices"
	"sort"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// colors is the palette of Okabe and Ito, which stays distinct under colour blindness.
var colors = map[string]color.NRGBA{
	"blue": {0, 114, 178, 255}, "red": {213, 94, 0, 255}, "green": {0, 158, 115, 255},
	"purple": {204, 121, 167, 255}, "orange": {230, 159, 0, 255}, "sky": {86, 180, 233, 255},
	"grey": {120, 120, 120, 255}, "black": {0, 0, 0, 255},
}

var dashes = map[string][]vg.Length{
	"solid": nil, "dashed": {4.5, 2}, "dash-dot": {5, 1.6, 1.2, 1.6}, "dotted": {1.2, 1.5}, "long": {9, 2.5},
}

// Colors and Dashes name the styles of a curve, in the order in which they are given out.
var (
	Colors = []string{"blue", "red", "green", "purple", "orange", "sky", "grey", "black"}
	Dashes = []string{"solid", "dashed", "dash-dot", "dotted", "long"}
)

var frame = draw.LineStyle{Color: color.Black, Width: 0.5}

var glyphs = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{},
}

// A curveStyle is how the curves of one label are drawn, and their entry in the legend.
type curveStyle struct {
	label    string
	color    color.NRGBA
	dashes   []vg.Length
	glyph    draw.GlyphDrawer
	mark     Mark
	interval bool
}

// assignStyles gives each label a style, in order of appearance. Colour and dash both
// change from one to the next, so that a grey print can be read too.
func assignStyles(panels []Panel) ([]curveStyle, error) {
	var firsts []Curve
	free := slices.Clone(Colors[:len(Colors)-1])
	for _, p := range panels {
		for _, c := range p.Curves {
			if slices.ContainsFunc(firsts, c.looksLike) {
				continue
			}
			firsts = append(firsts, c)
			if len(firsts) > MaxLabels {
				return nil, fmt.Errorf("the legend would have more than %d entries: spread the curves over panels, or pick fewer", MaxLabels)
			}
			if len(free) > 1 {
				free = slices.DeleteFunc(free, func(name string) bool { return name == c.Color })
			}
		}
	}
	styles, turn := make([]curveStyle, len(firsts)), 0
	for i, c := range firsts {
		l := curveStyle{label: c.Label, mark: c.Mark, interval: c.Low != nil, color: colors[c.Color], glyph: glyphs[0]}
		if k := slices.IndexFunc(firsts[:i], func(f Curve) bool { return f.Label == c.Label }); c.Color == "" && c.Label != "" && k >= 0 {
			l.color = styles[k].color
		} else if c.Color == "" {
			l.color, l.glyph = colors[free[turn%len(free)]], glyphs[turn%len(glyphs)]
			if c.Mark != Paths && c.Mark != Boxes {
				l.dashes = dashes[Dashes[turn%len(Dashes)]]
			}
			turn++
		}
		if c.Dash != "" {
			l.dashes = dashes[c.Dash]
		}
		if c.Color != "" && c.Mark == Points {
			l.glyph = glyphs[len(slices.DeleteFunc(slices.Clone(firsts[:i]), func(f Curve) bool { return f.Mark != Points }))%len(glyphs)]
		}
		styles[i] = l
	}
	return styles, nil
}

// looksLike reports whether two curves share an entry in the legend.
func (c Curve) looksLike(other Curve) bool {
	return c.Label == other.Label && (c.Mark == other.Mark || c.Mark.plain() && other.Mark.plain())
}

func (m Mark) plain() bool { return m == Line || m == Steps }

func (l curveStyle) faded(opacity float64) color.NRGBA {
	c := l.color
	c.A = uint8(255 * opacity)
	return c
}

func (l curveStyle) line() draw.LineStyle {
	if l.mark == Paths {
		return draw.LineStyle{Color: l.faded(0.4), Width: 0.35}
	}
	return draw.LineStyle{Color: l.color, Width: 1, Dashes: l.dashes}
}

func (l curveStyle) thinLine() draw.LineStyle { return draw.LineStyle{Color: l.color, Width: 0.6} }

func (l curveStyle) fill() color.NRGBA {
	if l.mark == Boxes {
		return l.faded(0.35)
	}
	return l.faded(0.18)
}

// marker is smaller where there are many points.
func (l curveStyle) marker(points int) draw.GlyphStyle {
	style := draw.GlyphStyle{Color: l.color, Radius: 2.2, Shape: l.glyph}
	if points > 50 {
		style.Radius = 1.1
	}
	return style
}

// Font sizes, in points.
const (
	smallText = 8
	labelText = 9
	titleText = 11
)

// textStyle is plain text: nothing in a label is read as markup.
func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: text.Plain{Fonts: plot.DefaultTextHandler.Cache()},
	}
}

// printable puts s on one line, without the characters that XML forbids.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, s)
}

// fit returns s as one line of at most the given width, cut short if need be.
func fit(s string, size, width vg.Length) string {
	style, runes := textStyle(size), []rune(printable(s))
	if style.Width(string(runes)) <= width {
		return string(runes)
	}
	n := sort.Search(len(runes), func(n int) bool { return style.Width(string(runes[:n+1])+"…") > width })
	return string(runes[:n]) + "…"
}

// wrap breaks s into lines of at most the given width.
func wrap(s string, size, width vg.Length) []string {
	var lines []string
	for _, word := range strings.Fields(printable(s)) {
		if last := len(lines) - 1; last >= 0 && textStyle(size).Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, fit(word, size, width))
		}
	}
	return lines
}
