package table

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
)

// Check finds the names that the inputs will not have, as far as that can be known.
func (t *Table) Check() error {
	if len(t.Scores)+len(t.Times) == 0 {
		return stage.Blame("scores", "a table needs scores, as in scores: $errors")
	}
	o := scores.Expect(t.Scores)
	for _, in := range t.Times {
		o.Add(in, seconds)
	}
	// An axis may be placed although run is summarised by default.
	if slices.Equal(t.Summary.Over, []string{"run"}) && slices.Contains(slices.Concat(t.Rows, t.Columns), "run") {
		t.Summary.Over = []string{}
	}
	if err := cmp.Or(t.checkAxes(o), t.Summary.Check(), t.checkBest()); err != nil {
		return err
	}
	if t.Published != nil {
		if _, err := readPublished(*t.Published, o.Axes); err != nil {
			return &stage.OptionError{Option: "published", Err: err}
		}
	}
	return t.checkMetrics(o)
}

// checkBest leaves nil, true, false or "row".
func (t *Table) checkBest() error {
	switch strings.ToLower(stage.Text(t.Best)) {
	case "":
		if t.Best = nil; t.Second {
			t.Best = true
		}
	case "true", "yes", "on", "y", "column":
		t.Best = true
	case "false", "no", "off", "n":
		t.Best = false
	case "row":
		t.Best = "row"
	default:
		return stage.Blame("best", "it must be true, false, column or row, and is %q", stage.Text(t.Best))
	}
	return nil
}

// checkAxes is called again with the scores in hand, since a command may give axes of its own.
func (t *Table) checkAxes(o scores.Offer) error {
	o.Axes = slices.Concat([]string{"metric"}, o.Axes)
	placed := slices.Concat(t.Rows, t.Columns)
	for i, axis := range placed {
		option := map[bool]string{true: "rows", false: "columns"}[i < len(t.Rows)]
		switch {
		case slices.Contains(placed[:i], axis) || slices.Contains(t.Summary.Over, axis):
			return stage.Blame(option, "the axis %s is placed or summarised twice", axis)
		case !o.OpenAxes && !slices.Contains(o.Axes, axis) && slices.Contains([]string{"step", "origin", "output"}, axis):
			return stage.Blame(option, "the scores have no axis %s; add each: [%[1]s] to the stage that scores", axis)
		case !o.OpenAxes && !slices.Contains(o.Axes, axis):
			return stage.Blame(option, "the scores have no axis %q%s", axis, stage.Suggest(axis, o.Axes))
		}
	}
	return cmp.Or(
		o.CheckSpelling("labels", slices.Sorted(maps.Keys(t.Labels))...),
		o.CheckSpelling("summary", t.Summary.Over...),
		o.CheckSpelling("where", slices.Sorted(maps.Keys(t.Where))...),
	)
}

func (t *Table) checkMetrics(o scores.Offer) error {
	err := o.CheckMetrics("summary", t.Summary.By)
	for _, m := range t.Metrics {
		err = cmp.Or(err, o.CheckMetrics("metrics", m.Name))
	}
	for _, i := range t.Instead {
		err = cmp.Or(err, o.CheckMetrics("instead", i.Use))
	}
	return err
}
