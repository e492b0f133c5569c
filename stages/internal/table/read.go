package table

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/notes"
	"runexp/stages/tables"
)

// A builder holds a table as it is made.
type builder struct {
	*Table
	warn func(string)
	out  *tables.Table

	entries []*entry
	// ranks orders the values of each axis, by their text.
	ranks   map[string]map[string]int
	metrics []Metric
	// places has one element for each of out.Cells.
	places []place
	// remarks come with the scores, and marked are the notes of published figures.
	remarks, marked []string
}

// An entry is the scores of one task, or of one part of it.
type entry struct {
	at      map[string]any
	metrics map[string]*float64
	failure string
	// changed says that a setting is not the paper's, and validation that no test output was seen.
	changed, validation, timed bool
}

// Same compares axis values, numerically where both are numbers.
func Same(a, b any) bool {
	x, y := stage.Text(a), stage.Text(b)
	u, errU := strconv.ParseFloat(x, 64)
	v, errV := strconv.ParseFloat(y, 64)
	return x == y || errU == nil && errV == nil && u == v
}

func (b *builder) read() error {
	b.ranks = map[string]map[string]int{}
	var failed []stage.Input
	var parts []map[string]any
	seen := map[string]bool{}
	for _, in := range b.Scores {
		if in.Failure != "" {
			failed = append(failed, in)
			continue
		}
		scores, err := stage.ReadMetrics(in.Dir)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("one of the scores (%s) has no %s", cmp.Or(in.At.String(), "the only one"), stage.MetricsFile)
		}
		remarks, unread := notes.Read(in)
		if err := cmp.Or(err, unread); err != nil {
			return err
		}
		shown := false
		for _, part := range scores {
			shown = b.add(in, part.At, &entry{metrics: part.Metrics, validation: remarks.Validation}) || shown
			if key := fmt.Sprint(part.At); !seen[key] {
				seen[key], parts = true, append(parts, part.At)
			}
		}
		for _, remark := range remarks.Notes {
			if shown && !slices.Contains(b.remarks, remark) {
				b.remarks = append(b.remarks, remark)
			}
		}
	}
	// A task that failed would have had the parts that the others have.
	if parts == nil {
		parts = append(parts, nil)
	}
	for _, in := range failed {
		for _, part := range parts {
			b.add(in, part, &entry{failure: in.Failure})
		}
	}
	for _, in := range b.Times {
		b.add(in, nil, &entry{metrics: map[string]*float64{"seconds": &in.Seconds}, failure: in.Failure, timed: true})
	}
	return nil
}

// add keeps an entry, unless the table's filters leave it out.
func (b *builder) add(in stage.Input, part map[string]any, e *entry) bool {
	e.at, e.changed = in.At.Map(), in.Changed
	maps.Copy(e.at, part)
	if !shows(b.Where, b.Exclude, e.at) {
		return false
	}
	rank := func(axis string, v any, rank int) {
		if b.ranks[axis] == nil {
			b.ranks[axis] = map[string]int{}
		}
		if _, known := b.ranks[axis][stage.Text(v)]; !known {
			b.ranks[axis][stage.Text(v)] = rank
		}
	}
	for _, c := range in.At {
		rank(c.Axis, c.Value, c.Rank)
	}
	for axis, v := range part {
		if x, ok := v.(float64); ok && (axis == "step" || axis == "origin") {
			rank(axis, v, int(x))
		} else {
			rank(axis, v, len(b.ranks[axis]))
		}
	}
	b.entries = append(b.entries, e)
	return true
}

// usual is the order of the metrics that the stage score writes.
var usual = []string{"rmse", "nrmse", "mae", "mse", "nlpd", "crps", "coverage"}

func (b *builder) chooseMetrics() error {
	found, complete := map[string]bool{}, len(b.entries) > 0
	for _, e := range b.entries {
		complete = complete && e.failure == ""
		for name := range e.metrics {
			found[name] = true
		}
	}
	known := slices.SortedFunc(maps.Keys(found), func(x, y string) int {
		return cmp.Or(cmp.Compare(uint(slices.Index(usual, x)), uint(slices.Index(usual, y))), cmp.Compare(x, y))
	})
	if b.metrics = slices.Clone(b.Metrics); len(b.metrics) == 0 {
		for _, name := range known {
			b.metrics = append(b.metrics, Metric{Name: name})
		}
	}
	if len(b.metrics) == 0 {
		b.metrics = []Metric{{Name: "result"}}
	}
	for i, m := range b.metrics {
		if m.Name == "coverage" {
			b.metrics[i].Better = cmp.Or(m.Better, "nominal")
		}
	}
	if !complete {
		return nil
	}
	// A forecast without a variance has some of the usual metrics, and blanks for the rest.
	if found["rmse"] && found["mae"] && found["mse"] {
		known = append(known, slices.DeleteFunc(slices.Clone(usual), func(name string) bool { return found[name] })...)
	}
	return b.checkMetrics(known)
}
