package tables

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter/tw"
)

// A table is fitted to a plain article of one or two columns, which are narrower than most. Sizes are in
// points at a 10-point font, and leave a margin that also covers 11 and 12 points.
const (
	pageWidth = 325.0
	// columnWidth is one of two columns, and spanWidth is both of them on a wide page.
	columnWidth, spanWidth = 220.0, 510.0
	pageHeight             = 500.0
	lineHeight             = 12.0
	// columnGap is twice \tabcolsep, and tightGap twice what a wide table sets it to.
	columnGap, tightGap = 12.0, 6.0
	// leastScale is the most that a table is shrunk. A wider one is split into blocks of columns.
	leastScale = 0.6
	// A column wider than wrapWidth is broken into lines, if the table is too wide otherwise.
	wrapWidth = 120.0
	boldWidth = 1.16
	// slack is about how far the widths here, which are upper bounds, can be above the true ones.
	slack = 1.25
)

// A sheet is a block of columns, measured.
type sheet struct {
	Grid
	// room is the width that it is meant for.
	room   float64
	widths []float64
	// wrapped marks the columns that are broken into lines.
	wrapped []bool
	// marked marks the columns whose figures are followed by a mark.
	marked []bool
}

// markWidth is the room for a mark after a figure, 0.6em.
const markWidth = 6

// sheets splits the grid into blocks that can be shrunk to room.
func (g Grid) sheets(room float64) (sheets []sheet) {
	limit := slack * room / leastScale
	for _, block := range g.split(func(b Grid) bool { return b.measure(room, limit).width(tightGap) <= limit }) {
		sheets = append(sheets, block.measure(room, limit))
	}
	return sheets
}

func (g Grid) measure(room, limit float64) sheet {
	n := len(g.Header[0])
	s := sheet{g, room, make([]float64, n), make([]bool, n), make([]bool, n)}
	for j := range n {
		s.marked[j] = slices.ContainsFunc(g.Lines, func(l Line) bool { return strings.Trim(l.Marks[j], digitSpace) != "" })
		for _, l := range g.Lines {
			width := textWidth(l.Text[j]) + markWidth*float64(strings.Count(l.Marks[j], digitSpace))
			if strings.HasPrefix(l.Text[j], "-") {
				width += textWidth("-") // it is set as a minus sign
			}
			if l.Best[j] {
				width *= boldWidth
			}
			if s.marked[j] {
				width += markWidth
			}
			s.widths[j] = max(s.widths[j], width)
		}
	}
	for level, labels := range slices.Backward(g.Header) {
		for j, span := range g.Spans(level) {
			if span > 0 {
				s.widths[j+span-1] += max(min(textWidth(labels[j]), spanLimit(span))-s.between(j, j+span, tightGap), 0)
			}
		}
	}
	s.wrap(limit)
	return s
}

// spanLimit is the width beyond which a label over some columns is broken into lines.
func spanLimit(span int) float64 {
	if span == 1 {
		return math.Inf(1)
	}
	return 2 * wrapWidth
}

// wrap narrows the widest columns until the sheet fits the page, or they are down to wrapWidth. If
// the labels and one column alone pass the limit, which no split can help, it narrows them further.
func (s *sheet) wrap(limit float64) {
	for most := slices.Max(s.widths); s.width(tightGap) > s.room; {
		most = min(0.97*most, s.room)
		stuck := len(s.widths) <= s.Stub+1 && s.width(tightGap) > limit && most > 1
		if most < wrapWidth && !stuck {
			return
		}
		for j, width := range s.widths {
			if width > most {
				s.widths[j], s.wrapped[j] = most, true
			}
		}
	}
}

func (s sheet) between(from, to int, gap float64) float64 {
	sum := gap * float64(to-from-1)
	for _, width := range s.widths[from:to] {
		sum += width
	}
	return sum
}

func (s sheet) width(gap float64) float64 { return s.between(0, len(s.widths), gap) + gap }

// height is at least that of the tabular, once it is shrunk to the page.
func (s sheet) height() float64 {
	lines := 2.0 // for the rules
	count := func(texts []string) {
		most := 1.0
		for j, text := range texts {
			if s.wrapped[j] {
				most = max(most, math.Ceil(1.2*textWidth(text)/s.widths[j]))
			}
		}
		lines += most
	}
	for _, labels := range s.Header {
		count(labels)
	}
	for k, l := range s.Lines {
		count(l.Text)
		if s.startsRow(k) {
			lines += 0.5
		}
	}
	return lines * lineHeight * min(1, slack*spanWidth/s.width(tightGap))
}

func (s sheet) startsRow(k int) bool {
	return k > 0 && s.Lines[k].Part == "ours" && s.Lines[k-1].Part != "ours"
}

const tighten = `\setlength{\tabcolsep}{3pt}`

func (s sheet) bare() string {
	return fmt.Sprintf("\\begin{tabular}{%s}\n%s%s\\bottomrule\n\\end{tabular}", s.columnTypes(), s.head(), s.body())
}

// tabular is shrunk if it turns out wider than the line, whose width only LaTeX knows.
func (s sheet) tabular() string {
	spacing := fmt.Sprintf(`\ifdim\linewidth<%.0fpt%s\fi`, s.width(columnGap), tighten)
	return "{" + spacing + "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n" + s.bare() + "}}\n"
}

func (s sheet) columnTypes() string {
	types := ""
	for j, align := range s.alignment() {
		switch {
		case s.wrapped[j]:
			types += fmt.Sprintf("p{%.1fpt}", math.Floor(10*s.widths[j])/10)
		case align == tw.AlignLeft:
			types += "l"
		default:
			types += "r"
		}
	}
	return types
}

func (s sheet) cell(column int, text string) string {
	if s.wrapped[column] && text != "" {
		return `{\raggedright ` + s.prose(text) + `\strut\par}\vspace{-\baselineskip}`
	}
	return s.text(text)
}

func (s sheet) head() string {
	text := "\\toprule\n"
	for level, labels := range s.Header {
		var cells []string
		rules := ""
		for j, span := range s.Spans(level) {
			switch {
			case span == 1:
				cells = append(cells, s.cell(j, labels[j]))
			case span > 1:
				label := s.text(labels[j])
				if textWidth(labels[j]) > spanLimit(span) {
					label = fmt.Sprintf(`\parbox[b]{%.0fpt}{\centering %s}`, wrapWidth, s.prose(labels[j]))
				}
				cells = append(cells, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, span, label))
				rules += fmt.Sprintf(` \cmidrule(lr){%d-%d}`, j+1, j+span)
			}
		}
		text += strings.Join(cells, " & ") + ` \\` + rules + "\n"
	}
	return text + "\\midrule\n"
}

func (s sheet) body() string {
	var out strings.Builder
	for k, line := range s.Lines {
		if line.Part == "heading" {
			fmt.Fprintf(&out, "\\midrule\n\\multicolumn{%d}{l}{\\emph{%s}} \\\\\n\\midrule\n", len(line.Text), escapeLaTeX(line.Text[0]))
			continue
		}
		if line.ruled && k > 0 {
			out.WriteString("\\midrule\n")
		} else if s.startsRow(k) {
			out.WriteString("\\addlinespace\n")
		}
		cells := make([]string, len(line.Text))
		for j := range cells {
			cells[j] = s.figure(line, j)
		}
		fmt.Fprintf(&out, "%s \\\\\n", strings.Join(cells, " & "))
	}
	return out.String()
}

var minusSigns = regexp.MustCompile(`(^| )-(\d)`)

func (s sheet) figure(line Line, j int) string {
	text := line.Text[j]
	if j >= s.Stub {
		text = minusSigns.ReplaceAllString(text, "$1−$2")
	}
	text = s.cell(j, text)
	if line.Best[j] && !s.wrapped[j] {
		text = `\textbf{` + text + "}"
	} else if line.Second[j] && !s.wrapped[j] {
		text = `\underline{` + text + "}"
	}
	mark := strings.TrimLeft(line.Marks[j], digitSpace)
	text += spell(strings.TrimSuffix(line.Marks[j], mark), false)
	switch {
	case !s.marked[j] || text == "":
		return text
	case line.Part == "ours" && mark != "":
		return text + `\makebox[0.6em][l]{$^{` + mark + `}$}`
	}
	return text + `\makebox[0.6em][l]{` + escapeLaTeX(mark) + "}"
}
