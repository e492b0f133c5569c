package result

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// An arrangement is what a result still says about a table whose layout it lacks.
type arrangement struct {
	rows, columns []string
	// options are those of the table's stage, by names such as "labels.model.arx". A long one is cut short.
	options map[string]string
	metrics map[string]shownMetric
}

type shownMetric struct {
	Name, Label string
	Scale       float64
	Decimals    *int
}

func (r *Result) arrangementOf(t *tables.Table) arrangement {
	a := arrangement{metrics: map[string]shownMetric{}}
	for i := 0; r.Origin != nil && i < len(r.Stages); i++ {
		if s := r.Stages[i]; s.Experiment == t.Experiment && s.Name == t.Name {
			a.options = s.Options
		}
	}
	// What was cut short is not JSON, and is left at its default.
	var metrics []shownMetric
	_ = json.Unmarshal([]byte(a.options["rows"]), &a.rows)
	_ = json.Unmarshal([]byte(a.options["columns"]), &a.columns)
	_ = json.Unmarshal([]byte(a.options["metrics"]), &metrics)
	names, axes := map[string]bool{}, map[string]any{}
	for _, c := range t.Cells {
		names[c.Metric] = true
		maps.Copy(axes, c.At)
	}
	if len(metrics) == 1 && (metrics[0].Decimals == nil || *metrics[0].Decimals >= 0 && *metrics[0].Decimals <= maxDecimals) {
		// Any other metric stands in for the one, as a note says.
		for name := range names {
			a.metrics[name] = metrics[0]
		}
	}
	placed := slices.Concat(a.rows, a.columns)
	rest := outerFirst(t.Cells, slices.DeleteFunc(slices.Sorted(maps.Keys(axes)), func(axis string) bool { return slices.Contains(placed, axis) }))
	if a.options == nil && len(names) == 1 {
		// Nothing is known, so the inner axes of a single metric go along the top, as far as they fit.
		a.metrics[t.Cells[0].Metric] = shownMetric{}
		for len(rest) > 1 && a.count(t.Cells, slices.Concat(rest[len(rest)-1:], a.columns)) <= mostColumns {
			rest, a.columns = rest[:len(rest)-1], slices.Concat(rest[len(rest)-1:], a.columns)
		}
	}
	a.rows = slices.Concat(rest, a.rows)
	if !slices.Contains(placed, "metric") && (len(a.metrics) == 0 || len(a.columns) == 0) {
		a.columns = append(a.columns, "metric")
	}
	return a
}

const mostColumns = 12

// outerFirst sorts axes by how often they change. Cells are in reading order, in which an outer
// axis changes less often than an inner one.
func outerFirst(cells []tables.Cell, axes []string) []string {
	changes := map[string]int{}
	for _, axis := range axes {
		for i := 1; i < len(cells); i++ {
			if stage.Text(cells[i].At[axis]) != stage.Text(cells[i-1].At[axis]) {
				changes[axis]++
			}
		}
	}
	slices.SortStableFunc(axes, func(x, y string) int { return changes[x] - changes[y] })
	return axes
}

// count returns the number of places that the cells have on some axes.
func (a arrangement) count(cells []tables.Cell, axes []string) int {
	places := map[string]bool{}
	for _, c := range cells {
		key, _ := a.place(c, axes, false)
		places[key] = true
	}
	return len(places)
}

var notWords = regexp.MustCompile(`^(true|false|[-+.e\d]+)$`)

func (a arrangement) header(axis string) string { return cmp.Or(a.options["headers."+axis], axis) }

// place returns a cell's values on some axes as one key, and as labels.
func (a arrangement) place(c tables.Cell, axes []string, top bool) (key string, labels []string) {
	for _, axis := range axes {
		text := stage.Text(c.At[axis])
		label := a.options["labels."+axis+"."+text]
		switch m := a.metrics[c.Metric]; {
		case axis == "metric":
			text = cmp.Or(m.Name, c.Metric)
			label = cmp.Or(m.Label, text)
			if m.Label == "" && m.Scale != 0 && m.Scale != 1 {
				label += " × " + stage.Text(m.Scale)
			}
		case label == "" && top && notWords.MatchString(text):
			label = strings.TrimSpace(a.header(axis) + " " + text)
		}
		key, labels = key+text+"\x00", append(labels, cmp.Or(label, text))
	}
	return key, labels
}

// maxSlots bounds rows × columns.
const maxSlots = 2_000_000

// layOut gives each cell a slot. If the arrangement has none for some cell, it makes a plain list.
func (a arrangement) layOut(cells []tables.Cell) *tables.Layout {
	l := &tables.Layout{Ranges: a.options["range"] != "false", Counts: a.options["counts"] == "true", Style: a.options["style"]}
	for _, axis := range a.rows {
		l.Heads = append(l.Heads, a.header(axis))
	}
	var columns []string
	rowOf, columnOf, rows, previous := make([]int, len(cells)), make([]string, len(cells)), map[string]int{}, -1
	for i, c := range cells {
		key, labels := a.place(c, a.rows, false)
		if _, known := rows[key]; !known {
			rows[key], previous = len(l.Rows), -1
			l.Rows = append(l.Rows, tables.Row{Labels: labels})
		}
		rowOf[i] = rows[key]
		columnOf[i], labels = a.place(c, a.columns, true)
		// A column that the rows above lacked goes after its neighbour in this one.
		j := slices.Index(columns, columnOf[i])
		if j < 0 {
			j = previous + 1
			if previous < 0 {
				j = len(columns)
			}
			columns, l.Columns = slices.Insert(columns, j, columnOf[i]), slices.Insert(l.Columns, j, labels)
		}
		previous = j
		if len(l.Rows)*len(columns) > maxSlots {
			return list(cells)
		}
	}
	for i := range l.Rows {
		l.Rows[i].Slots = make([]*tables.Slot, len(columns))
	}
	for i, c := range cells {
		slot := &l.Rows[rowOf[i]].Slots[slices.Index(columns, columnOf[i])]
		if *slot != nil {
			return list(cells)
		}
		*slot = &tables.Slot{Cell: i, Scale: a.metrics[c.Metric].Scale, Decimals: a.metrics[c.Metric].Decimals}
	}
	if len(cells) > 0 && !slices.Contains(slices.Concat(a.rows, a.columns), "metric") {
		_, labels := a.place(cells[0], []string{"metric"}, true)
		if !strings.Contains(a.options["title"], labels[0]) {
			l.Fixed = labels[0]
		}
	}
	if a.options["best"] == "true" {
		(&tables.Table{Cells: cells, Layout: l}).MarkBest()
	}
	return l
}

// list gives each cell a row.
func list(cells []tables.Cell) *tables.Layout {
	l := &tables.Layout{Heads: []string{"place", "metric"}, Columns: [][]string{{"value"}}, Ranges: true}
	for i, c := range cells {
		var at []string
		for _, axis := range slices.Sorted(maps.Keys(c.At)) {
			at = append(at, axis+"="+stage.Text(c.At[axis]))
		}
		l.Rows = append(l.Rows, tables.Row{Labels: []string{strings.Join(at, " "), c.Metric}, Slots: []*tables.Slot{{Cell: i}}})
	}
	return l
}
