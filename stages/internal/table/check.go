package table

import (
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// An offerer is a stage that can say, while planning, what its metrics.json will hold.
type offerer interface {
	Offers() (metrics, axes []string)
}

// An offer is what a table's inputs will hold. A list that is open may turn out longer.
type offer struct {
	metrics, axes         []string
	openMetrics, openAxes bool
}

func (t *Table) offer() offer {
	o := offer{axes: []string{"metric"}}
	add := func(list *[]string, names ...string) {
		for _, name := range names {
			if !slices.Contains(*list, name) {
				*list = append(*list, name)
			}
		}
	}
	for i, in := range slices.Concat(t.Scores, t.Times) {
		for _, c := range in.At {
			add(&o.axes, c.Axis)
		}
		if maker, ok := in.Maker.(offerer); i >= len(t.Scores) {
			add(&o.metrics, "seconds")
		} else if ok {
			metrics, axes := maker.Offers()
			add(&o.metrics, metrics...)
			add(&o.axes, axes...)
		} else {
			o.openMetrics, o.openAxes = true, o.openAxes || in.Maker != nil || in.Dir != "" || in.Failure != ""
			add(&o.axes, "step", "origin", "output")
		}
	}
	return o
}

// Check finds the names that the inputs will not have, as far as that can be known.
func (t *Table) Check() error {
	if len(t.Scores)+len(t.Times) == 0 {
		return stage.Blame("scores", "a table needs scores, as in scores: $errors")
	}
	o := t.offer()
	placed := slices.Concat(t.Rows, t.Columns)
	// An axis may be placed although run is summarised by default.
	if slices.Equal(t.Summary.Over, []string{"run"}) && slices.Contains(placed, "run") {
		t.Summary.Over = []string{}
	}
	slices.Sort(t.Summary.Over)
	for i, axis := range placed {
		option := map[bool]string{true: "rows", false: "columns"}[i < len(t.Rows)]
		switch {
		case slices.Contains(placed[:i], axis) || slices.Contains(t.Summary.Over, axis):
			return stage.Blame(option, "the axis %s is placed or summarised twice", axis)
		case !o.openAxes && !slices.Contains(o.axes, axis) && slices.Contains([]string{"step", "origin", "output"}, axis):
			return stage.Blame(option, "the scores have no axis %s; add each: [%[1]s] to the stage that scores", axis)
		case !o.openAxes && !slices.Contains(o.axes, axis):
			return stage.Blame(option, "the scores have no axis %q%s", axis, stage.Suggest(axis, o.axes))
		}
	}
	// These may name an axis that --set has left no scores for, so only a near miss is a mistake.
	loose := map[string][]string{"summary": t.Summary.Over, "where": slices.Sorted(maps.Keys(t.Where)), "labels": slices.Sorted(maps.Keys(t.Labels))}
	for _, option := range slices.Sorted(maps.Keys(loose)) {
		for _, axis := range loose[option] {
			if hint := stage.Suggest(axis, o.axes); !o.openAxes && axis != "run" && !slices.Contains(o.axes, axis) && strings.Contains(hint, "did you mean") {
				return stage.Blame(option, "the scores have no axis %q%s", axis, hint)
			}
		}
	}
	if t.Summary.By != "" && !t.Summary.picks() {
		return stage.Blame("summary", "by goes with pick: min or pick: max")
	}
	if t.Published != nil {
		if _, err := readPublished(*t.Published); err != nil {
			return &stage.OptionError{Option: "published", Err: err}
		}
	}
	if o.openMetrics {
		return nil
	}
	return t.checkMetrics(o.metrics)
}

func (t *Table) checkMetrics(known []string) error {
	wanted := [][2]string{{"summary", t.Summary.By}}
	for _, m := range t.Metrics {
		wanted = append(wanted, [2]string{"metrics", m.Name})
	}
	for _, i := range t.Instead {
		wanted = append(wanted, [2]string{"instead", i.Use})
	}
	for _, w := range wanted {
		if w[1] != "" && !slices.Contains(known, w[1]) {
			return stage.Blame(w[0], "the scores have no metric %q%s", w[1], stage.Suggest(w[1], known))
		}
	}
	return nil
}
