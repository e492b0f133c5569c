package table

import (
	"cmp"
	"fmt"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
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
	// varied holds the summarised axes on which the scores of some cell differ.
	varied map[string]bool
	// places has one element for each of out.Cells.
	places []place
	// remarks come with the scores, and marked are the notes of published figures.
	remarks, marked []string
	// cautions are notes on what cannot be compared.
	cautions []string
	// publishedSpread says what follows the ± of a published figure.
	publishedSpread string
	// tex has the TeX of labels that are made of several parts.
	tex map[string]string

	// saved is the result of the option beside, and taken holds the models that come from it.
	saved *saved.Result
	taken map[string]bool
	ours  saved.Ours
}

func (b *builder) read() error {
	b.ranks, b.tex = map[string]map[string]int{}, map[string]string{}
	entries, err := scores.Read(b.Scores...)
	if err != nil {
		return err
	}
	b.ours = saved.OursOf(entries)
	found := scores.Found(entries)
	found.OpenAxes = found.OpenAxes && len(b.Scores) > 0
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
		found.Add(in)
	}
	// The axes of parts may be placed although these scores are whole, and are then blank.
	found.Axes = append(found.Axes, "step", "origin", "output")
	return b.checkAxes(found)
}

// seconds is the metric of the stages in Times.
const seconds = "seconds"

// add keeps an entry, unless the table's filters leave it out.
func (b *builder) add(e scores.Entry) bool {
	if !scores.Passes(b.Where, b.Exclude, e.At) {
		return false
	}
	for _, c := range e.From.At {
		b.rank(c.Axis, c.Value, c.Rank)
	}
	for axis, v := range e.Part {
		if x, ok := v.(float64); ok && (axis == "step" || axis == "origin") {
			b.rank(axis, v, int(x))
		} else {
			b.rank(axis, v, len(b.ranks[axis]))
		}
	}
	b.entries = append(b.entries, e)
	return true
}

// rank gives a value its place on an axis, unless it has one.
func (b *builder) rank(axis string, v any, rank int) {
	if b.ranks[axis] == nil {
		b.ranks[axis] = map[string]int{}
	}
	if _, known := b.ranks[axis][stage.Text(v)]; !known {
		b.ranks[axis][stage.Text(v)] = rank
	}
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
	return b.checkMetrics(found.WithBlanks())
}

// direction returns which way is better in the cells of m that show the metric name.
func (b *builder) direction(m Metric, name string) metric.Direction {
	stated := metric.Direction(m.Better)
	switch {
	case name != m.Name:
		return cmp.Or(scores.Best(b.entries, name), stated)
	case name == seconds && len(b.Times) > 0:
		return cmp.Or(stated, metric.Lower)
	}
	return cmp.Or(stated, scores.Best(b.entries, name))
}

// wantDirection tells the user what the table lacks because it does not know a metric's direction.
func (b *builder) wantDirection(name, lack string) {
	b.warn(fmt.Sprintf("the direction of %s is not known, so %s; state it, as in metrics: [{name: %[1]s, better: higher}] or lower", name, lack))
}
