// Package compare says what moved between two results, and why.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// rounding is the relative change that is never a regression.
const rounding = 1e-9

// Rules say which changes are regressions.
type Rules struct {
	// Tolerance, if not nil, is the relative change that is allowed, in place of the spread of the runs.
	Tolerance *float64
	// AllowBetter lets any improvement pass. Otherwise a large one is flagged too, as it may be a leak.
	AllowBetter bool
}

// A Difference is all that separates two results.
type Difference struct {
	Same        int      `json:"same"`
	Regressions int      `json:"regressions"`
	Cells       []Move   `json:"cells"`
	Claims      []string `json:"claims"`
	Causes      []string `json:"causes"`
	Slower      []string `json:"slower"`
}

// A Move is a cell that differs.
type Move struct {
	Experiment string         `json:"experiment"`
	Table      string         `json:"table"`
	At         map[string]any `json:"at"`
	Metric     string         `json:"metric"`
	Before     *float64       `json:"before"`
	After      *float64       `json:"after"`
	// Change is worse, better, failed, diverged, vanished, recovered or added, or else changed,
	// for a metric of unknown direction.
	Change     string `json:"change"`
	Regression bool   `json:"regression"`
}

// Place returns the form "table1 method=exact mae".
func (m Move) Place() string {
	return (&pipeline.Task{Stage: m.Table, At: m.At}).Label() + " " + m.Metric
}

// names returns the key by which experiments are paired. If each result has one experiment, the two
// are paired whatever they are called, as an ablation is with its base.
func names(before, after *result.Result) func(string) string {
	lone := func(r *result.Result) bool {
		return !slices.ContainsFunc(r.Tables, func(t *tables.Table) bool { return t.Experiment != r.Tables[0].Experiment }) &&
			(r.Origin == nil || len(r.Files) <= 1)
	}
	if lone(before) && lone(after) {
		return func(string) string { return "" }
	}
	return func(name string) string { return name }
}

// Results compares a result with an earlier one.
func Results(before, after *result.Result, rules Rules) *Difference {
	d := &Difference{Cells: []Move{}, Claims: []string{}, Causes: []string{}, Slower: []string{}}
	name := names(before, after)
	moveOf := func(t *tables.Table, c *tables.Cell) (Move, string) {
		m := Move{Experiment: t.Experiment, Table: t.Name, At: c.At, Metric: c.Metric}
		return m, name(t.Experiment) + "/" + m.Place()
	}
	later := map[string]*tables.Cell{}
	for _, t := range after.Tables {
		for i := range t.Cells {
			_, key := moveOf(t, &t.Cells[i])
			later[key] = &t.Cells[i]
		}
	}
	for _, t := range before.Tables {
		for i := range t.Cells {
			m, key := moveOf(t, &t.Cells[i])
			m.judge(&t.Cells[i], later[key], rules)
			if m.Change == "" || t.Varying && m.Before != nil && m.After != nil {
				d.Same++
			} else {
				d.add(m)
			}
			delete(later, key)
		}
	}
	for _, t := range after.Tables {
		for i, c := range t.Cells {
			if m, key := moveOf(t, &t.Cells[i]); later[key] != nil {
				m.After, m.Change = c.Value, "added"
				d.add(m)
			}
		}
	}
	d.compareClaims(before, after, name)
	if before.Origin != nil && after.Origin != nil {
		d.explain(before.Origin, after.Origin, name)
	}
	return d
}

func (d *Difference) add(m Move) {
	d.Cells = append(d.Cells, m)
	if m.Regression {
		d.Regressions++
	}
}

// judge fills in how a cell moved, and leaves Change empty if it did not.
func (m *Move) judge(before, after *tables.Cell, rules Rules) {
	m.Before = before.Value
	if after != nil {
		m.After = after.Value
	}
	switch {
	case after == nil:
		m.Change, m.Regression = "vanished", true
	case after.Value == nil && before.Value == nil && after.Status == before.Status:
	case after.Value == nil:
		m.Change, m.Regression = cmp.Or(after.Status, "failed"), true
	case before.Value == nil:
		m.Change = "recovered"
	case after.Diverged > 0 && before.Diverged == 0 && after.N <= before.N:
		m.Change, m.Regression = "diverged", true
	case *after.Value != *before.Value:
		from, to := *before.Value, *after.Value
		low, high := from, from
		if rules.Tolerance != nil {
			low, high = from-*rules.Tolerance*math.Abs(from), from+*rules.Tolerance*math.Abs(from)
		} else if before.Min != nil && before.Max != nil {
			low, high = min(low, *before.Min), max(high, *before.Max)
		}
		slack := rounding * math.Abs(from)
		m.Change, m.Regression = "worse", to < low-slack || to > high+slack
		// An empty direction may be a guess by the first release, so one that is stated overrules it.
		judged := tables.Cell{Better: cmp.Or(after.Better, before.Better)}
		switch {
		case !judged.Directed():
			m.Change = "changed"
		case judged.Loss(to) < judged.Loss(from):
			m.Change, m.Regression = "better", m.Regression && !rules.AllowBetter
		}
	}
}

// compareClaims pairs the claims that have the same words in their order. One that is new counts only if it fails.
func (d *Difference) compareClaims(before, after *result.Result, name func(string) string) {
	unpaired := slices.Clone(before.Checks)
	for _, now := range after.Checks {
		was := "new"
		if i := slices.IndexFunc(unpaired, func(c result.Check) bool {
			return name(c.Experiment) == name(now.Experiment) && c.Name == now.Name && c.Claim.Claim == now.Claim.Claim
		}); i >= 0 {
			was = unpaired[i].Status
			unpaired = slices.Delete(unpaired, i, i+1)
		}
		if was == now.Status || was == "new" && now.Status != "failed" {
			continue
		}
		d.Claims = append(d.Claims, fmt.Sprintf("%s/%s: %s: %s → %s (%s)", now.Experiment, now.Name, now.Claim.Claim, was, now.Status, now.Detail))
		if now.Status == "failed" {
			d.Regressions++
		}
	}
}

func qualified(experiment, name string) string { return strings.TrimPrefix(experiment+"/"+name, "/") }
