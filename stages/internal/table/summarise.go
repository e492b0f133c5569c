package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// A place is what the layout needs to know about a cell.
type place struct {
	metric  int
	changed bool
	mark    string
}

// keyOf is equal for equal values on the axes.
func keyOf(at map[string]any) string {
	key := ""
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		key += fmt.Sprintf("%q=%q ", axis, stage.Text(at[axis]))
	}
	return key
}

// summarise makes a cell of each metric for each group of entries that differ only on Summary.Over.
func (b *builder) summarise() error {
	var (
		order  []map[string]any
		groups = map[string][]*entry{}
		seen   = map[string]bool{}
	)
	for _, e := range b.entries {
		for name := range e.metrics {
			whole := keyOf(e.at) + name
			if seen[whole] {
				return fmt.Errorf("two scores have %s at the same place (%s); tell their stages apart with labels, as in labels: {model: mine}",
					name, cmp.Or(b.describe(e.at), "no axes"))
			}
			seen[whole] = true
		}
		at := maps.Clone(e.at)
		maps.DeleteFunc(at, func(axis string, _ any) bool { return slices.Contains(b.Summary.Over, axis) })
		key := keyOf(at)
		if groups[key] == nil {
			order = append(order, at)
		}
		groups[key] = append(groups[key], e)
	}
	for _, at := range order {
		for i, m := range b.metrics {
			c := tables.Cell{At: at, Metric: b.metricAt(m.Name, at)}
			if m.Better != "lower" {
				c.Better = m.Better
			}
			group := slices.DeleteFunc(slices.Clone(groups[keyOf(at)]), func(e *entry) bool {
				_, has := e.metrics[c.Metric]
				return !has && (e.failure == "" || e.timed || len(b.Times) > 0 && c.Metric == "seconds")
			})
			if len(group) > 0 && shows(m.Where, m.Exclude, at) {
				b.fill(&c, group)
				changed := slices.ContainsFunc(group, func(e *entry) bool { return e.changed })
				b.out.Cells, b.places = append(b.out.Cells, c), append(b.places, place{metric: i, changed: changed})
			}
		}
	}
	return nil
}

func (b *builder) metricAt(name string, at map[string]any) string {
	for _, i := range b.Instead {
		if i.Metric == name && i.Where.Matches(at) {
			return i.Use
		}
	}
	return name
}

// fill summarises a group. One failure fails the cell, since the rest would be a biased sample.
func (b *builder) fill(c *tables.Cell, group []*entry) {
	c.N = len(group)
	if i := slices.IndexFunc(group, func(e *entry) bool { return e.failure != "" }); i >= 0 {
		c.Status, c.Cause = "failed", group[i].failure
		return
	}
	worst := math.Inf(1)
	if c.Better != "" {
		worst = -worst
	}
	var all, finite []float64
	for _, e := range group {
		if x := e.metrics[c.Metric]; x != nil {
			all, finite = append(all, *x), append(finite, *x)
		} else {
			all, c.Diverged = append(all, worst), c.Diverged+1
		}
	}
	if len(finite) > 0 {
		c.Min, c.Max = new(slices.Min(finite)), new(slices.Max(finite))
	}
	var x float64
	switch n := len(all); {
	case b.Summary.picks():
		x = all[b.winner(group, b.metricAt(cmp.Or(b.Summary.By, b.metrics[0].Name), c.At))]
	case b.Summary.Pick == "mean":
		for _, v := range all {
			x += v / float64(n)
		}
	default:
		slices.Sort(all)
		x = all[(n-1)/2]/2 + all[n/2]/2
	}
	if c.Value = &x; math.IsInf(x, 0) {
		c.Value, c.Status = nil, "diverged"
	}
}

// winner returns the place of the first entry with the least or the greatest of a metric.
func (b *builder) winner(group []*entry, by string) int {
	best, least := 0, math.Inf(1)
	for i, e := range group {
		if x := e.metrics[by]; x != nil {
			loss := *x
			if b.Summary.Pick == "max" {
				loss = -loss
			}
			if loss < least {
				best, least = i, loss
			}
		}
	}
	return best
}
