package tables

import (
	"fmt"
	"slices"
	"strings"
)

// Styles lists the values of Layout.Style. "full" gives a row a line each for our figures, their
// range, the published figures and the verdicts. "paper" gives it one line, as a paper does.
var Styles = []string{"full", "paper"}

func (t *Table) isPaper() bool {
	return t.Layout != nil && t.Layout.Style == "paper" && t.Claims == nil
}

// verdictMarks follow our figures in the paper style.
var verdictMarks = []struct{ verdict, mark string }{{"better", "+"}, {"within", "="}, {"worse", "-"}, {"higher", ">"}, {"lower", "<"}}

// digitSpace stands for a decimal that a published figure lacks, so that the points line up.
const digitSpace = "\u2007"

var raised = strings.NewReplacer(" (", "", ")", "", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// paperLines returns our table, and below it the published one in the same shape.
func (t *Table) paperLines() []Line {
	lines := t.block("ours", t.leaders(false))
	published := t.block("published", t.leaders(true))
	if len(published) == 0 {
		return lines
	}
	heading := newLine("heading", len(published[0].Text))
	heading.Text[0] = "Published"
	return slices.Concat(lines, []Line{heading}, published)
}

// block returns a line for each row that has anything of a part to show.
func (t *Table) block(part string, places map[*Slot]int) (lines []Line) {
	var above []string
	stub := len(t.Layout.Heads)
	for _, row := range t.Layout.Rows {
		line := newLine(part, stub+len(row.Slots))
		for i, slot := range row.Slots {
			c := t.cell(slot)
			switch {
			case c != nil && part == "ours":
				line.Text[stub+i], line.Marks[stub+i] = t.show(part, slot), verdictMark(c)
				line.Best[stub+i], line.Details[stub+i] = slot.Best || t.Layout.Leaders && places[slot] == 1, t.details(slot)
				line.Second[stub+i] = slot.Second
			case c != nil && c.Published != nil:
				text := slot.publishedWithSpread(c)
				line.Text[stub+i], line.Marks[stub+i] = text, slot.missingDecimals(text)+raised.Replace(plainMark(slot.Mark))
				line.Best[stub+i], line.Second[stub+i] = places[slot] == 1, places[slot] == 2 && t.Layout.Seconds
			case slot != nil && part == "ours":
				line.Text[stub+i] = plain(slot.Text)
			}
		}
		if part == "ours" || strings.Join(line.Text, "") != "" {
			copy(line.Text, newLabels(row.Labels, above))
			lines, above = append(lines, line), row.Labels
		}
	}
	return lines
}

func verdictMark(c *Cell) string {
	for _, v := range verdictMarks {
		if v.verdict == c.Verdict {
			return v.mark
		}
	}
	return ""
}

func (s *Slot) missingDecimals(text string) string {
	_, decimals, hasPoint := strings.Cut(text, ".")
	if s.Decimals == nil || !hasPoint || strings.ContainsAny(text, "e±") {
		return ""
	}
	return strings.Repeat(digitSpace, max(*s.Decimals-len(decimals), 0))
}

// details returns what the paper style leaves out of a cell, a fact on each line.
func (t *Table) details(s *Slot) string {
	c := t.cell(s)
	var facts []string
	if span := s.span(c); span != "" {
		facts = append(facts, "range "+span)
	}
	facts = append(facts, fmt.Sprintf("runs %d", c.N))
	if c.Diverged > 0 {
		facts = append(facts, fmt.Sprintf("diverged %d", c.Diverged))
	}
	if c.Published != nil {
		facts = append(facts, "published "+t.show("published", s))
	}
	if c.From != "" {
		facts = append(facts, "from "+plain(c.From))
	}
	if c.Verdict != "" {
		facts = append(facts, plain(c.Verdict))
	}
	return strings.Join(facts, "\n")
}

// Legend explains the marks that follow our figures. It is empty if there are none.
func (g Grid) Legend() string {
	var used []string
	for _, v := range verdictMarks {
		if slices.ContainsFunc(g.Lines, func(l Line) bool { return l.Part == "ours" && slices.Contains(l.Marks, v.mark) }) {
			used = append(used, v.mark+" "+v.verdict)
		}
	}
	if used == nil {
		return ""
	}
	return "Against the published figure: " + strings.Join(used, ", ") + "."
}

// footnotes returns the table's notes, after the legend.
func (t *Table) footnotes(g Grid) []string {
	if t.Layout != nil && t.Layout.NoNotes {
		return nil
	}
	if legend := g.Legend(); legend != "" {
		return slices.Concat([]string{legend}, t.Notes)
	}
	return t.Notes
}
