package scores

import (
	"cmp"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/metric"
)

// An Offerer is a stage that can say, while planning, what its metrics.json will hold.
type Offerer interface {
	Offers() (metrics, axes []string)
}

// An Offer is the metrics and axes that some scores will have. A list that is open may turn
// out longer.
type Offer struct {
	Metrics, Axes         []string
	OpenMetrics, OpenAxes bool
}

func addNew(list *[]string, names ...string) {
	for _, name := range names {
		if !slices.Contains(*list, name) {
			*list = append(*list, name)
		}
	}
}

// Expect returns what can be known of some scores while planning.
func Expect(inputs []stage.Input) (o Offer) {
	for _, in := range inputs {
		if maker, ok := in.Maker.(Offerer); ok {
			metrics, axes := maker.Offers()
			o.Add(in, metrics...)
			addNew(&o.Axes, axes...)
			continue
		}
		o.Add(in)
		o.OpenMetrics, o.OpenAxes = true, true
	}
	return o
}

// Add adds the axes of a task, and some metrics.
func (o *Offer) Add(in stage.Input, metrics ...string) {
	for _, c := range in.At {
		addNew(&o.Axes, c.Axis)
	}
	addNew(&o.Metrics, metrics...)
}

// Found returns the axes and the metrics that entries have: the built-in ones in their order,
// then the rest by name. The lists are open if a task failed.
func Found(entries []Entry) Offer {
	found, axes := map[string]*float64{}, map[string]any{}
	for _, e := range entries {
		maps.Copy(axes, e.At)
		maps.Copy(found, e.Metrics)
	}
	usual := metric.Names()
	names := slices.SortedFunc(maps.Keys(found), func(x, y string) int {
		return cmp.Or(cmp.Compare(uint(slices.Index(usual, x)), uint(slices.Index(usual, y))), cmp.Compare(x, y))
	})
	open := len(entries) == 0 || slices.ContainsFunc(entries, Entry.Failed)
	return Offer{Metrics: names, Axes: slices.Sorted(maps.Keys(axes)), OpenMetrics: open, OpenAxes: open}
}

// WithBlanks adds the built-in metrics that the stage score could not compute, as for a
// forecast without a variance. A table shows them as blanks.
func (o Offer) WithBlanks() Offer {
	if slices.Contains(o.Metrics, "rmse") && slices.Contains(o.Metrics, "mae") && slices.Contains(o.Metrics, "mse") {
		o.Metrics = slices.Clone(o.Metrics)
		addNew(&o.Metrics, metric.Names()...)
	}
	return o
}

// CheckMetrics blames an option for naming a metric that the scores do not have.
func (o Offer) CheckMetrics(option string, names ...string) error {
	for _, name := range names {
		if name != "" && !o.OpenMetrics && !slices.Contains(o.Metrics, name) {
			return stage.Blame(option, "the scores have no metric %q%s", name, stage.Suggest(name, o.Metrics))
		}
	}
	return nil
}

// Misspelt reports whether an unknown axis is a near miss of a known one. Any other unknown
// axis may be one that --set has left no scores for.
func (o Offer) Misspelt(axis string) bool {
	return !o.OpenAxes && axis != "run" && !slices.Contains(o.Axes, axis) && stage.Nearest(axis, o.Axes) != ""
}

// CheckSpelling blames an option for an axis that is Misspelt.
func (o Offer) CheckSpelling(option string, axes ...string) error {
	for _, axis := range axes {
		if o.Misspelt(axis) {
			return stage.Blame(option, "the scores have no axis %q%s", axis, stage.Suggest(axis, o.Axes))
		}
	}
	return nil
}
