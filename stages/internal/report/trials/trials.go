// Package trials is the stage that prints the trials of searches.
package trials

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/internal/artifact/trials"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "trials", Summary: "print the trials of a search, with their options and losses", Makes: "table", Report: "table", Defaults: &Trials{}}

// Trials has a row for each trial, and a group of rows for each search.
type Trials struct {
	Search []stage.Input `json:"search" takes:"model,trials" required:"true" help:"stages that use tune or search"`
	Title  string        `json:"title" help:"shown above the table"`
	Top    int           `json:"top" min:"0" help:"show only this many of each search, the best first; 0 shows all, in the order in which they ran"`
	Where  scores.Filter `json:"where" help:"show only the searches with these axis values"`
}

type search struct {
	stage.Input
	trials.Log
}

// failureNotes gives each failure once, however many searches it has stopped.
func failureNotes(failed []stage.Input) (notes []string) {
	counts := map[string]int{}
	for _, in := range failed {
		counts[in.Failure]++
	}
	for _, in := range failed {
		if n := counts[in.Failure]; n == 1 {
			notes = append(notes, fmt.Sprintf("A search failed (%s): %s", cmp.Or(in.At.String(), "the only one"), in.Failure))
		} else if n > 1 {
			notes, counts[in.Failure] = append(notes, fmt.Sprintf("%d searches failed: %s", n, in.Failure)), 0
		}
	}
	return notes
}

// Run writes the table in every format.
func (s *Trials) Run(_ context.Context, t *stage.Task) error {
	out := &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Layout: &tables.Layout{Rows: []tables.Row{}}}
	var (
		searches      []search
		failed        []stage.Input
		axes, options []string
	)
	for _, in := range s.Search {
		if !s.Where.Matches(in.At.Map()) {
			continue
		}
		if in.Failure != "" {
			failed = append(failed, in)
			continue
		}
		log, err := trials.Read(in)
		if err != nil {
			return err
		}
		searches, options = append(searches, search{in, log}), append(options, log.Options...)
		for _, c := range in.At {
			if _, fixed := s.Where[c.Axis]; !fixed || len(s.Where[c.Axis]) > 1 {
				axes = append(axes, c.Axis)
			}
		}
	}
	out.Notes = append(out.Notes, failureNotes(failed)...)
	slices.Sort(axes)
	slices.Sort(options)
	axes, options = slices.Compact(axes), slices.Compact(options)
	out.Layout.Heads, out.Layout.Columns = append(slices.Clone(axes), "trial"), [][]string{{"loss"}}
	for _, option := range options {
		out.Layout.Columns = append(out.Layout.Columns, []string{trials.Heading(option)})
	}
	for _, one := range searches {
		s.add(out, one, axes, options)
	}
	return tablefile.Write(t, out)
}

// explain says what the loss is, and claims validation data only where that is known.
func explain(l trials.Log) string {
	loss := "The loss comes from " + l.Metric
	if l.Maximised {
		loss = "The loss is minus " + l.Metric
	}
	if l.Validated != nil && !*l.Validated {
		return loss + " in metrics.json. Which data the scoring stage used is not known."
	}
	return loss + " on held-out segments of the training part."
}

// add appends the rows of one search. A cell's place holds the trial's options too.
func (s *Trials) add(out *tables.Table, one search, axes, options []string) {
	note := func(text string) {
		if !slices.Contains(out.Notes, text) {
			out.Notes = append(out.Notes, text)
		}
	}
	note(explain(one.Log))
	order := make([]int, len(one.Trials))
	for i := range order {
		order[i] = i
	}
	loss := func(i int) float64 { return *cmp.Or(one.Trials[i].Loss, new(math.Inf(1))) }
	ranked := slices.SortedStableFunc(slices.Values(order), func(a, b int) int { return cmp.Compare(loss(a), loss(b)) })
	if s.Top > 0 {
		order = ranked[:min(s.Top, len(ranked))]
	}
	for _, i := range order {
		trial := one.Trials[i]
		cell := tables.Cell{At: one.At.Map(), Metric: "loss", Value: trial.Loss, Min: trial.Loss, Max: trial.Loss, N: 1, Status: trial.Status, Cause: trial.Cause}
		row := tables.Row{Slots: []*tables.Slot{{Cell: len(out.Cells), Best: i == ranked[0] && trial.Loss != nil && s.Top == 0}}}
		for _, axis := range axes {
			row.Labels = append(row.Labels, stage.Text(one.At.Get(axis)))
		}
		for _, option := range options {
			value, searched := trial.Values[option]
			if !searched {
				row.Slots = append(row.Slots, nil)
				continue
			}
			row.Slots = append(row.Slots, &tables.Slot{Text: trial.Text(option), Cell: -1})
			if _, scalar := value.(float64); !scalar {
				value = trial.Text(option)
			}
			if _, taken := cell.At[trials.Heading(option)]; !taken {
				cell.At[trials.Heading(option)] = value
			}
		}
		if trial.Cause != "" {
			note("A trial failed: " + trial.Cause)
		}
		cell.At["trial"], row.Labels = i+1, append(row.Labels, fmt.Sprint(i+1))
		out.Cells, out.Layout.Rows = append(out.Cells, cell), append(out.Layout.Rows, row)
	}
}
