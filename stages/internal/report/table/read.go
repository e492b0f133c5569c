package table

import (
	"cmp"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

// A builder holds a table as it is made.
type builder struct {
	*Table
	warn func(string)
	out  *tables.Table

	entries []scores.Entry
	// sawTest says that some scores are not of validation data.
	sawTest bool
	// ranks orders the values of each axis, by their text.
	ranks   map[string]map[string]int
	metrics []Metric
	// places has one element for each of out.Cells.
	places []place
	// remarks come with the scores, and marked are the notes of published figures.
	remarks, marked []string
}

func (b *builder) read() error {
	b.ranks = map[string]map[string]int{}
	entries, err := scores.Read(b.Scores...)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if !b.add(e) {
			continue
		}
		b.sawTest = b.sawTest || !e.Validation && !e.Failed()
		for _, remark := range e.Notes.Notes {
			if !slices.Contains(b.remarks, remark) {
				b.remarks = append(b.remarks, remark)
			}
		}
	}
	for _, in := range b.Times {
		e := scores.NewEntry(in, nil)
		e.Metrics = map[string]*float64{seconds: &in.Seconds}
		b.add(e)
	}
	return nil
}

// seconds is the metric of the stages in Times.
const seconds = "seconds"

// add keeps an entry, unless the table's filters leave it out.
func (b *builder) add(e scores.Entry) bool {
	if !scores.Passes(b.Where, b.Exclude, e.At) {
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
	for _, c := range e.From.At {
		rank(c.Axis, c.Value, c.Rank)
	}
	for axis, v := range e.Part {
		if x, ok := v.(float64); ok && (axis == "step" || axis == "origin") {
			rank(axis, v, int(x))
		} else {
			rank(axis, v, len(b.ranks[axis]))
		}
	}
	b.entries = append(b.entries, e)
	return true
}

func (b *builder) chooseMetrics() error {
	found := scores.Found(b.entries)
	b.metrics = slices.Clone(b.Metrics)
	if len(b.metrics) == 0 {
		for _, name := range found.Metrics {
			b.metrics = append(b.metrics, Metric{Name: name})
		}
	}
	if len(b.metrics) == 0 {
		b.metrics = []Metric{{Name: "result"}}
	}
	for i, m := range b.metrics {
		b.metrics[i].Better = cmp.Or(m.Better, string(metric.Best(m.Name)))
	}
	return b.checkMetrics(found.WithBlanks())
}
