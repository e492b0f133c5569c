package layout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

var (
	unit = regexp.MustCompile(`^[(\[].*[)\]]$|^\S{0,5}[/%°^²³µ]\S{0,6}$|^[kMGmcnuh]?(m|g|s|A|V|W|N|Pa|Hz|J|Wh|[lL]|bar|m3)$|^[KCF]$|` +
		`(?i)^(units?|sec|seconds|min|h|hr|hours|days|yr|mo|dy|mn|deg ?[cft]?|rad|rpm|pp[mb]|psi|volts?|nm|dB|ft|y+-mm-dd.*|hh:mm.*)$`)
	rule        = regexp.MustCompile(`^[-=_*+|:,; \t]*[-=_*]{3}[-=_*+|:,; \t]*$`)
	title       = regexp.MustCompile(` (the|of|from|and|for|with) [^(\[]*$`)
	sentence    = regexp.MustCompile(`(?i)\.$|[:=]|(^| )(the|of|from|and|by|for|in|is|are|on|at|with|to|this|data|file)( |$)`)
	columnsAre  = regexp.MustCompile(`(?i)^(columns?|fields|variables)\s*[:=]\s*`)
	wideSpacing = regexp.MustCompile(`\s{2,}|\t`)
	spacedName  = regexp.MustCompile(`\S+(\s+[(\[][^)\]]*[)\]])?`)
)

// findHeader looks above the row start for names and units, and returns the first row of
// the data. That may be earlier, since a row with gaps or a mistake is not surely data.
func (l *Layout) findHeader(head []cell.Row, start int) int {
	sample, top := head[start], start
	isProse := func(r cell.Row) bool { return l.tally(r).prose() || r.Text != "" && rule.MatchString(r.Text) }
	for top > 0 && (head[top-1].Comment || !isProse(head[top-1])) {
		top--
	}
	// Between top and start are comments, blank lines and rows that have some numbers or gaps.
	between := slices.IndexFunc(head[top:start], func(r cell.Row) bool { return !r.Comment && r.Width() > 0 })
	block := l.headerBlock(head[:top], sample)
	last := start - 1
	for last >= 0 && (head[last].Comment || head[last].Width() == 0) {
		last--
	}
	switch {
	case last >= top && len(block) > 0 && last == top+between && l.isOddUnits(head[last]):
		l.choose(block)
		l.Units = head[last].Cells
	case last >= top && l.hasNumberNames(head[last]) && (len(block) == 0 || distinct(block[len(block)-1].Cells) < l.filled):
		l.Header, l.Names = head[last].Line, l.fit(head[last], sample, true)
	case isPandasHeader(sample) && head[min(start+1, len(head)-1)].At(0) != "" && (len(block) == 0 || block[len(block)-1].At(0) == ""):
		l.Header, l.Names = sample.Line, sample.Cells
		return min(start+1, len(head)-1)
	case len(block) > 0:
		l.choose(block)
		l.joinLevels(block)
		if top > 0 && (len(block) > 1 || len(head[top-1].Cells) >= l.filled && l.Names[0] == "") {
			l.nameIndex(head[top-1])
		}
		if between >= 0 {
			start = top + between
		}
		for start > top && len(head[start-1].Cells) >= len(l.valued) && !head[start-1].Comment {
			start-- // bare separators, which are gaps
		}
	case last < 0 && !slices.ContainsFunc(head[:start], isComment) && l.numberedHeader(head[start:]):
		return start + 1
	default:
		for start > top && l.resemblesData(head[start-1]) {
			start--
		}
		l.commentedHeader(head[:start], sample)
		if last >= 0 && l.Header == 0 && head[last].Line == head[start].Line-1 && head[last].Width() > 1 && l.tally(head[last]).words > 0 {
			l.Warnings = append(l.Warnings, fmt.Sprintf("line %d has %d cells and the data have %d, so it is not taken for a header",
				head[last].Line, head[last].Width(), l.filled))
		}
	}
	return start
}

func isComment(row cell.Row) bool { return row.Comment }

// resemblesData reports whether a row above the sure data of a table with no header is part of them.
func (l *Layout) resemblesData(row cell.Row) bool {
	lead := row.At(0)
	return !row.Comment && row.Width() > 0 && len(row.Cells) >= l.filled && (cell.IsValue(lead) || cell.IsGap(lead) || !l.valued[0])
}

// hasNumberNames recognises a header such as "time, 1, 2", or "date, 400nm, 500".
func (l *Layout) hasNumberNames(row cell.Row) bool {
	t := l.tally(row)
	return t.words > 0 && (!l.spaced || !title.MatchString(row.Text)) && row.Width() == l.filled && distinct(row.Cells) >= l.filled-1 &&
		(l.valued[0] && !cell.IsValue(row.At(0)) && !cell.IsGap(row.At(0)) || t.words > t.values)
}

// isOddUnits recognises units that could pass for gaps or numbers, such as "-, -" or "s, 1, m".
func (l *Layout) isOddUnits(row cell.Row) bool {
	t := l.tally(row)
	return t.words > t.values && isUnits(row) || !slices.ContainsFunc(row.Cells, func(text string) bool { return strings.Trim(text, "-") != "" })
}

// headerBlock returns the rows at the end of above that are as wide as the data.
func (l *Layout) headerBlock(above []cell.Row, sample cell.Row) (block []cell.Row) {
	for _, row := range slices.Backward(above) {
		switch {
		case row.Width() == 0 || row.Comment:
			if len(block) > 0 && !isUnits(block[0]) {
				return block
			}
		case row.Text != "" && rule.MatchString(row.Text):
		case !l.tally(row).prose() && (len(block) == 0 || !l.hasNumberNames(row)) || len(block) == 4:
			return block
		default:
			names := l.fit(row, sample, false)
			// Under the names may stand a few units, or the name of pandas' index alone.
			if names == nil && (len(block) > 0 || !isUnits(row) && (l.spaced || len(row.Cells) < l.filled)) {
				return block
			}
			row.Cells = names
			if names != nil {
				block = slices.Insert(block, 0, row)
			}
		}
	}
	return block
}

// choose takes as names the row with the most different cells, leaving units aside.
func (l *Layout) choose(block []cell.Row) {
	best := 0
	for i, row := range block {
		if distinct(row.Cells) >= distinct(block[best].Cells) && !isUnits(row) {
			best = i
		}
	}
	l.Header, l.Names = block[best].Line, block[best].Cells
	if best+1 < len(block) {
		l.Units = block[best+1].Cells
	}
}

// commentedHeader takes a last comment such as "# t u y" for the header, as NumPy writes it.
func (l *Layout) commentedHeader(above []cell.Row, sample cell.Row) {
	var block []cell.Row
	for _, row := range slices.Backward(above) {
		if row.Width() == 0 || rule.MatchString(row.Text) {
			continue
		}
		if label := columnsAre.FindString(row.Text); label != "" {
			row.Text, row.Cells = row.Text[len(label):], slices.Clone(row.Cells)
			row.Cells[0] = columnsAre.ReplaceAllString(row.Cells[0], "")
			if row.Cells[0] == "" {
				row.Cells = row.Cells[1:]
			}
		}
		prose := l.spaced && (sentence.MatchString(row.Text) || l.filled == 1 && len(row.Cells) > 1) || slices.ContainsFunc(row.Cells, cell.IsValue)
		prose = prose || !l.spaced && slices.ContainsFunc(row.Cells, func(name string) bool { return spacedName.FindString(name) != name })
		row.Cells = l.fit(row, sample, false)
		if !row.Comment || prose || row.Width() != l.filled {
			break
		}
		block = slices.Insert(block, 0, row)
		if !isUnits(row) || len(block) == 2 {
			break
		}
	}
	if len(block) > 0 {
		l.choose(block)
	}
}

// fit returns the names that a row gives the columns. Unless it is forced, it returns nil
// for a row of another width.
func (l *Layout) fit(row, sample cell.Row, forced bool) []string {
	names := row.Cells[:row.Width()]
	if l.spaced && len(names) == l.filled+1 && strings.HasSuffix(names[0], ":") && !row.Comment {
		return names[1:] // "Data: y x"
	}
	if l.spaced && len(names) > l.filled {
		text := strings.TrimSpace(row.Text)
		for _, other := range [][]string{wideSpacing.Split(text, -1), spacedName.FindAllString(text, -1), {text}} {
			if len(other) == l.filled {
				return other
			}
		}
	}
	if len(row.Cells) == l.filled-1 {
		// A date and a time of day may share a name, and R gives its row numbers none.
		for c := 1; c < len(sample.Cells) && l.spaced; c++ {
			if cell.IsTime(sample.Cells[c-1] + " " + sample.Cells[c]) {
				return slices.Insert(slices.Clone(row.Cells), c, "")
			}
		}
		if strings.HasPrefix(sample.Text, `"`) && strings.HasPrefix(row.Text, `"`) || l.spaced && sample.At(0) == "0" && strings.HasPrefix(row.Text, "  ") {
			return slices.Insert(slices.Clone(row.Cells), 0, "")
		}
	}
	switch {
	case forced, len(names) == l.filled && (!l.spaced || !title.MatchString(row.Text)):
		return names
	case !l.spaced && len(row.Cells) >= l.filled && distinct(names) >= min(2, l.filled):
		return names
	case !l.spaced && distinct(names) >= max(2, l.filled/2+1) && !l.valued[len(l.valued)-1]:
		return names // over columns of remarks with no name
	}
	return nil
}

func isUnits(row cell.Row) bool {
	units, others := 0, 0
	for _, text := range row.Cells {
		if unit.MatchString(text) {
			units++
		} else if !cell.IsGap(text) {
			others++
		}
	}
	summaries := slices.Contains(row.Cells, "max") || slices.Contains(row.Cells, "mean") // beside which min is no minute
	return units > 0 && units >= others && !summaries
}

func distinct(cells []string) int {
	seen := map[string]bool{"": true}
	for _, text := range cells {
		seen[text] = true
	}
	return len(seen) - 1
}
