package tables

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Environments lists the values of Layout.Environment. With "auto", a table that fits one column of
// a two-column paper is a table, and a wider one is a table*. In a paper of one column they are the same.
var Environments = []string{"auto", "table", "table*", "tabular"}

// floatsInFlight is well below the number of floats that LaTeX can keep waiting.
const floatsInFlight = 12

// A box is a tabular or a note, with at least its height in points.
type box struct {
	text   string
	height float64
}

// latex writes a float, or several if the table is too tall for a page. A longtable would not
// compile in two columns. It needs the packages booktabs and graphicx.
func (t *Table) latex() string {
	g := t.Grid()
	l := cmp.Or(t.Layout, &Layout{})
	g.tex = l.TeX
	hasColumns := len(g.Header) > 0 && len(g.Header[0]) > 0
	if l.Environment == "tabular" && hasColumns {
		return g.measure(math.Inf(1), math.Inf(1)).bare() + "\n"
	}
	environment, width := "table", columnWidth
	if l.Environment == "table*" || l.Environment != "table" && hasColumns && g.measure(math.Inf(1), math.Inf(1)).width(tightGap) > slack*columnWidth {
		environment, width = "table*", pageWidth
	}
	heading := t.caption()
	room := pageHeight - lineHeight*(1+math.Ceil(textWidth(heading)/width))
	var boxes []box
	for _, s := range g.sheets(width) {
		for _, part := range s.splitRows(room) {
			boxes = append(boxes, box{part.tabular() + "\\par\\medskip\n", part.height()})
		}
	}
	for _, note := range t.footnotes(g) {
		boxes = append(boxes, box{
			fmt.Sprintf("{\\footnotesize\\raggedright %s\\par}\n", g.prose(note)),
			0.8 * lineHeight * math.Ceil(0.85*textWidth(note)/width),
		})
	}
	caption := g.prose(heading)
	if tex, given := l.TeX[t.Title]; given {
		caption = tex + spell(strings.TrimPrefix(plain(heading), plain(t.Title)), true)
	}
	if textWidth(heading) >= 2*longestWord {
		caption = `\raggedright ` + caption
	}
	return floats(environment, caption, t.label(g), pages(boxes, room))
}

// caption is the heading without the names of the experiment and the stage, which a paper's reader
// does not know. A table without a title has only those.
func (t *Table) caption() string {
	titled := *t
	if t.Title != "" {
		titled.Experiment, titled.Name = "", ""
	}
	return titled.Heading()
}

// pages puts the boxes on as few pages as it can, in order.
func pages(boxes []box, room float64) []string {
	texts, used := []string{""}, 0.0
	for _, b := range boxes {
		if used > 0 && used+b.height > room {
			texts, used = append(texts, ""), 0
		}
		texts[len(texts)-1], used = texts[len(texts)-1]+b.text, used+b.height
	}
	return texts
}

func floats(environment, caption, label string, pages []string) string {
	var out strings.Builder
	places := map[string]string{"table": "htbp", "table*": "tp"}[environment]
	for i, page := range pages {
		head := fmt.Sprintf("\\caption{%s}\\label{%s}\n", caption, label)
		if i > 0 {
			head = fmt.Sprintf("\\tablename~\\ref{%s}, continued\\par\n", label)
		}
		fmt.Fprintf(&out, "\\begin{%s}[%s]\n\\centering\n%s\\smallskip\n%s\\end{%[1]s}\n", environment, places, head, page)
		if len(pages) > 2 && (i%floatsInFlight == floatsInFlight-1 || i == len(pages)-1) {
			out.WriteString("\\clearpage\n")
		}
	}
	return out.String()
}

// splitRows divides a sheet that is taller than room. Each part has the header, and the lines of a
// row stay together.
func (s sheet) splitRows(room float64) (parts []sheet) {
	for rest := s.Lines; len(rest) > 0 || parts == nil; {
		part, end := s, 0
		for next := 1; next <= len(rest); next++ {
			if next < len(rest) && (rest[next-1].Part == "heading" || !s.paper && rest[next].Part != "ours") {
				continue
			}
			if part.Lines = rest[:next]; end > 0 && part.height() > room {
				break
			}
			end = next
		}
		part.Lines, rest = slices.Clip(rest[:end]), rest[end:]
		parts = append(parts, part)
	}
	return parts
}

// text returns a label as the user has given it in TeX, or else escaped.
func (g Grid) text(label string) string {
	if tex, given := g.tex[label]; given {
		return tex
	}
	return escapeLaTeX(label)
}

// prose is text for what is broken into lines.
func (g Grid) prose(label string) string {
	if tex, given := g.tex[plain(label)]; given {
		return tex
	}
	return proseLaTeX(label)
}
