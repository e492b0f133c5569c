package rank

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/internal/report/plot/figure"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "rank", Summary: "rank models over many data sets, with Friedman's test and a critical-difference diagram", Makes: "table", Report: "table", Replicates: "run",
	Defaults: &Rank{Axis: "model", Metric: "rmse", Summary: scores.DefaultSummary(), Level: 0.95, Resamples: 2000, Seed: 1},
}

// Rank ranks the values of an axis on each problem, which is a place on the axes of Across. Any other
// axis that is not summarised gets a ranking for each of its values.
type Rank struct {
	Scores    []stage.Input                `json:"scores" takes:"scores" required:"true" help:"stages that write metrics.json"`
	Title     string                       `json:"title" help:"shown above the table"`
	Axis      string                       `json:"axis" help:"the axis whose values are ranked"`
	Across    []string                     `json:"across" help:"the axes of the data sets; by default, all that are not summarised"`
	Metric    string                       `json:"metric" help:"the metric to rank by"`
	Better    string                       `json:"better" choices:"lower,higher,nominal" help:"which way is better, for a metric of your own"`
	Against   any                          `json:"against" help:"the baseline of the ratios; by default, the first model"`
	Where     scores.Filter                `json:"where" help:"use only these axis values"`
	Exclude   []scores.Filter              `json:"exclude" help:"leave out these combinations of axis values"`
	Summary   scores.Summary               `json:"summary" help:"how the runs on one data set become one figure"`
	Labels    map[string]map[string]string `json:"labels" help:"display names, by axis and then by value"`
	Level     float64                      `json:"level" min:"0.5" below:"1" help:"confidence level of the intervals and of the critical difference"`
	Resamples int                          `json:"resamples" min:"100" max:"1000000" help:"bootstrap samples"`
	Seed      int                          `json:"seed" help:"source of all randomness"`
	Width     float64                      `json:"width" min:"0" max:"50" help:"of the diagram, in inches; by default 3.3, for one column of a paper"`
	Notes     []string                     `json:"notes" help:"footnotes"`
	Beside    *saved.Beside                `json:"beside" help:"also rank the other models of an earlier result, without computing them"`
	tablefile.Look
	saved.Protocol
}

// Compares tells the planner which axis tells the models apart, which axes are summarised over, and how.
func (s *Rank) Compares() (axis string, over []string, how any) {
	return s.Axis, s.Summary.Over, []any{s.Summary.Pick, s.Summary.By, s.Metric}
}

// Check finds the names that the scores will not have, as far as that can be known.
func (s *Rank) Check() error {
	// The runs may be the problems, although they are summarised by default.
	s.Summary.Over = slices.DeleteFunc(slices.Clone(s.Summary.Over), func(axis string) bool { return axis == s.Axis || slices.Contains(s.Across, axis) })
	if slices.Contains(s.Across, s.Axis) {
		return stage.Blame("across", "%s is the axis that is ranked", s.Axis)
	}
	return cmp.Or(s.Summary.Check(), s.checkNames(scores.Expect(s.Scores)))
}

func (s *Rank) checkNames(o scores.Offer) error {
	has := func(axis string) bool { return o.OpenAxes || slices.Contains(o.Axes, axis) }
	switch {
	case !has(s.Axis):
		return stage.Blame("axis", "the scores have no axis %q%s", s.Axis, stage.Suggest(s.Axis, o.Axes))
	case len(s.Across) > 0 && !slices.ContainsFunc(s.Across, has):
		// Some of them may have become parameters, in a file that extends this one.
		return stage.Blame("across", "the scores have no axis %q%s", s.Across[0], stage.Suggest(s.Across[0], o.Axes))
	}
	return cmp.Or(o.CheckSpelling("across", s.Across...), o.CheckMetrics("metric", s.Metric), o.CheckMetrics("summary", s.Summary.By),
		o.CheckSpelling("where", slices.Sorted(maps.Keys(s.Where))...), o.CheckSpelling("summary", s.Summary.Over...))
}

// Mentions lets the planner refuse a baseline that the experiment never has.
func (s *Rank) Mentions(visit func(option, axis string, v any)) {
	if s.Against != nil && s.Beside == nil && !slices.ContainsFunc(s.Scores, func(in stage.Input) bool { return in.At.Get(s.Axis) == nil }) {
		visit("against", s.Axis, s.Against)
	}
}

// Run writes the table in every format, and the diagram as table.svg, table.png and table.pdf.
func (s *Rank) Run(ctx context.Context, t *stage.Task) error {
	all, err := s.read()
	if err != nil {
		return err
	}
	r := s.newReport(all, t.Warn)
	for _, g := range all.groups {
		if err := r.add(ctx, g); err != nil {
			return err
		}
	}
	for _, format := range []string{"svg", "png", "pdf"} {
		if len(r.diagrams) == 0 {
			break
		}
		file, err := figure.Diagrams(format, s.Width, r.diagrams)
		if err != nil {
			t.Warn("there is no diagram: " + err.Error())
			break
		}
		if err := t.Write("table."+format, file); err != nil {
			return err
		}
	}
	return tablefile.Write(t, r.finish())
}
