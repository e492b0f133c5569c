package rank

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/metric/significance"
	"runexp/stages/internal/report/plot/figure"
	"runexp/stages/tables"
)

// A report holds the table and the diagrams as they are made.
type report struct {
	*Rank
	*study
	warn     func(string)
	out      *tables.Table
	diagrams []figure.Ranking
	// findings are the notes that give results, and remarks those that say what is missing.
	findings, remarks []string
	baselines         []string
}

func (s *Rank) newReport(all *study, warn func(string)) *report {
	l := &tables.Layout{
		Heads: append(slices.Clone(all.groupAxes), s.Axis), Rows: []tables.Row{}, Scores: saved.Pack(all.figures, s.Axis, []string{s.Metric}),
		Columns: [][]string{{"mean rank"}, {"win rate"}, {"ratio"}, {"low"}, {"high"}},
	}
	s.Apply(l)
	return &report{Rank: s, study: all, warn: warn, out: &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Layout: l}}
}

func (r *report) label(axis string, v any) string {
	return cmp.Or(r.Labels[axis][stage.Text(v)], stage.Text(v))
}

func (r *report) remark(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.remarks, note) {
		r.remarks = append(r.remarks, note)
	}
}

// matrix returns the figures of the problems that can be ranked, with NaN for one that diverged or failed.
func (r *report) matrix(g *group) (figures [][]float64) {
	why := ""
	for _, problem := range g.problems {
		if unfit := g.unfit(problem); unfit != "" {
			why = cmp.Or(why, unfit)
			continue
		}
		row := make([]float64, len(g.models))
		for j, model := range g.models {
			e := problem[stage.Text(model)]
			if x := e.Metrics[r.Metric]; x != nil {
				row[j] = *x
			} else {
				row[j] = math.NaN()
				r.remark("A model ranks last where it %s, and then has no ratio.", map[bool]string{true: "failed", false: "diverged"}[e.Failed()])
			}
		}
		figures = append(figures, row)
	}
	if left := len(g.problems) - len(figures); left > 0 {
		r.remark("%d of the %d cases are not ranked, since each model needs a score on the same samples. In the first of them, %s.", left, len(g.problems), why)
		r.warn(r.remarks[len(r.remarks)-1])
	}
	return figures
}

func (r *report) add(ctx context.Context, g *group) error {
	figures, k := r.matrix(g), len(g.models)
	if k < 2 {
		r.remark("There is only one %s, so there is nothing to rank.", r.Axis)
	}
	if k < 2 || len(figures) == 0 {
		return nil
	}
	n, ranks, means := len(figures), make([][]float64, len(figures)), make([]float64, k)
	for i, row := range figures {
		losses := make([]float64, k)
		for j, x := range row {
			if losses[j] = r.direction.Loss(x); math.IsNaN(x) {
				losses[j] = math.Inf(1)
			}
		}
		ranks[i] = significance.Ranks(losses)
		for j, rank := range ranks[i] {
			means[j] += rank // halves add up exactly, so equal sums are equal means
		}
	}
	order := make([]int, k)
	for j := range means {
		order[j], means[j] = j, means[j]/float64(n)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(means[a], means[b]) })
	ratios, err := r.ratios(ctx, g, figures)
	if err != nil {
		return err
	}
	var place []string
	for _, axis := range r.groupAxes {
		place = append(place, r.marked(axis, g.at[axis]))
	}
	diagram := figure.Ranking{Title: strings.Join(place, ", "), Critical: significance.CriticalDifference(k, n, r.Level)}
	for _, j := range order {
		name := r.label(r.Axis, g.models[j])
		diagram.Names, diagram.Ranks = append(diagram.Names, name), append(diagram.Ranks, means[j])
		r.addRow(g, j, append(slices.Clone(place), r.marked(r.Axis, g.models[j])), n, means[j], ratios[j])
	}
	if n < 2 {
		r.remark("Friedman's test and the intervals need more than one data set.")
		return nil
	}
	p := significance.Friedman(ranks)
	for i, x := range []float64{p, diagram.Critical} {
		r.out.Cells = append(r.out.Cells, tables.Cell{At: g.at, Metric: []string{"friedman_p", "critical_difference"}[i], Value: &x, Min: &x, Max: &x, N: n, Better: "unknown"})
		r.out.Layout.Unplaced++
	}
	r.findings = append(r.findings, strings.TrimPrefix(fmt.Sprintf("%s: Friedman's test of %d models in %d cases gives %s. Mean ranks that differ by more than %.3g differ significantly by Nemenyi's test at the %.4g%% level.",
		diagram.Title, k, n, pValue(p), diagram.Critical, 100*(1-r.Level)), ": "))
	r.diagrams = append(r.diagrams, diagram)
	return nil
}

func pValue(p float64) string {
	if p < 1e-15 {
		return "p < 1e-15"
	}
	return fmt.Sprintf("p = %.2g", p)
}

// marked returns a label, with the mark of a saved result if its figures come from one.
func (r *report) marked(axis string, v any) string {
	name := r.label(axis, v)
	if !r.taken[stage.Text(v)] || axis != r.saved.Axis {
		return name
	}
	if tex, given := r.TeX[name]; given {
		r.out.Layout.TeX[name+" "+saved.Mark] = tex + ` $\dagger$`
	}
	return name + " " + saved.Mark
}

func (r *report) addRow(g *group, j int, labels []string, n int, mean float64, ratio []float64) {
	at, k := maps.Clone(g.at), float64(len(g.models))
	at[r.Axis] = g.models[j]
	row := tables.Row{Labels: labels, Slots: make([]*tables.Slot, len(r.out.Layout.Columns))}
	// The share of the pairs that a model wins, with half for a tie, follows from its mean rank.
	for i, x := range slices.Concat([]float64{mean, (k - mean) / (k - 1)}, ratio) {
		better := []metric.Direction{metric.Lower, metric.Higher, r.direction}[min(i, 2)]
		row.Slots[i] = &tables.Slot{Cell: len(r.out.Cells), Decimals: new(min(2+i/2, 3))}
		r.out.Cells = append(r.out.Cells, tables.Cell{
			At: at, Metric: []string{"rank", "win_rate", "ratio", "ratio_low", "ratio_high"}[i], Value: &x, Min: &x, Max: &x, N: n, Better: string(better),
		})
	}
	r.out.Layout.Rows = append(r.out.Layout.Rows, row)
}

func (r *report) finish() *tables.Table {
	notes := r.saved.Footnotes(r.warn)
	if len(r.figures) == 0 {
		notes = append(notes, "No scores are selected for this table.")
	}
	if len(r.out.Layout.Rows) > 0 {
		notes = append(notes, fmt.Sprintf("The models are ranked by %s for each %s, where 1 is the best. The win rate is the share of the other models that one beats, with half for a tie.",
			r.Metric, cmp.Or(scores.And(r.across), "case")))
	}
	if r.baselines != nil {
		notes = append(notes, fmt.Sprintf("The ratio is the geometric mean of its %s over that of %s. Low and high are the ends of a %g%% bootstrap interval.",
			r.Metric, scores.And(r.baselines), 100*r.Level))
	}
	r.out.Notes = slices.Concat(notes, r.findings, r.remarks, r.Notes)
	return r.out
}
