package check

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "check", Summary: "test claims about scores; one that fails makes the exit code 3", Makes: "claims", Report: "check", Replicates: "run",
	Defaults: &Check{Summary: scores.DefaultSummary()},
}

// Check summarises scores as a table does, and tests each claim on the cells.
type Check struct {
	Scores  []stage.Input   `json:"scores" takes:"scores" required:"true" help:"stages that write metrics.json"`
	Claims  []Claim         `json:"claims" required:"true" help:"what should hold"`
	Exclude []scores.Filter `json:"exclude" help:"leave out the scores at these combinations of axis values"`
	Summary scores.Summary  `json:"summary" baseline:"setting" help:"how runs become one figure"`
	Title   string          `json:"title" help:"shown above the claims"`
	Runs    int             `json:"runs" min:"0" help:"skip the claims if the axis run has fewer values than this"`
	Paper   bool            `json:"paper" baseline:"file" help:"the claims are about this file's settings, and are skipped where --set, --sweep or extends changes one"`
}

// A Claim must hold in every cell that it selects.
type Claim struct {
	That   string        `json:"that" help:"the claim in words"`
	Metric string        `json:"metric" required:"true" help:"the metric that it is about"`
	Where  scores.Filter `json:"where" help:"the axis values that it is about; by default, all"`
	Below  *Bound        `json:"below" help:"a number, or another cell, that the figure must be less than"`
	Above  *Bound        `json:"above" help:"a number, or another cell, that the figure must be greater than"`
	Known  string        `json:"known" help:"why it is known not to hold; it is then shown, but does not fail the run"`
}

// A Bound is Value, or Times another cell plus Value.
type Bound struct {
	Value float64        `json:"value" short:"true" help:"the bound, or what is added to the other cell"`
	Where map[string]any `json:"where" help:"the axis values in which the other cell differs"`
	Times *float64       `json:"times" above:"0" help:"a factor on the other cell"`
}

// metrics returns those that the claims are about.
func (c *Check) metrics() (names []string) {
	for _, claim := range c.Claims {
		if !slices.Contains(names, claim.Metric) {
			names = append(names, claim.Metric)
		}
	}
	return names
}

func (c *Check) checkMetrics(o scores.Offer) error {
	return cmp.Or(o.CheckMetrics("summary", c.Summary.By), o.CheckMetrics("claims", c.metrics()...))
}

// cells summarises each of the metrics.
func (c *Check) cells() (cells []tables.Cell, err error) {
	entries, err := scores.Read(c.Scores...)
	if err != nil {
		return nil, err
	}
	groups, err := c.Summary.Groups(slices.DeleteFunc(slices.Clone(entries), func(e scores.Entry) bool { return !scores.Passes(nil, c.Exclude, e.At) }))
	names := c.metrics()
	for _, g := range groups {
		for _, name := range names {
			if having := g.Having(name); len(having) > 0 {
				cell := c.Summary.Cell(having, name, scores.Best(entries, name), cmp.Or(c.Summary.By, names[0]))
				cell.At = g.At
				cells = append(cells, cell)
			}
		}
	}
	found := scores.Found(entries).WithBlanks()
	return cells, cmp.Or(c.checkAxes(found), c.checkMetrics(found), c.checkParts(entries), err)
}

// Check refuses a claim that cannot fail, and names that the scores will not have.
func (c *Check) Check() error {
	if len(c.Claims) == 0 {
		return stage.Blame("claims", "there are none")
	}
	offer := scores.Expect(c.Scores)
	return cmp.Or(c.checkAxes(offer), c.Summary.Check(), c.checkMetrics(offer))
}

// checkAxes is called again with the scores in hand, since a command may give axes of its own.
func (c *Check) checkAxes(offer scores.Offer) error {
	for i, claim := range c.Claims {
		if claim.Below == nil && claim.Above == nil {
			return stage.Blame("claims", "claim %d needs below or above", i+1)
		}
		axes := slices.Collect(maps.Keys(claim.Where))
		for _, b := range []*Bound{claim.Below, claim.Above} {
			if b != nil && b.Times != nil && len(b.Where) == 0 {
				return stage.Blame("claims", "claim %d has times, but no where to name the other cell", i+1)
			} else if b != nil {
				axes = slices.AppendSeq(axes, maps.Keys(b.Where))
			}
		}
		slices.Sort(axes)
		if err := offer.CheckSpelling("claims", axes...); err != nil {
			return err
		}
		for _, axis := range axes {
			if slices.Contains(c.Summary.Over, axis) {
				return stage.Blame("claims", "claim %d names %s, which is summarised over; see summary.over", i+1, axis)
			}
		}
	}
	return offer.CheckSpelling("summary", c.Summary.Over...)
}

// Mentions lists the axis values that the claims name, so that the planner can refuse one that the
// experiment never has. It passes over an axis that a command's scores may have values of their own on.
func (c *Check) Mentions(visit func(option, axis string, v any)) {
	open := scores.Expect(c.Scores).OpenAxes
	c.eachValue(func(axis string, v any) {
		if !open || !slices.ContainsFunc(c.Scores, func(in stage.Input) bool { return in.At.Get(axis) == nil }) {
			visit("claims", axis, v)
		}
	})
}

func (c *Check) eachValue(visit func(axis string, v any)) {
	for _, claim := range c.Claims {
		places := []scores.Filter{claim.Where}
		for _, side := range claim.sides() {
			other := scores.Filter{}
			for axis, v := range side.Where {
				other[axis] = []any{v}
			}
			places = append(places, other)
		}
		for _, place := range places {
			for _, axis := range slices.Sorted(maps.Keys(place)) {
				for _, v := range place[axis] {
					if !scores.IsRange(v) {
						visit(axis, v)
					}
				}
			}
		}
	}
}

// checkParts refuses a near miss of a name that only the scores give, such as an output's. Any other
// name may be one that --set has left out.
func (c *Check) checkParts(entries []scores.Entry) (err error) {
	names := map[string][]string{}
	for _, e := range entries {
		for axis, v := range e.Part {
			if text, isText := v.(string); isText && !slices.Contains(names[axis], text) {
				names[axis] = append(names[axis], text)
			}
		}
	}
	digitless := func(text string) string { return strings.Trim(text, "0123456789") }
	c.eachValue(func(axis string, v any) {
		text := stage.Text(v)
		if near := stage.Nearest(text, names[axis]); near != "" && len(text) > 3 && digitless(near) != digitless(text) {
			err = cmp.Or(err, stage.Blame("claims", "the axis %s has no value %q%s", axis, text, stage.Suggest(text, names[axis])))
		}
	})
	return err
}

// Run writes check.json, which is a table of the claims with their outcomes.
func (c *Check) Run(_ context.Context, task *stage.Task) error {
	cells, err := c.cells()
	if err != nil {
		return err
	}
	out := &tables.Table{Title: c.Title, Cells: []tables.Cell{}, Layout: &tables.Layout{Heads: []string{"outcome", "claim"}, Columns: [][]string{{"figures"}}}}
	runs := map[any]bool{}
	for _, in := range c.Scores {
		runs[in.At.Get("run")] = true
	}
	for _, claim := range c.Claims {
		outcome := c.judge(claim, cells)
		if len(runs) < c.Runs {
			outcome.Status, outcome.Detail = "skipped", fmt.Sprintf("it needs at least %d runs", c.Runs)
		}
		if outcome.Status == "skipped" && !c.Paper {
			task.Warn(fmt.Sprintf("the claim %q was skipped: %s", outcome.Claim, outcome.Detail))
		}
		out.Claims = append(out.Claims, outcome)
		out.Layout.Rows = append(out.Layout.Rows, tables.Row{Labels: []string{outcome.Status, outcome.Claim}, Slots: []*tables.Slot{{Text: outcome.Detail}}})
	}
	text, err := tables.Write("markdown", 100, out)
	return cmp.Or(err, task.Write("check.md", []byte(text)), task.WriteJSON("check.json", out))
}
