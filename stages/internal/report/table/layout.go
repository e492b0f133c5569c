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

// named is a value's label, after the name of its axis if it is a bare number or boolean.
func (b *builder) named(axis string, v any) string {
	label := b.label(axis, v)
	if _, isText := v.(string); isText || label != stage.Text(v) {
		return label
	}
	header := b.header(axis)
	named := strings.TrimSpace(header + " " + label)
	if tex, given := b.TeX[header]; given {
		b.tex[named] = tex + " " + label
	}
	return named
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
	average := b.places[cell].average
	title := averageLabels[average]
	for _, axis := range axes {
		v, has := c.At[axis]
		rank, label := b.ranks[axis][stage.Text(v)], b.label(axis, v)
		switch {
		case axis == "metric":
			m := b.metrics[slot]
			rank, label = slot, cmp.Or(m.Label, b.label(axis, m.Name))
			if m.Label == "" && m.Scale != 0 && m.Scale != 1 {
				label += " × " + stage.Text(m.Scale)
			}
		case !has && average != "":
			rank, label, title = math.MaxInt32+slices.Index(b.Average, average), title, ""
		case !has:
			rank = -1
		case top:
			label = b.named(axis, v)
		}
		if b.saved != nil && axis == b.saved.Axis && b.taken[stage.Text(v)] {
			label = b.markTaken(label)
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

func (b *builder) addAverages(modelAxes, problemAxes []string, byRow bool) error {
	if len(b.Average) == 0 {
		return nil
	}
	side := "columns"
	if byRow {
		modelAxes, problemAxes, side = problemAxes, modelAxes, "rows"
	}
	if !slices.ContainsFunc(problemAxes, func(axis string) bool { return axis != "metric" }) {
		return stage.Blame("average", "there is nothing to average over, since no axis is in %s; a last row needs best: row, and a last column any other best", side)
	}
	b.average(modelAxes, problemAxes)
	return nil
}

func (b *builder) layOut() error {
	rowAxes, columnAxes, fixed := b.axes()
	byRow := b.Best == "row"
	if err := b.addAverages(rowAxes, columnAxes, byRow); err != nil {
		return err
	}
	rows, rowOf := b.headings(rowAxes, false)
	columns, columnOf := b.headings(columnAxes, true)
	if len(rows)*len(columns) > maxSlots {
		return fmt.Errorf("%d rows of %d columns pass the limit of %d cells; summarise over more axes", len(rows), len(columns), maxSlots)
	}
	l := &tables.Layout{Fixed: b.describe(fixed), Ranges: b.Range && b.Spread == "", Counts: b.Counts, Style: b.Style, Leaders: b.Best == nil, ByRow: byRow, Seconds: b.Second, TeX: b.tex}
	b.Apply(l)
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
	cells := make([]tables.Cell, len(order))
	for k, i := range order {
		p := b.places[i]
		m := b.metrics[p.metric]
		slot := &tables.Slot{Cell: k, Scale: m.Scale, Decimals: m.Decimals, Mark: p.mark, Digits: p.digits, SpreadDigits: p.spreadDigits}
		if p.average == "rank" {
			slot.Scale, slot.Decimals = 0, new(2)
		}
		cells[k], l.Rows[rowOf[i]].Slots[columnOf[i]] = b.out.Cells[i], slot
	}
	b.out.Cells, b.out.Layout = cells, l
	b.markBest()
	return nil
}

func (b *builder) markBest() {
	before := len(b.cautions)
	b.cautionUnlike()
	if b.Best == nil || b.Best == false {
		return
	}
	told := map[string]bool{}
	for _, c := range b.out.Cells {
		if !c.Directed() && c.Value != nil && len(b.out.Cells) > len(b.metrics) && !told[c.Metric] {
			told[c.Metric] = true
			b.wantDirection(c.Metric, "no figure of it is starred")
		}
	}
	if unlike := b.out.MarkBest(); unlike != nil {
		b.cautions = b.cautions[:before]
		b.contrast(unlike[0], unlike[1], "Figures that rest on different samples are not ranked against each other")
	}
}
