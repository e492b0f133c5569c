package table

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// Compares tells the planner which axis tells the models apart, which axes the table summarises
// over, and how.
func (t *Table) Compares() (axis string, over []string, how any) {
	narrowed := maps.Clone(t.Where)
	maps.DeleteFunc(narrowed, func(axis string, _ []any) bool { return !slices.Contains(t.Summary.Over, axis) || axis == "run" })
	by := ""
	if t.Summary.Picks() && len(t.Metrics) > 0 {
		by = cmp.Or(t.Summary.By, t.Metrics[0].Name)
	}
	return "model", t.Summary.Over, []any{t.Summary.Pick, by, narrowed.String()}
}

// savedRank puts the rows of a saved result before ours.
const savedRank = -1 << 30

// takeSaved adds the cells of the result that the option beside names.
func (b *builder) takeSaved() (err error) {
	if b.saved, err = b.Beside.Read(); b.saved == nil {
		return err
	}
	r, own := b.saved, make([]scores.Entry, len(b.out.Cells))
	for i, c := range b.out.Cells {
		own[i] = scores.Entry{At: c.At, Samples: c.Samples}
	}
	differ, slots, order := r.Samples(own), slotsOf(r.Table), map[string]int{}
	for i, c := range r.Table.Cells {
		// A model that is computed again keeps its place among the rows.
		if value := stage.Text(c.At[r.Axis]); order[value] == 0 {
			order[value] = savedRank + len(order)
		}
		slot := slices.IndexFunc(b.metrics, func(m Metric) bool {
			return b.metricAt(m.Name, c.At) == c.Metric && scores.Passes(m.Where, m.Exclude, c.At)
		})
		if slot < 0 || slots[i] == nil || c.At[statistic] != nil || !r.Wanted(c.At, b.ours) || !b.shows(c.At) || !r.Admit(c.At, differ(c.At, c.Samples)) {
			continue
		}
		c.From = cmp.Or(c.From, r.Called)
		for axis, v := range c.At {
			b.rank(axis, v, len(b.ranks[axis]))
		}
		if b.taken == nil {
			b.taken = map[string]bool{}
		}
		b.taken[stage.Text(c.At[r.Axis])] = true
		b.out.Cells, b.places = append(b.out.Cells, c), append(b.places, place{metric: slot, digits: slots[i].Digits, spreadDigits: slots[i].SpreadDigits})
	}
	for _, remark := range remarksOf(r.Table) {
		model, _, _ := strings.Cut(remark, ": ")
		if b.taken[model] || b.taken != nil && order[model] == 0 {
			b.remarks = append(b.remarks, remark)
		}
	}
	for value := range b.ranks[r.Axis] {
		b.ranks[r.Axis][value] = cmp.Or(order[value], b.ranks[r.Axis][value])
	}
	return nil
}

// shows applies the table's filters to a cell, which lacks the axes that are summarised over.
func (b *builder) shows(at map[string]any) bool {
	where := maps.Clone(b.Where)
	maps.DeleteFunc(where, func(axis string, _ []any) bool { return slices.Contains(b.Summary.Over, axis) })
	return scores.Passes(where, b.Exclude, at)
}

func slotsOf(t *tables.Table) map[int]*tables.Slot {
	slots := map[int]*tables.Slot{}
	for _, row := range t.Layout.Rows {
		for _, s := range row.Slots {
			if s != nil && s.Text == "" {
				slots[s.Cell] = s
			}
		}
	}
	return slots
}

// modelNote matches the notes that came with a model, in a result that does not count them.
var modelNote = regexp.MustCompile(`^([a-z][^ ]*: |The choice of )`)

func remarksOf(t *tables.Table) []string {
	if n := t.Layout.Remarks; n > 0 && n <= len(t.Notes) {
		return t.Notes[len(t.Notes)-n:]
	}
	return slices.DeleteFunc(slices.Clone(t.Notes), func(note string) bool { return !modelNote.MatchString(note) })
}

// markTaken adds the mark of a saved result to a label, and to its TeX.
func (b *builder) markTaken(label string) string {
	marked := label + " " + saved.Mark
	if tex, given := b.TeX[label]; given {
		b.tex[marked] = tex + ` $\dagger$`
	}
	return marked
}
