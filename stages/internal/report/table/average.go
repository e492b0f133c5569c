package table

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/metric/significance"
	"runexp/stages/tables"
)

// statistic is the axis that tells a mean or a mean rank from the table's other cells.
const statistic = "statistic"

var averageLabels = map[string]string{"mean": "Mean", "rank": "Mean rank"}

// A league is the models that are averaged over the same problems: one metric in one group of
// rows, or of columns.
type league struct {
	metric int
	// models and problems are in order, and cells has the index of a cell for each pair of their keys.
	models, problems []string
	cells            map[[2]string]int
}

// average adds a cell of each of the Average for each model. The problems are the values of some
// axes, and the models those of the others. A problem counts only if every model has a figure for
// it on the same samples, since the means would otherwise be of different things.
func (b *builder) average(modelAxes, problemAxes []string) {
	modelAxes = slices.DeleteFunc(slices.Clone(modelAxes), func(axis string) bool { return axis == "metric" })
	var leagues []*league
	byKey := map[string]*league{}
	for i, c := range b.out.Cells {
		model := without(c.At, problemAxes)
		key := fmt.Sprint(b.places[i].metric, scores.Key(without(model, modelAxes[max(len(modelAxes)-1, 0):])))
		if byKey[key] == nil {
			byKey[key] = &league{metric: b.places[i].metric, cells: map[[2]string]int{}}
			leagues = append(leagues, byKey[key])
		}
		l, pair := byKey[key], [2]string{scores.Key(model), scores.Key(without(c.At, modelAxes))}
		l.models, l.problems, l.cells[pair] = append(l.models, pair[0]), append(l.problems, pair[1]), i
	}
	for _, l := range leagues {
		l.models, l.problems = slices.Compact(slices.Sorted(slices.Values(l.models))), slices.Compact(slices.Sorted(slices.Values(l.problems)))
		var shared [][]tables.Cell
		for _, problem := range l.problems {
			if cells := b.cellsAt(l, problem); cells != nil {
				shared = append(shared, cells)
			}
		}
		if len(shared) < len(l.problems) {
			b.cautions = append(b.cautions, fmt.Sprintf("The means are over the %d of %d cases in which every model has a figure on the same samples.", len(shared), len(l.problems)))
		}
		for m := 0; m < len(l.models) && len(shared) > 0; m++ {
			for _, name := range b.Average {
				c := averageOf(name, shared, m)
				c.At, c.Metric = without(shared[0][m].At, problemAxes), b.metrics[l.metric].Name
				c.At[statistic] = name
				if name == "rank" && !shared[0][m].Directed() {
					b.wantDirection(c.Metric, "it has no mean rank")
					continue
				}
				b.out.Cells, b.places = append(b.out.Cells, c), append(b.places, place{metric: l.metric, average: name})
			}
		}
	}
}

// cellsAt returns each model's cell for a problem, or nil if they cannot be compared.
func (b *builder) cellsAt(l *league, problem string) (cells []tables.Cell) {
	for _, model := range l.models {
		i, has := l.cells[[2]string{model, problem}]
		c := b.out.Cells[i]
		if !has || c.Status == "failed" || slices.ContainsFunc(cells, func(other tables.Cell) bool { return samples.Differ(c.Samples, other.Samples) }) {
			return nil
		}
		cells = append(cells, c)
	}
	return cells
}

// averageOf returns the mean or the mean rank of model m. A figure that diverged ranks last.
func averageOf(name string, problems [][]tables.Cell, m int) tables.Cell {
	c, all := tables.Cell{N: len(problems), Better: problems[0][m].Better}, make([]float64, len(problems))
	for p, cells := range problems {
		losses := make([]float64, len(cells))
		for i, other := range cells {
			losses[i] = math.Inf(1)
			if other.Value != nil {
				losses[i] = other.Loss(*other.Value)
			}
		}
		switch {
		case name == "rank":
			all[p], c.Better = significance.Ranks(losses)[m], string(metric.Lower)
		case cells[m].Value == nil:
			c.Status = "diverged"
			return c
		default:
			all[p] = *cells[m].Value
		}
	}
	c.Value = new(metric.Mean(all))
	c.Min, c.Max = c.Value, c.Value
	return c
}

func without(at map[string]any, axes []string) map[string]any {
	at = maps.Clone(at)
	maps.DeleteFunc(at, func(axis string, _ any) bool { return slices.Contains(axes, axis) })
	return at
}
