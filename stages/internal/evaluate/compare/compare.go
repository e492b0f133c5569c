package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "compare", Summary: "compare models in pairs over runs or origins, with a bootstrap interval and a test", Makes: "table", Report: "table",
	Defaults: &Compare{Axis: "model", Metrics: []string{"rmse"}, Level: 0.95, Resamples: 10_000, Seed: 1},
}

// Compare sets each value of an axis against one of them. Any axis that is not paired
// becomes a group of rows.
type Compare struct {
	Scores    []stage.Input `json:"scores" takes:"scores" required:"true" help:"stages that write metrics.json; score with each: origin to pair origins"`
	Title     string        `json:"title" help:"shown above the table"`
	Axis      string        `json:"axis" help:"the axis whose values are compared"`
	Against   any           `json:"against" help:"the value that the others are compared with; by default, the first"`
	Pairs     []string      `json:"pairs" help:"the axes over which scores are paired; by default run and origin, or else the only other axis"`
	Metrics   []string      `json:"metrics" help:"the metrics to compare"`
	Higher    []string      `json:"higher" help:"metrics of your own for which higher is better"`
	Lower     []string      `json:"lower" help:"metrics of your own for which lower is better"`
	Where     scores.Filter `json:"where" help:"use only these axis values"`
	Test      string        `json:"test" choices:"t,wilcoxon,diebold-mariano" help:"adds this test's p-value, and Holm's correction of it over the rows, which then gives the verdict"`
	Horizon   *int          `json:"horizon" min:"1" help:"for diebold-mariano, errors this many origins apart are independent; by default, from the overlap of the forecasts"`
	Level     float64       `json:"level" min:"0.5" below:"1" help:"confidence level of the interval and of the verdict"`
	Block     *int          `json:"block" min:"1" help:"neighbouring origins that are resampled together; by default, the square root of their number"`
	Resamples int           `json:"resamples" min:"100" max:"1000000" help:"bootstrap samples"`
	Seed      int           `json:"seed" help:"source of all randomness"`
	Beside    *saved.Beside `json:"beside" help:"also compare the other models of an earlier result, without computing them"`
	tablefile.Look
	saved.Protocol

	// entries are the scores, once they are read.
	entries []scores.Entry
}

// Compares tells the planner which axis tells the models apart. No scores are summarised.
func (s *Compare) Compares() (axis string, over []string, how any) { return s.Axis, nil, nil }

// Check finds the names that the scores will not have, as far as that can be known.
func (s *Compare) Check() error {
	for _, name := range s.Lower {
		if slices.Contains(s.Higher, name) {
			return stage.Blame("lower", "%s is in higher too", name)
		}
	}
	if s.Horizon != nil && s.Test != dieboldMariano {
		return stage.Blame("horizon", "it goes with test: %s", dieboldMariano)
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
	others := slices.DeleteFunc(slices.Clone(axes), func(axis string) bool { return axis == s.Axis || axis == "output" })
	if len(pairs) == 0 && len(others) == 1 {
		pairs = others
	}
	if s.Test == dieboldMariano && len(pairs) > 0 && timeAxis(pairs) < 0 {
		return nil, stage.Blame("test", "%s needs scores in order of time: score with each: origin", s.Test)
	}
	if len(pairs) == 0 {
		return nil, stage.Blame("pairs", "there is nothing to pair over: sweep run, score with each: origin, or name another axis")
	}
	return pairs, nil
}

// A row is the comparison of one value with the other, in one metric.
type row struct {
	*group
	value, metric string
	paired
	// low and high are the ends of the interval, and p and holm the p-values. They are nil if there are too few pairs.
	low, high, p, holm *float64
	// leaning is the sign of the signed ranks, which may differ from that of the mean.
	leaning int
}

// Run writes the table in every format.
func (s *Compare) Run(ctx context.Context, t *stage.Task) error {
	all, err := s.read()
	if err != nil {
		return err
	}
	var rows []*row
	for _, g := range all.groups {
		for _, value := range all.values {
			if value == all.against || g.entries[value] == nil || g.entries[all.against] == nil {
				continue
			}
			for _, metric := range s.Metrics {
				if err := ctx.Err(); err != nil {
					return err
				}
				r := &row{group: g, value: value, metric: metric, paired: all.pair(g, value, metric)}
				if low, high, ok := s.interval(r.paired, all.pairAxes); ok {
					r.low, r.high = &low, &high
				}
				rows = append(rows, r)
			}
		}
	}
	tested := s.test(rows, all.pairAxes)
	columns := [][]string{{"mean"}, {all.label(s.Axis, all.against)}, {"difference"}, {"low"}, {"high"}, {"pairs"}, {"verdict"}}
	if s.Test != "" {
		columns = slices.Insert(columns, 5, []string{"p"}, []string{"p (Holm)"})
	}
	out := &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Layout: &tables.Layout{
		Heads: append(slices.Clone(all.groupAxes), s.Axis, "metric"), Rows: []tables.Row{}, Columns: columns,
		Scores: saved.Pack(all.entries, s.Axis, s.Metrics),
	}}
	s.Apply(out.Layout)
	for _, r := range rows {
		s.addRow(out, all, r)
	}
	out.Notes = slices.Concat(all.saved.Footnotes(t.Warn), s.notes(all, rows, tested))
	return tablefile.Write(t, out)
}

func (s *Compare) notes(all *comparison, rows []*row, tested []string) []string {
	notes := []string{fmt.Sprintf("The difference is the row's score minus that of %s, averaged over the pairs (%s). Low and high are the ends of its %g%% bootstrap interval.",
		all.against, all.pairNames(), 100*s.Level)}
	if s.Test == "" {
		notes = append(notes, "The verdict is unclear where that interval includes zero. It is not corrected for the number of rows.")
	}
	notes = append(notes, tested...)
	if i := slices.IndexFunc(rows, func(r *row) bool { return r.unlike != "" }); i >= 0 {
		notes = append(notes, "Scores that rest on different samples are not compared: "+rows[i].unlike+".")
	}
	for _, name := range s.Metrics {
		switch s.direction(name) {
		case metric.Unknown:
			notes = append(notes, fmt.Sprintf("The direction of %s is not known, so its verdict says only which way it differs. Name it in the option higher or lower.", name))
		case metric.Nominal:
			notes = append(notes, fmt.Sprintf("For %s, the verdict says which mean is nearer to %g.", name, metric.Level))
		}
	}
	return notes
}

func (s *Compare) addRow(out *tables.Table, all *comparison, r *row) {
	var line tables.Row
	for i, axis := range all.groupAxes {
		line.Labels = append(line.Labels, all.label(axis, r.group.labels[i]))
	}
	line.Labels = append(line.Labels, all.label(s.Axis, r.value), r.metric)
	figure := func(statistic string, x *float64) {
		if x == nil || len(r.differences) == 0 {
			line.Slots = append(line.Slots, nil)
			return
		}
		at := maps.Clone(r.at)
		at[s.Axis], at["statistic"] = all.original[r.value], statistic
		line.Slots = append(line.Slots, &tables.Slot{Cell: len(out.Cells)})
		out.Cells = append(out.Cells, tables.Cell{At: at, Metric: r.metric, Value: x, Min: x, Max: x, N: len(r.differences), Better: s.better(r.metric, statistic)})
	}
	figure("mean", &r.own)
	figure("against", &r.other)
	figure("difference", new(r.own-r.other))
	figure("low", r.low)
	figure("high", r.high)
	if s.Test != "" {
		figure("p", r.p)
		figure("p_holm", r.holm)
	}
	line.Slots = append(line.Slots, &tables.Slot{Text: fmt.Sprint(len(r.differences)), Cell: -1}, &tables.Slot{Text: s.verdict(r), Cell: -1})
	out.Layout.Rows = append(out.Layout.Rows, line)
}

func (s *Compare) verdict(r *row) string {
	switch {
	case r.unlike != "":
		return "none: different samples"
	case r.lost > 0:
		// Leaving out the pairs that went worst would flatter the model that they belong to.
		return fmt.Sprintf("none: %d diverged or failed", r.lost)
	case s.Test == "" && r.low == nil, s.Test != "" && r.holm == nil:
		return "too few pairs"
	case s.Test == "" && *r.low <= 0 && *r.high >= 0, s.Test != "" && *r.holm >= 1-s.Level:
		return "unclear"
	}
	best := s.direction(r.metric)
	side := cmp.Compare(r.own, r.other)
	if s.Test == wilcoxon {
		side = r.leaning
	}
	switch best {
	case metric.Unknown:
		return []string{"lower", "unclear", "higher"}[1+side]
	case metric.Nominal:
		side = cmp.Compare(best.Loss(r.own), best.Loss(r.other))
	case metric.Higher:
		side = -side
	}
	return []string{"better", "unclear", "worse"}[1+side]
}

// better gives the direction of a statistic. A p-value has none, nor has a difference of coverages.
func (s *Compare) better(name, statistic string) string {
	best := s.direction(name)
	if best == metric.Nominal && statistic != "mean" && statistic != "against" || statistic == "p" || statistic == "p_holm" {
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
