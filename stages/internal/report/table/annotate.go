package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// mostCauses is the number of failures that the notes describe.
const mostCauses = 5

// annotate writes the footnotes: how the figures were made, the user's, and last the models'.
func (b *builder) annotate() {
	some := func(test func(tables.Cell) bool) bool { return slices.ContainsFunc(b.out.Cells, test) }
	var notes []string
	add := func(when bool, note string) {
		if when && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	margin := "in the range of our runs, or within 5% of ours"
	if b.Verdict == "figure" {
		margin = "within 5% of ours"
	}
	if some(func(c tables.Cell) bool { return c.Verdict != "" && c.Metric == "nlpd" }) {
		margin += " (0.05 for a log density)"
	}
	add(some(func(c tables.Cell) bool { return c.Verdict != "" }),
		"The verdict is \"within\" where the published figure lies "+margin+".")
	add(len(b.out.Cells) == 0, "No scores are selected for this table.")
	for _, note := range slices.Concat(b.saved.Footnotes(b.warn), b.cautions) {
		add(true, note)
	}
	add(some(func(c tables.Cell) bool { return c.N > 1 && c.At[statistic] == nil }), b.method())
	for _, i := range b.Instead {
		var places []string
		for _, axis := range slices.Sorted(maps.Keys(i.Where)) {
			for _, v := range i.Where[axis] {
				places = append(places, b.label(axis, v))
			}
		}
		add(some(func(c tables.Cell) bool { return i.Where.Matches(c.At) }), fmt.Sprintf("%s shows %s in place of %s.", strings.Join(places, ", "), i.Use, i.Metric))
	}
	add(some(func(c tables.Cell) bool { return c.Published != nil && c.Verdict == "" && c.Status != "failed" }),
		"A published figure has no verdict where this run changes one of the paper's settings.")
	add(some(func(c tables.Cell) bool { return c.Diverged > 0 && c.N > 1 && c.Directed() }), "A run that diverged (div.) ranks worst, and counts in the summary.")
	add(b.out.Varying, "Times vary from one computation to the next, and with what else the machine is doing.")
	add(b.publishedSpread != "", "A published figure is followed by its "+b.publishedSpread+".")
	var marked []string
	for i, note := range b.marked {
		marked = append(marked, fmt.Sprintf("(%d) %s", i+1, strings.TrimSuffix(note, ".")))
	}
	add(marked != nil, "Published figures: "+strings.Join(marked, "; ")+".")
	for _, note := range b.Notes {
		add(true, note)
	}
	limit := len(notes) + mostCauses
	for _, c := range b.out.Cells {
		add(c.Cause != "" && len(notes) < limit, c.Cause)
	}
	before := len(notes)
	for _, note := range joinLengths(b.remarks) {
		add(true, note)
	}
	b.out.Notes, b.out.Layout.Remarks = notes, len(notes)-before
}

// method says how runs were summarised.
func (b *builder) method() string {
	least, most := 0, 0
	for _, c := range b.out.Cells {
		if c.At[statistic] == nil {
			least, most = min(cmp.Or(least, c.N), c.N), max(most, c.N)
		}
	}
	count := stage.Text(most)
	if least < most {
		count = fmt.Sprintf("%d to %d", least, most)
	}
	// It is not known on which axes the scores behind a saved cell differ.
	over := slices.DeleteFunc(slices.Clone(b.Summary.Over), func(axis string) bool { return !b.varied[axis] && (b.taken == nil || !b.Summary.Picks()) })
	what := count + " runs"
	switch {
	case len(over) == 0 || slices.Equal(over, []string{"run"}):
	case b.Summary.Picks() && slices.Contains(over, "run"):
		what += " and settings"
	default:
		what = fmt.Sprintf("%s scores, one for each %s", count, scores.And(over))
	}
	spread := map[string]string{"sd": " After ± comes their standard deviation.", "se": " After ± comes the standard error of their mean."}[b.Spread]
	if !b.Summary.Picks() {
		return fmt.Sprintf("Ours is the %s of %s.%s", b.Summary.Pick, what, spread)
	}
	end, by := map[string]string{"min": "lowest", "max": "highest"}[b.Summary.Pick], cmp.Or(b.Summary.By, b.metrics[0].Name)
	if by == b.metrics[0].Name {
		by = cmp.Or(b.metrics[0].Label, by)
	}
	if b.sawTest || b.taken != nil && slices.ContainsFunc(b.saved.Table.Notes, func(note string) bool { return strings.Contains(note, "optimistic") }) {
		by, what = "test "+by, what+", so it is optimistic"
	}
	if len(b.metrics) > 1 {
		return fmt.Sprintf("Our figures are those of the run with the %s %s of %s.%s", end, by, what, spread)
	}
	return fmt.Sprintf("Ours is the %s %s of %s.%s", end, by, what, spread)
}

// contrast says that two cells rest on different samples, and what follows from that.
func (b *builder) contrast(one, other *tables.Cell, so string) {
	name := func(c, rival *tables.Cell) string {
		var labels []string
		for _, axis := range slices.Sorted(maps.Keys(c.At)) {
			if !scores.Same(c.At[axis], rival.At[axis]) {
				labels = append(labels, b.named(axis, c.At[axis]))
			}
		}
		return cmp.Or(strings.Join(labels, " "), "another figure")
	}
	b.cautions = append(b.cautions, fmt.Sprintf("%s: %s.", so, samples.Contrast(name(one, other), one.Samples, name(other, one), other.Samples)))
}

// cautionUnlike finds two models that were scored on different samples at the same place. A reader
// will compare them, whether or not the table does.
func (b *builder) cautionUnlike() {
	first := map[string]*tables.Cell{}
	for i := range b.out.Cells {
		c := &b.out.Cells[i]
		key := c.Metric + scores.Key(without(c.At, scores.RivalAxes))
		switch {
		case c.Samples == "":
		case first[key] == nil:
			first[key] = c
		case first[key].Samples != c.Samples:
			b.contrast(first[key], c, "Figures that rest on different samples cannot be compared")
			b.warn(b.cautions[len(b.cautions)-1])
			return
		}
	}
}
