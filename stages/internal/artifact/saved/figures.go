package saved

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/scores"
)

// packed is the form of tables.Layout.Scores. There is a row for each place on the axes other than
// the compared one. It has the values of Axes, the samples, and then each metric at each of the Values of Axis:
// a number, null if it diverged, "failed", or "" if there is none.
type packed struct {
	Axis          string
	Axes, Metrics []string
	Values        []any
	Rows          [][]any
}

// Pack returns entries in a short form, from which Entries can read them in a later run.
func Pack(entries []scores.Entry, axis string, metrics []string) string {
	p := packed{Axis: axis, Metrics: metrics, Axes: slices.DeleteFunc(scores.Found(entries).Axes, func(a string) bool { return a == axis })}
	columns, rows := map[string]int{}, map[string]int{}
	for _, e := range entries {
		if _, known := columns[stage.Text(e.At[axis])]; !known {
			columns[stage.Text(e.At[axis])], p.Values = len(p.Values), append(p.Values, e.At[axis])
		}
	}
	for _, e := range entries {
		key := placeKey(e.At, axis) + e.Samples
		if _, known := rows[key]; !known {
			var row []any
			for _, a := range p.Axes {
				row = append(row, e.At[a])
			}
			rows[key], p.Rows = len(p.Rows), append(p.Rows, slices.Concat(row, []any{e.Samples}, slices.Repeat([]any{""}, len(p.Values)*len(metrics))))
		}
		figures := p.Rows[rows[key]][len(p.Axes)+1+columns[stage.Text(e.At[axis])]*len(metrics):]
		for i, name := range metrics {
			if x, has := e.Metrics[name]; has {
				figures[i] = x
			} else if e.Failed() {
				figures[i] = "failed"
			}
		}
	}
	text, _ := json.Marshal(p) // every number is finite
	return string(text)
}

// placeKey is equal for places that differ only on the compared axis.
func placeKey(at map[string]any, axis string) string {
	at = maps.Clone(at)
	delete(at, axis)
	return scores.Key(at)
}

// Samples returns a test of whether a saved figure rests on other samples than ours at its place.
func (r *Result) Samples(ours []scores.Entry) func(at map[string]any, theirs string) bool {
	own := map[string]string{}
	for _, e := range ours {
		key := placeKey(e.At, r.Axis)
		own[key] = cmp.Or(own[key], e.Samples)
	}
	return func(at map[string]any, theirs string) bool { return samples.Differ(own[placeKey(at, r.Axis)], theirs) }
}

// Entries returns the scores behind a saved test or ranking that can be compared with ours,
// followed by ours. It also returns the values of the Result's own axis that it has taken, by their text.
func (r *Result) Entries(ours []scores.Entry) (all []scores.Entry, taken map[string]bool) {
	if r == nil {
		return ours, nil
	}
	var p packed
	if json.Unmarshal([]byte(r.Table.Layout.Scores), &p) != nil {
		r.reasons = append(r.reasons, "it does not hold the scores behind this table; save it again with --save")
		return ours, nil
	}
	values, differ, taken := OursOf(ours), r.Samples(ours), map[string]bool{}
	for _, row := range p.Rows {
		for v := 0; v < len(p.Values) && len(row) == len(p.Axes)+1+len(p.Values)*len(p.Metrics); v++ {
			e := p.entry(row, v)
			if (len(e.Metrics) > 0 || e.Failed()) && r.Wanted(e.At, values) && r.Admit(e.At, differ(e.At, e.Samples)) {
				all, taken[stage.Text(e.At[r.Axis])] = append(all, e), true
			}
		}
	}
	return append(all, ours...), taken
}

func (p packed) entry(row []any, value int) scores.Entry {
	e := scores.Entry{At: map[string]any{p.Axis: p.Values[value]}, Metrics: map[string]*float64{}}
	for i, axis := range p.Axes {
		if row[i] != nil {
			e.At[axis] = row[i]
		}
	}
	e.Samples, _ = row[len(p.Axes)].(string)
	for i, name := range p.Metrics {
		switch x := row[len(p.Axes)+1+value*len(p.Metrics)+i].(type) {
		case nil:
			e.Metrics[name] = nil
		case float64:
			e.Metrics[name] = &x
		case string:
			e.From.Failure = cmp.Or(e.From.Failure, x)
		}
	}
	return e
}
