package tables

import (
	"fmt"
	"slices"

	"runexp/pipeline/stage"
)

// An entrant is a slot in a contest, which is the slots of which the best is marked.
type entrant struct {
	*Slot
	cell *Cell
	// group holds the outer labels of its row, or of its column where the figures of a row compete.
	group string
}

// contests returns the slots of each column, or with Layout.ByRow of each row, that show one metric
// of one output. If grouped is set, each group of rows or columns has contests of its own.
func (t *Table) contests(grouped bool) (all [][]entrant) {
	type key struct {
		line                  int
		metric, output, group string
	}
	places := map[key]int{}
	for i, row := range t.Layout.Rows {
		for j, slot := range row.Slots {
			c := t.cell(slot)
			if c == nil {
				continue
			}
			k, labels := key{line: j, metric: c.Metric, output: stage.Text(c.At["output"])}, row.Labels
			if t.Layout.ByRow {
				k.line, labels = i, t.Layout.Columns[j]
			}
			group := fmt.Sprintf("%q", labels[:max(len(labels)-1, 0)])
			if grouped {
				k.group = group
			}
			if _, begun := places[k]; !begun {
				places[k], all = len(all), append(all, nil)
			}
			all[places[k]] = append(all[places[k]], entrant{slot, c, group})
		}
	}
	return all
}

// clash returns two cells of a contest that rest on different samples, or nil.
func clash(contest []entrant) []*Cell {
	var first *Cell
	for _, e := range contest {
		switch {
		case e.cell.Samples == "":
		case first == nil:
			first = e.cell
		case first.Samples != e.cell.Samples:
			return []*Cell{first, e.cell}
		}
	}
	return nil
}

// fairParts returns the parts of a contest in which all figures rest on the same samples: the
// whole, or else those of its groups that qualify.
func fairParts(contest []entrant) (parts [][]entrant) {
	if clash(contest) == nil {
		return [][]entrant{contest}
	}
	for start, end := 0, 0; start < len(contest); start = end {
		for end < len(contest) && contest[end].group == contest[start].group {
			end++
		}
		if part := contest[start:end]; len(part) > 1 && clash(part) == nil {
			parts = append(parts, part)
		}
	}
	return parts
}

// placings gives each slot that has a figure its place, from 1. Equal figures share a place.
func placings(contest []entrant, figure func(*Cell) *float64) (places map[*Slot]int, distinct int) {
	contest = slices.DeleteFunc(slices.Clone(contest), func(e entrant) bool { return !e.cell.Directed() || figure(e.cell) == nil })
	var losses []float64
	for _, e := range contest {
		losses = append(losses, e.cell.Loss(*figure(e.cell)))
	}
	order := slices.Compact(slices.Sorted(slices.Values(losses)))
	places = map[*Slot]int{}
	for i, e := range contest {
		place, _ := slices.BinarySearch(order, losses[i])
		places[e.Slot] = place + 1
	}
	return places, len(order)
}

func ourFigure(c *Cell) *float64 { return c.Value }

// MarkBest sets Best in the slot with the best figure of each column, or with Layout.ByRow of each
// row, and with Layout.Seconds it sets Second too. Figures are ranked only if they rest on the same
// samples. If some do not, it returns two such cells.
func (t *Table) MarkBest() (unlike []*Cell) {
	if l := t.Layout; l.ByRow && len(l.Columns) < 2 || !l.ByRow && len(l.Rows) < 2 {
		return nil
	}
	for _, contest := range t.contests(false) {
		if unlike == nil {
			unlike = clash(contest)
		}
		for _, part := range fairParts(contest) {
			places, _ := placings(part, ourFigure)
			for slot, place := range places {
				slot.Best, slot.Second = place == 1, place == 2 && t.Layout.Seconds
			}
		}
	}
	return unlike
}

// leaders returns the places that the paper style gives to our figures or to the published ones.
// It is empty if the table marks nothing.
func (t *Table) leaders(published bool) map[*Slot]int {
	wanted, all := t.Layout.Leaders, map[*Slot]int{}
	figure := ourFigure
	if published {
		figure = func(c *Cell) *float64 { return c.Published }
	}
	for _, contest := range t.contests(t.Layout.Leaders) {
		wanted = wanted || slices.ContainsFunc(contest, func(e entrant) bool { return e.Best })
		for _, part := range fairParts(contest) {
			if places, distinct := placings(part, figure); distinct > 1 {
				for slot, place := range places {
					all[slot] = place
				}
			}
		}
	}
	if !wanted {
		return nil
	}
	return all
}
