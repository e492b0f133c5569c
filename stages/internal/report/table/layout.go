package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// maxSlots bounds rows × columns.
const maxSlots = 2_000_000

// A heading is a row's or a column's place on its axes.
type heading struct {
	ranks  []int
	labels []string
}

func (b *builder) label(axis string, v any) string {
	for text, label := range b.Labels[axis] {
		if text == stage.Text(v) {
			return label
		}
	}
	for _, text := range slices.Sorted(maps.Keys(b.Labels[axis])) {
		if v != nil && scores.Same(text, v) {
			return b.Labels[axis][text]
		}
	}
	return stage.Text(v)
}

func (b *builder) header(axis string) string {
	if header, given := b.Headers[axis]; given {
		return header
	}
	return axis
}

func (b *builder) describe(at map[string]any) string {
	var parts []string
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		parts = append(parts, b.header(axis)+" = "+b.label(axis, at[axis]))
	}
	return strings.Join(parts, ", ")
}

// heading places a cell. Along the top, a bare number or boolean is given its axis's name.
func (b *builder) heading(axes []string, cell int, top bool) (h heading) {
	c, slot := b.out.Cells[cell], b.places[cell].metric
	for _, axis := range axes {
		v, has := c.At[axis]
		rank, label := b.ranks[axis][stage.Text(v)], b.label(axis, v)
		_, isText := v.(string)
		switch {
		case axis == "metric":
			m := b.metrics[slot]
			rank, label = slot, cmp.Or(m.Label, b.label(axis, m.Name))
			if m.Label == "" && m.Scale != 0 && m.Scale != 1 {
				label += " × " + stage.Text(m.Scale)
			}
		case !has:
			rank = -1
		case top && !isText && label == stage.Text(v):
			label = strings.TrimSpace(b.header(axis) + " " + label)
		}
		h.ranks, h.labels = append(h.ranks, rank), append(h.labels, label)
	}
	return h
}

// headings returns the distinct headings in order, and the place of each cell among them.
func (b *builder) headings(axes []string, top bool) (distinct []heading, of []int) {
	all := make([]heading, len(b.out.Cells))
	for i := range all {
		all[i] = b.heading(axes, i, top)
	}
	order := func(x, y heading) int {
		for i := range x.ranks {
			if c := cmp.Or(cmp.Compare(x.ranks[i], y.ranks[i]), cmp.Compare(x.labels[i], y.labels[i])); c != 0 {
				return c
			}
		}
		return 0
	}
	distinct = slices.CompactFunc(slices.SortedFunc(slices.Values(all), order), func(x, y heading) bool { return order(x, y) == 0 })
	for _, h := range all {
		i, _ := slices.BinarySearchFunc(distinct, h, order)
		of = append(of, i)
	}
	return distinct, of
}

// axes returns the axes down the side and along the top, and those with one value throughout.
func (b *builder) axes() (rows, columns []string, fixed map[string]any) {
	placed := slices.Concat(b.Rows, b.Columns)
	fixed = map[string]any{}
	for _, axis := range slices.Sorted(maps.Keys(b.ranks)) {
		if slices.Contains(placed, axis) || slices.Contains(b.Summary.Over, axis) || len(b.out.Cells) == 0 {
			continue
		}
		v := b.out.Cells[0].At[axis]
		if slices.ContainsFunc(b.out.Cells, func(c tables.Cell) bool { return c.At[axis] != v }) {
			rows = append(rows, axis)
		} else if v != nil && b.Where[axis] == nil {
			fixed[axis] = v
		}
	}
	rows, columns = append(rows, b.Rows...), slices.Clone(b.Columns)
	switch {
	case slices.Contains(placed, "metric"):
	case len(b.metrics) > 1 || len(columns) == 0:
		columns = append(columns, "metric")
	case len(b.out.Cells) > 0:
		if label := b.heading([]string{"metric"}, 0, true).labels[0]; !strings.Contains(b.Title, label) {
			fixed["metric"] = label
		}
	}
	return rows, columns, fixed
}

// A contest is the cells of which the best is marked. Outputs have their own units, so they do not compete.
type contest struct {
	column, metric int
	output         any
}

func (b *builder) layOut() error {
	rowAxes, columnAxes, fixed := b.axes()
	rows, rowOf := b.headings(rowAxes, false)
	columns, columnOf := b.headings(columnAxes, true)
	if len(rows)*len(columns) > maxSlots {
		return fmt.Errorf("%d rows of %d columns pass the limit of %d cells; summarise over more axes", len(rows), len(columns), maxSlots)
	}
	l := &tables.Layout{Fixed: b.describe(fixed), Ranges: b.Range, Counts: b.Counts, Style: b.Style, Leaders: b.Best == nil, Label: b.Label}
	for _, axis := range rowAxes {
		l.Heads = append(l.Heads, b.header(axis))
	}
	for _, h := range columns {
		l.Columns = append(l.Columns, h.labels)
	}
	for _, h := range rows {
		l.Rows = append(l.Rows, tables.Row{Labels: h.labels, Slots: make([]*tables.Slot, len(columns))})
	}
	// The cells go in the order in which they are read.
	order := make([]int, len(b.out.Cells))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(rowOf[i]-rowOf[j], columnOf[i]-columnOf[j]) })
	cells, least := make([]tables.Cell, len(order)), map[contest]float64{}
	contestOf := func(i int) contest {
		return contest{columnOf[i], b.places[i].metric, b.out.Cells[i].At["output"]}
	}
	for k, i := range order {
		c, p := b.out.Cells[i], b.places[i]
		m, contest := b.metrics[p.metric], contestOf(i)
		cells[k], l.Rows[rowOf[i]].Slots[columnOf[i]] = c, &tables.Slot{Cell: k, Scale: m.Scale, Decimals: m.Decimals, Mark: p.mark, Digits: p.digits}
		if _, begun := least[contest]; !begun {
			least[contest] = math.Inf(1)
		}
		if c.Value != nil {
			least[contest] = min(least[contest], c.Loss(*c.Value))
		}
	}
	for i, c := range b.out.Cells {
		best := b.Best != nil && *b.Best && len(rows) > 1 && c.Value != nil && c.Loss(*c.Value) == least[contestOf(i)]
		if best && !c.Directed() {
			b.wantDirection(c.Metric, "no figure of it is starred")
			continue
		}
		l.Rows[rowOf[i]].Slots[columnOf[i]].Best = best
	}
	b.out.Cells, b.out.Layout = cells, l
	return nil
}
