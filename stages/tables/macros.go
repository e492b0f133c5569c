package tables

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// macroHead defines \runexp. A key that the results no longer have stops LaTeX, so that the text
// cannot go on quoting an old figure.
const macroHead = `% Results for the text of a paper. Write \runexp{KEY} with one of the keys below.
\providecommand*{\runexpset}[2]{\expandafter\gdef\csname runexp:\detokenize{#1}\endcsname{#2}}
\providecommand*{\runexp}[1]{\ifcsname runexp:\detokenize{#1}\endcsname\csname runexp:\detokenize{#1}\endcsname
  \else\PackageError{runexp}{There is no result \detokenize{#1}}{}\fi}
`

// writeMacros gives each figure a key, and the digits that it has in its table.
func writeMacros(tables []*Table) string {
	var out strings.Builder
	out.WriteString(macroHead)
	for _, t := range tables {
		slots := map[int]*Slot{}
		for i := 0; t.Layout != nil && i < len(t.Layout.Rows); i++ {
			for _, s := range t.Layout.Rows[i].Slots {
				if t.cell(s) != nil {
					slots[s.Cell] = s
				}
			}
		}
		for i, c := range t.Cells {
			s, key := slots[i], t.macroKey(c)
			if s == nil {
				s = &Slot{}
			}
			define := func(suffix, text string) { fmt.Fprintf(&out, "\\runexpset{%s%s}{%s}\n", key, suffix, text) }
			if c.Value == nil {
				define("", escapeLaTeX(c.Status))
			}
			for k, x := range []*float64{c.Value, c.SD, c.SE, c.Min, c.Max} {
				if x != nil && (k == 0 || c.N > 1) {
					define([]string{"", "/sd", "/se", "/min", "/max"}[k], mathLaTeX(s.number(*x, 4)))
				}
			}
			if c.Published != nil {
				define("/published", mathLaTeX(s.published(*c.Published)))
			}
		}
	}
	return out.String()
}

var notInKey = regexp.MustCompile(`[^A-Za-z0-9._=-]`)

// macroKey returns the form EXPERIMENT/TABLE/AXIS=VALUE/METRIC, with the axes in alphabetical order.
// A space becomes +, and any other character that TeX might read becomes its code in brackets.
func (t *Table) macroKey(c Cell) string {
	parts := []string{t.Experiment, t.Name}
	for _, axis := range slices.Sorted(maps.Keys(c.At)) {
		parts = append(parts, axis+"="+stage.Text(c.At[axis]))
	}
	parts = slices.DeleteFunc(append(parts, c.Metric), func(part string) bool { return part == "" })
	for i, part := range parts {
		parts[i] = notInKey.ReplaceAllStringFunc(part, func(letter string) string {
			if letter == " " {
				return "+"
			}
			return fmt.Sprintf("(%X)", []rune(letter)[0])
		})
	}
	return strings.Join(parts, "/")
}

// mathLaTeX writes a number so that it can stand in text or in a formula.
func mathLaTeX(number string) string {
	if mantissa, exponent, has := strings.Cut(number, "e"); has {
		return `\ensuremath{` + mantissa + `\times10^{` + strings.TrimPrefix(exponent, "+") + "}}"
	}
	if strings.HasPrefix(number, "-") {
		return `\ensuremath{` + number + "}"
	}
	return number
}
