package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

func (c *Check) judge(claim Claim, cells []tables.Cell) tables.Claim {
	out := tables.Claim{Claim: cmp.Or(claim.That, claim.describe()), Status: "skipped", Detail: "no scores match it"}
	var held, broken []string
	for _, cell := range cells {
		if cell.Metric != claim.Metric || !claim.Where.Matches(cell.At) {
			continue
		}
		for _, side := range claim.sides() {
			other, found := side.counterpart(cell, cells)
			switch {
			case !found:
				continue
			case c.Paper && c.changed(cell, other):
				out.Detail = "a setting behind it was changed"
				continue
			}
			holds, figures := side.test(cell, other)
			if place := describe(cell.At, claim.Where); place != "" {
				figures += " at " + place
			}
			if holds {
				held = append(held, figures)
			} else {
				broken = append(broken, figures)
			}
		}
	}
	switch total := len(held) + len(broken); {
	case len(broken) > 0:
		out.Status, out.Detail = "failed", broken[0]
		if total > 1 {
			out.Detail += fmt.Sprintf(" (%d of %d comparisons fail)", len(broken), total)
		}
		if claim.Known != "" {
			out.Status, out.Detail = "known", out.Detail+"; "+claim.Known
		}
	case total > 2:
		out.Status, out.Detail = "holds", fmt.Sprintf("%s, and %d more", held[0], total-1)
	case total > 0:
		out.Status, out.Detail = "holds", strings.Join(held, "; ")
	}
	return out
}

// changed reports whether a setting behind either cell differs from the file's own.
func (c *Check) changed(cell tables.Cell, other *tables.Cell) bool {
	return slices.ContainsFunc(c.Scores, func(in stage.Input) bool {
		behind := func(at map[string]any) bool {
			return !slices.ContainsFunc(in.At, func(x stage.Coordinate) bool { return at[x.Axis] != nil && !scores.Same(at[x.Axis], x.Value) })
		}
		return in.Changed && (behind(cell.At) || other != nil && behind(other.At))
	})
}

// A side is one bound of a claim. Its sign is 1 for below, and −1 for above.
type side struct {
	*Bound
	sign float64
	word string
}

func (c Claim) sides() []side {
	return slices.DeleteFunc([]side{{c.Above, -1, "above"}, {c.Below, 1, "below"}}, func(s side) bool { return s.Bound == nil })
}

// counterpart returns the other cell, which is nil for a bound that is a number.
func (s side) counterpart(cell tables.Cell, cells []tables.Cell) (other *tables.Cell, found bool) {
	if len(s.Where) == 0 {
		return nil, true
	}
	at := maps.Clone(cell.At)
	maps.Copy(at, s.Where)
	for i, c := range cells {
		// The other cell may lack an axis, as a baseline lacks a model's own.
		within := !slices.ContainsFunc(slices.Collect(maps.Keys(c.At)), func(axis string) bool { return !scores.Same(c.At[axis], at[axis]) })
		named := !slices.ContainsFunc(slices.Collect(maps.Keys(s.Where)), func(axis string) bool { return c.At[axis] == nil })
		if c.Metric == cell.Metric && within && named && !maps.EqualFunc(c.At, cell.At, scores.Same) {
			return &cells[i], true
		}
	}
	return nil, false
}

// test compares a cell with its bound. A simulation that diverged has an infinite error, and
// in a metric of unknown direction it is neither above nor below anything.
func (s side) test(cell tables.Cell, other *tables.Cell) (holds bool, figures string) {
	if other != nil && s.namesRival() && samples.Differ(cell.Samples, other.Samples) {
		return false, "the figures cannot be compared, since " + samples.Contrast("the first", cell.Samples, "the other", other.Samples)
	}
	x, limit := figure(cell), s.Value
	bound := fmt.Sprintf("%.4g", limit)
	if other != nil {
		factor := *cmp.Or(s.Times, new(1.0))
		limit, bound = factor*figure(*other)+s.Value, s.scaled(show(*other))
	}
	verb := " is "
	holds = s.sign*x < s.sign*limit
	if !holds {
		verb = " is not "
	}
	return holds, show(cell) + verb + s.word + " " + bound
}

// namesRival reports whether the other cell differs only in its model or method. A claim that names
// another data set or step means to compare different samples.
func (s side) namesRival() bool {
	return !slices.ContainsFunc(slices.Collect(maps.Keys(s.Where)), func(axis string) bool { return !slices.Contains(scores.RivalAxes, axis) })
}

func figure(c tables.Cell) float64 {
	switch {
	case c.Value != nil:
		return *c.Value
	case c.Status == "failed" || !c.Directed():
		return math.NaN()
	}
	return metric.Direction(c.Better).Worst()
}

func show(c tables.Cell) string {
	if c.Value == nil {
		return c.Status
	}
	return fmt.Sprintf("%.4g", *c.Value)
}

func (b *Bound) scaled(other string) string {
	if b.Times != nil {
		other = fmt.Sprintf("%g × %s", *b.Times, other)
	}
	if b.Value != 0 {
		other += strings.NewReplacer("+", " + ", "-", " − ").Replace(fmt.Sprintf("%+.4f", b.Value))
		other = strings.TrimRight(strings.TrimRight(other, "0"), ".")
	}
	return other
}

// describe writes axis values, but for those that a filter fixes.
func describe(at map[string]any, fixed scores.Filter) string {
	var parts []string
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		if len(fixed[axis]) != 1 || scores.IsRange(fixed[axis][0]) {
			parts = append(parts, axis+"="+stage.Text(at[axis]))
		}
	}
	return strings.Join(parts, " ")
}

func (c Claim) describe() string {
	text := c.Metric
	for _, axis := range slices.Sorted(maps.Keys(c.Where)) {
		text += " " + axis + "=" + strings.ReplaceAll(strings.Trim(fmt.Sprint(c.Where[axis]), "[]"), " ", ",")
	}
	for i, s := range c.sides() {
		bound := stage.Text(s.Value)
		if len(s.Where) > 0 {
			bound = s.scaled("that of " + describe(s.Where, nil))
		}
		text += []string{" is ", " and "}[i] + s.word + " " + bound
	}
	return text
}
