package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"runexp/cmd/runexp/internal/compare"
	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
)

// These many moves and causes are shown at once. The other moves are folded away.
const shownMoves, shownCauses = 8, 8

// changes say what moved since the run before, by how much, and why.
type changes struct {
	Heading                string
	Regressions            int
	Moves, MoreMoves       []move
	Claims, Causes, Slower []string
}

type move struct {
	Place, Word, Change, Before, After string
	Trend                              trend
}

// changesOf is nil if there is no earlier run.
func changesOf(earlier []*result.Result, r *result.Result, history past) *changes {
	if len(earlier) == 0 {
		return nil
	}
	before := earlier[len(earlier)-1]
	d := compare.Results(before, r, compare.Rules{})
	c := &changes{Regressions: d.Regressions, Claims: d.Claims, Slower: first(d.Slower)}
	switch {
	case len(d.Cells)+len(d.Claims) == 0:
		c.Heading = fmt.Sprintf("No figure has moved since run %d", before.Run)
		return c
	case d.Regressions > 0:
		c.Heading = fmt.Sprintf("%s since run %d", progress.Count(d.Regressions, "regression"), before.Run)
	default:
		c.Heading = fmt.Sprintf("Changes since run %d, and no regression", before.Run)
	}
	c.Causes = first(d.Causes)
	// Regressions come first, and the largest of them first of all.
	size := func(m compare.Move) float64 {
		if m.Before == nil || m.After == nil || *m.Before == 0 {
			return math.Inf(1)
		}
		return math.Abs(*m.After / *m.Before - 1)
	}
	slices.SortStableFunc(d.Cells, func(a, b compare.Move) int {
		return cmp.Or(map[[2]bool]int{{true, false}: -1, {false, true}: 1}[[2]bool{a.Regression, b.Regression}], cmp.Compare(size(b), size(a)))
	})
	for _, m := range d.Cells[:min(len(d.Cells), trendCells)] {
		c.Moves = append(c.Moves, move{
			Place: m.Experiment + "/" + m.Place(), Word: m.Change, Change: m.Describe(), Before: number(m.Before), After: number(m.After),
			Trend: history.trend(cell{m.Experiment, m.Table, cellName(m.Metric, m.At)}),
		})
	}
	if len(c.Moves) > shownMoves {
		c.Moves, c.MoreMoves = c.Moves[:shownMoves], c.Moves[shownMoves:]
	}
	return c
}

func first(lines []string) []string {
	if len(lines) <= shownCauses {
		return lines
	}
	return append(lines[:shownCauses:shownCauses], fmt.Sprintf("and %d more, which runexp diff lists", len(lines)-shownCauses))
}
