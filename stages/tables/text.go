package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// text splits a table that is too wide into blocks, each with the rows' labels.
func (t *Table) text(width int) (string, error) {
	var out strings.Builder
	if heading := plain(t.Heading()); heading != "" {
		out.WriteString(Wrap(heading, "", width))
	}
	if len(t.Claims) > 0 {
		for _, c := range t.Claims {
			out.WriteString(fmt.Sprintf("  %-8s ", plain(c.Status)) + Wrap(plain(c.Claim+": "+c.Detail), strings.Repeat(" ", 11), width-11))
		}
		return out.String(), nil
	}
	g := t.Grid()
	notes, best := t.footnotes(g), "our best figure in each column"
	if t.Layout != nil && t.Layout.ByRow {
		best = "our best figure in each row"
	}
	if key := g.star(best); key != "" && !t.Layout.NoNotes {
		notes = append([]string{key + "."}, notes...)
	}
	for _, block := range g.split(func(b Grid) bool { return b.fullWidth() <= width }) {
		if len(block.Header[0]) == g.Stub && len(g.Lines) == 0 {
			continue
		}
		if err := block.draw(&out); err != nil {
			return "", err
		}
	}
	for _, note := range notes {
		out.WriteString(Wrap(plain(note), "  ", width))
	}
	return out.String(), nil
}

// star puts a sign before each best and second best figure, and explains the signs that it has used.
func (g Grid) star(best string) (key string) {
	starred, seconds := false, false
	for _, line := range g.Lines {
		for j := range line.Text {
			if line.Best[j] {
				line.Text[j], starred = "*"+line.Text[j], true
			} else if line.Second[j] {
				line.Text[j], seconds = "_"+line.Text[j], true
			}
		}
	}
	if starred {
		key = "* marks " + best
	}
	if seconds {
		key += ", and _ the second best"
	}
	return key
}

// fullWidth is the width that draw takes at most.
func (g Grid) fullWidth() (sum int) {
	for column := range g.Header[0] {
		width := 0
		for _, h := range g.Header {
			width = max(width, twwidth.Width(h[column]))
		}
		for _, l := range g.Lines {
			width = max(width, twwidth.Width(l.Text[column]))
		}
		sum += width + 2
	}
	return sum
}

func (g Grid) alignment() []tw.Align {
	aligns := slices.Repeat([]tw.Align{tw.AlignRight}, len(g.Header[0]))
	for i := range aligns {
		words := slices.ContainsFunc(g.Lines, func(l Line) bool {
			return l.Part == "ours" && strings.Contains(strings.Replace(l.Text[i], plusMinus, "", 1), " ")
		})
		if i < g.Stub || words {
			aligns[i] = tw.AlignLeft
		}
	}
	return aligns
}

func (g Grid) draw(out *strings.Builder) error {
	var drawn strings.Builder
	table := tablewriter.NewTable(&drawn,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.Border{Left: tw.Off, Right: tw.Off, Top: tw.On, Bottom: tw.On},
			Settings: tw.Settings{Separators: tw.Separators{BetweenColumns: tw.Off, BetweenRows: tw.Off}},
		})),
		tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithTrimSpace(tw.Off), tablewriter.WithTrimLine(tw.Off), tablewriter.WithEastAsian(tw.Off),
		tablewriter.WithHeaderAlignmentConfig(tw.CellAlignment{PerColumn: g.alignment()}),
		tablewriter.WithRowAlignmentConfig(tw.CellAlignment{PerColumn: g.alignment()}),
	)
	header := make([]string, len(g.Header[0]))
	for level, labels := range g.Header {
		for i, span := range g.Spans(level) {
			if level > 0 {
				header[i] += "\n"
			}
			if span > 0 && labels[i] != "" {
				header[i] += labels[i]
			} else {
				header[i] += " "
			}
		}
	}
	table.Header(header)
	for _, line := range g.Lines {
		if err := table.Append(line.Text); err != nil {
			return err
		}
	}
	err := table.Render()
	for line := range strings.Lines(drawn.String()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return err
}

// Wrap breaks text into lines that fit in width, and indents all but the first.
func Wrap(text, indent string, width int) string {
	var out strings.Builder
	used := 0
	for i, word := range strings.Fields(text) {
		if w := twwidth.Width(word); i > 0 && used+1+w > width {
			out.WriteString("\n" + indent)
			used = len(indent)
		} else if i > 0 {
			out.WriteString(" ")
			used++
		}
		out.WriteString(word)
		used += twwidth.Width(word)
	}
	return out.String() + "\n"
}
