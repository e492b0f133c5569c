package table

import (
	"cmp"
	"math"
	"slices"

	"runexp/stages/internal/artifact/scores"
)

// A place is what the layout needs to know about a cell.
type place struct {
	metric  int
	changed bool
	mark    string
	// digits and spreadDigits are those of the published figure.
	digits, spreadDigits int
	// average is "mean" or "rank" in a cell of the last row or column.
	average string
}

// summarise makes a cell of each metric for each group of entries that differ only on Summary.Over.
func (b *builder) summarise() error {
	groups, err := b.Summary.Groups(b.entries)
	b.varied = map[string]bool{}
	for _, g := range groups {
		for _, axis := range b.Summary.Over {
			differs := func(e scores.Entry) bool { return !scores.Same(e.At[axis], g.Entries[0].At[axis]) }
			b.varied[axis] = b.varied[axis] || slices.ContainsFunc(g.Entries, differs)
		}
		by := b.metricAt(cmp.Or(b.Summary.By, b.metrics[0].Name), g.At)
		for i, m := range b.metrics {
			name := b.metricAt(m.Name, g.At)
			// A failure counts against times or against scores, but not against both.
			entries := slices.DeleteFunc(g.Having(name), func(e scores.Entry) bool {
				return e.Failed() && len(b.Times) > 0 && (e.Metrics[seconds] != nil) != (name == seconds)
			})
			if len(entries) == 0 || !scores.Passes(m.Where, m.Exclude, g.At) {
				continue
			}
			c := b.Summary.Cell(entries, name, b.direction(m, name), by)
			if !c.Directed() && c.Status == "diverged" && c.Min != nil && b.Summary.Pick == "median" {
				b.wantDirection(name, "runs of which some diverged have no median")
			}
			c.At = g.At
			if b.Spread != "" {
				c.SD = scores.Deviation(entries, name)
			}
			if b.Spread == "se" && c.SD != nil {
				c.SE = new(*c.SD / math.Sqrt(float64(c.N)))
			}
			changed := slices.ContainsFunc(entries, func(e scores.Entry) bool { return e.From.Changed })
			b.out.Cells, b.places = append(b.out.Cells, c), append(b.places, place{metric: i, changed: changed})
		}
	}
	return err
}

func (b *builder) metricAt(name string, at map[string]any) string {
	for _, i := range b.Instead {
		if i.Metric == name && i.Where.Matches(at) {
			return i.Use
		}
	}
	return name
}
