package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// annotate writes the footnotes: how the figures were made, the user's, and the models'.
func (b *builder) annotate() {
	some := func(test func(tables.Cell) bool) bool { return slices.ContainsFunc(b.out.Cells, test) }
	var notes []string
	add := func(when bool, note string) {
		if when && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	add(len(b.out.Cells) == 0, "No scores are selected for this table.")
	add(some(func(c tables.Cell) bool { return c.N > 1 }), b.method())
	for _, i := range b.Instead {
		var places []string
		for _, axis := range slices.Sorted(maps.Keys(i.Where)) {
			for _, v := range i.Where[axis] {
				places = append(places, b.label(axis, v))
			}
		}
		add(some(func(c tables.Cell) bool { return i.Where.Matches(c.At) }), fmt.Sprintf("%s shows %s in place of %s.", strings.Join(places, ", "), i.Use, i.Metric))
	}
	margin := "5% of ours"
	if some(func(c tables.Cell) bool { return c.Verdict != "" && c.Metric == "nlpd" }) {
		margin += " (0.05 for a log density)"
	}
	add(some(func(c tables.Cell) bool { return c.Verdict != "" }),
		"The verdict is \"within\" where the published figure lies in the range of our runs, or within "+margin+".")
	add(some(func(c tables.Cell) bool { return c.Published != nil && c.Verdict == "" && c.Status != "failed" }),
		"A published figure has no verdict where a setting behind ours was changed.")
	add(some(func(c tables.Cell) bool { return c.Diverged > 0 && c.N > 1 && c.Directed() }), "A run that diverged (div.) ranks worst, and counts in the summary.")
	add(b.out.Varying, "Times vary from one computation to the next, and with what else the machine is doing.")
	for i, note := range b.marked {
		add(true, fmt.Sprintf("(%d) Published figure: %s.", i+1, strings.TrimSuffix(note, ".")))
	}
	for _, note := range slices.Concat(b.Notes, joinLengths(b.remarks)) {
		add(true, note)
	}
	limit := len(notes) + 5
	for _, c := range b.out.Cells {
		add(c.Cause != "" && len(notes) < limit, c.Cause)
	}
	b.out.Notes = notes
}

// method says how runs were summarised.
func (b *builder) method() string {
	least, most := len(b.entries), 0
	for _, c := range b.out.Cells {
		least, most = min(least, c.N), max(most, c.N)
	}
	count := stage.Text(most)
	if least < most {
		count = fmt.Sprintf("%d to %d", least, most)
	}
	over := slices.DeleteFunc(slices.Clone(b.Summary.Over), func(axis string) bool { return !b.varied[axis] })
	what := count + " runs"
	if len(over) > 0 && !slices.Equal(over, []string{"run"}) {
		what = fmt.Sprintf("%s scores, over %s", count, strings.Replace(strings.Join(over, " and "), " and ", ", ", max(len(over)-2, 0)))
	}
	if !b.Summary.Picks() {
		return fmt.Sprintf("Ours is the %s of %s.", b.Summary.Pick, what)
	}
	text := fmt.Sprintf("Ours is the one with the %s %s of %s", map[string]string{"min": "least", "max": "greatest"}[b.Summary.Pick],
		cmp.Or(b.Summary.By, b.metrics[0].Name), what)
	if b.sawTest {
		return text + ". It is picked on test scores, so it is optimistic."
	}
	return text + "."
}
