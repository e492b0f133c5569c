package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/tw"
)

// screenLines is the height that a table in the paper style tries to keep to with its notes, which
// leaves a screen of 50 one line for a label or a prompt.
const screenLines = 49

// paperText writes the paper style. With bold, the best figures have a terminal's escapes.
func (t *Table) paperText(width int, bold bool) string {
	var out strings.Builder
	if heading := plain(t.Heading()); heading != "" {
		out.WriteString(Wrap(heading, "", width))
	}
	g := t.Grid()
	notes := t.footnotes(g)
	if key := g.star("the best"); key != "" && !t.Layout.NoNotes {
		notes = slices.Concat([]string{key + "."}, notes)
	}
	g.alignMarks()
	gap := 2
	if total(g.widths(gap), gap) > width && total(g.widths(1), 1) <= width {
		gap = 1
	}
	for _, block := range g.split(func(b Grid) bool { return total(b.widths(gap), gap) <= width }) {
		block.drawPaper(&out, gap, bold)
	}
	return out.String() + foldNotes(notes, t.Layout.Remarks, width, screenLines-strings.Count(out.String(), "\n"))
}

// foldNotes starts each note on a line of its own. If they then need more lines than room, it counts
// the last ones, which are the remarks of the models, in place of printing them. If that is not
// enough, short notes share a line.
func foldNotes(notes []string, remarks, width, room int) string {
	write := func(notes []string) (text string) {
		for _, note := range notes {
			text += Wrap(plain(note), "  ", width)
		}
		return text
	}
	if text := write(notes); strings.Count(text, "\n") <= room {
		return text
	}
	if remarks > 1 && remarks <= len(notes) {
		notes = append(slices.Clone(notes[:len(notes)-remarks]), fmt.Sprintf("--style full adds %d notes on the models.", remarks))
	}
	notes = slices.Clone(notes)
	for i := len(notes) - 1; i > 0 && strings.Count(write(notes), "\n") > room; i-- {
		if both := notes[i-1] + " " + notes[i]; twwidth.Width(both) <= width {
			notes = slices.Replace(notes, i-1, i+1, both)
		}
	}
	return write(notes)
}

// alignMarks pads the marks of each column to one width, so that its figures end in line.
func (g Grid) alignMarks() {
	for j := g.Stub; j < len(g.Header[0]); j++ {
		width := 0
		for _, l := range g.Lines {
			width = max(width, twwidth.Width(strings.TrimLeft(l.Marks[j], digitSpace)))
		}
		for _, l := range g.Lines {
			mark := strings.TrimLeft(l.Marks[j], digitSpace)
			l.Marks[j] = strings.Repeat(" ", strings.Count(l.Marks[j], digitSpace)) + pad(mark, width, tw.AlignLeft)
		}
	}
}

// widths returns the width of each column, with room for the labels that span several.
func (g Grid) widths(gap int) []int {
	widths := make([]int, len(g.Header[0]))
	for _, l := range g.Lines {
		for j := 0; j < len(widths) && l.Part != "heading"; j++ {
			widths[j] = max(widths[j], twwidth.Width(l.Text[j]+l.Marks[j]))
		}
	}
	for level, labels := range slices.Backward(g.Header) {
		for j, span := range g.Spans(level) {
			for k := 0; span > 0 && total(widths[j:j+span], gap) < twwidth.Width(labels[j]); k++ {
				widths[j+k%span]++
			}
		}
	}
	return widths
}

func total(widths []int, gap int) int {
	sum := gap * (len(widths) - 1)
	for _, w := range widths {
		sum += w
	}
	return sum
}

func pad(text string, width int, align tw.Align) string {
	room := max(width-twwidth.Width(text), 0)
	before := map[tw.Align]int{tw.AlignRight: room, tw.AlignCenter: (room + 1) / 2}[align]
	return strings.Repeat(" ", before) + text + strings.Repeat(" ", room-before)
}

func (g Grid) drawPaper(out *strings.Builder, gap int, bold bool) {
	widths, aligns := g.widths(gap), g.alignment()
	write := func(cells []string) {
		out.WriteString(strings.TrimRight(strings.Join(cells, strings.Repeat(" ", gap)), " ") + "\n")
	}
	rule := func(label string) {
		out.WriteString(label + strings.Repeat("─", max(total(widths, gap)-twwidth.Width(label), 0)) + "\n")
	}
	for level, labels := range g.Header {
		var cells []string
		for j, span := range g.Spans(level) {
			if span == 1 {
				cells = append(cells, pad(labels[j], widths[j], aligns[j]))
			} else if span > 1 {
				cells = append(cells, spanning(labels[j], total(widths[j:j+span], gap)))
			}
		}
		write(cells)
	}
	rule("")
	for _, l := range g.Lines {
		if l.Part == "heading" {
			rule("── " + l.Text[0] + " ")
			continue
		}
		cells := make([]string, len(widths))
		for j, text := range l.Text {
			cells[j] = pad(text+l.Marks[j], widths[j], aligns[j])
			if bold && l.Best[j] {
				cells[j] = strings.Replace(cells[j], text, "\x1b[1m"+text+"\x1b[0m", 1)
			} else if bold && l.Second[j] {
				cells[j] = strings.Replace(cells[j], text, "\x1b[4m"+text+"\x1b[0m", 1)
			}
		}
		write(cells)
	}
	rule("")
}

// spanning centres a label in a rule that shows which columns it covers.
func spanning(label string, width int) string {
	room := width - twwidth.Width(label) - 2
	if room < 2 || label == "" {
		return pad(label, width, tw.AlignCenter)
	}
	return strings.Repeat("─", (room+1)/2) + " " + label + " " + strings.Repeat("─", room/2)
}
