// Package compare is the stage that asks whether the difference between models is real.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "compare", Summary: "compare models in pairs over runs or origins, with a bootstrap interval", Makes: "table", Report: "table",
	Defaults: &Compare{Axis: "model", Metrics: []string{"rmse"}, Level: 0.95, Resamples: 10_000, Seed: 1},
}

// Compare sets each value of an axis against one of them. Any axis that is not paired
// becomes a group of rows.
type Compare struct {
	Scores    []stage.Input `json:"scores" takes:"scores" required:"true" help:"stages that write metrics.json; score with each: origin to pair origins"`
	Title     string        `json:"title" help:"shown above the table"`
	Axis      string        `json:"axis" help:"the axis whose values are compared"`
	Against   any           `json:"against" help:"the value that the others are compared with; by default, the first"`
	Pairs     []string      `json:"pairs" help:"the axes over which scores are paired; by default run and origin, where the scores have them"`
	Metrics   []string      `json:"metrics" help:"the metrics to compare"`
	Higher    []string      `json:"higher" help:"metrics of your own for which higher is better"`
	Lower     []string      `json:"lower" help:"metrics of your own for which lower is better"`
	Where     scores.Filter `json:"where" help:"use only these axis values"`
	Level     float64       `json:"level" min:"0.5" below:"1" help:"confidence level of the interval"`
	Block     *int          `json:"block" min:"1" help:"neighbouring origins that are resampled together; by default, the square root of their number"`
	Resamples int           `json:"resamples" min:"100" max:"1000000" help:"bootstrap samples"`
	Seed      int           `json:"seed" help:"source of all randomness"`

	// entries are the scores, once they are read.
	entries []scores.Entry
}

// Check finds the names that the scores will not have, as far as that can be known.
func (s *Compare) Check() error {
	for _, name := range s.Lower {
		if slices.Contains(s.Higher, name) {
			return stage.Blame("lower", "%s is in higher too", name)
		}
	}
	offer := scores.Expect(s.Scores)
	if offer.OpenMetrics {
		return nil
	}
	_, err := s.paired(slices.Sorted(slices.Values(offer.Axes)))
	return cmp.Or(offer.CheckMetrics("metrics", s.Metrics...), err)
}

// paired returns the axes to pair over, given all that the scores have.
func (s *Compare) paired(axes []string) ([]string, error) {
	if !slices.Contains(axes, s.Axis) {
		return nil, stage.Blame("axis", "the scores have no axis %q%s", s.Axis, stage.Suggest(s.Axis, axes))
	}
	for _, axis := range s.Pairs {
		if !slices.Contains(axes, axis) || axis == s.Axis {
			return nil, stage.Blame("pairs", "%q is not one of the scores' other axes%s", axis, stage.Suggest(axis, axes))
		}
	}
	pairs := slices.DeleteFunc(slices.Clone(axes), func(axis string) bool {
		return axis == s.Axis || !slices.Contains(s.Pairs, axis) && (len(s.Pairs) > 0 || axis != "run" && axis != "origin")
	})
	if len(pairs) == 0 {
		return nil, stage.Blame("pairs", "there is nothing to pair over: sweep run, score with each: origin, or name another axis")
	}
	return pairs, nil
}

// Run writes the table in every format.
func (s *Compare) Run(ctx context.Context, t *stage.Task) error {
	all, err := s.read()
	if err != nil {
		return err
	}
	out := &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Layout: &tables.Layout{
		Heads: append(slices.Clone(all.groupAxes), s.Axis, "metric"), Rows: []tables.Row{},
		Columns: [][]string{{"mean"}, {all.against}, {"difference"}, {"low"}, {"high"}, {"pairs"}, {"verdict"}},
	}}
	for _, g := range all.groups {
		for _, value := range all.values {
			if value == all.against || g.entries[value] == nil || g.entries[all.against] == nil {
				continue
			}
			for _, metric := range s.Metrics {
				if err := ctx.Err(); err != nil {
					return err
				}
				s.addRow(out, all, g, value, metric)
			}
		}
	}
	out.Notes = append(out.Notes, fmt.Sprintf("The difference is the mean over pairs (%s) of the row's score less that of %s, with a %g%% bootstrap interval. "+
		"A verdict needs the interval to leave out zero, and holds for each row alone.", all.pairNames(), all.against, 100*s.Level))
	for _, name := range s.Metrics {
		switch s.direction(name) {
		case metric.Unknown:
			out.Notes = append(out.Notes, fmt.Sprintf("The direction of %s is not known, so its verdict says only which way it differs. Name it in the option higher or lower.", name))
		case metric.Nominal:
			out.Notes = append(out.Notes, fmt.Sprintf("For %s, the verdict says which mean is nearer to %g.", name, metric.Level))
		}
	}
	return tablefile.Write(t, out)
}

func (s *Compare) addRow(out *tables.Table, all *comparison, g *group, value, metric string) {
	p := all.pair(g, value, metric)
	row := tables.Row{Labels: append(slices.Clone(g.labels), value, metric)}
	text := func(text string) { row.Slots = append(row.Slots, &tables.Slot{Text: text, Cell: -1}) }
	figure := func(statistic string, x float64) {
		at := maps.Clone(g.at)
		at[s.Axis], at["statistic"] = all.original[value], statistic
		row.Slots = append(row.Slots, &tables.Slot{Cell: len(out.Cells)})
		out.Cells = append(out.Cells, tables.Cell{At: at, Metric: metric, Value: &x, Min: &x, Max: &x, N: len(p.differences), Better: s.better(metric, statistic)})
	}
	verdict := "too few pairs"
	if len(p.differences) > 0 {
		figure("mean", p.own)
		figure("against", p.other)
		figure("difference", p.own-p.other)
	}
	if low, high, ok := s.interval(p, all.pairAxes); ok {
		figure("low", low)
		figure("high", high)
		verdict = s.verdict(metric, p, low, high)
	}
	row.Slots = append(row.Slots, make([]*tables.Slot, 5-len(row.Slots))...)
	text(fmt.Sprint(len(p.differences)))
	// Leaving out the pairs that went worst would flatter the model that they belong to.
	if p.lost > 0 {
		verdict = fmt.Sprintf("none: %d diverged or failed", p.lost)
	}
	text(verdict)
	out.Layout.Rows = append(out.Layout.Rows, row)
}

func (s *Compare) verdict(name string, p paired, low, high float64) string {
	if low <= 0 && high >= 0 {
		return "unclear"
	}
	best := s.direction(name)
	if best == metric.Unknown {
		return []string{"lower", "unclear", "higher"}[1+cmp.Compare(p.own, p.other)]
	}
	return []string{"better", "unclear", "worse"}[1+cmp.Compare(best.Loss(p.own), best.Loss(p.other))]
}

// better gives the direction of a statistic. A difference of coverages has none.
func (s *Compare) better(name, statistic string) string {
	best := s.direction(name)
	if best == metric.Nominal && statistic != "mean" && statistic != "against" {
		best = metric.Unknown
	}
	return scores.Better(name, best)
}

func (s *Compare) direction(name string) metric.Direction {
	switch {
	case slices.Contains(s.Higher, name):
		return metric.Higher
	case slices.Contains(s.Lower, name):
		return metric.Lower
	}
	return scores.Best(s.entries, name)
}
