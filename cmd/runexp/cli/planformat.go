package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"runexp/cmd/runexp/internal/estimate"
	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// A tally counts the tasks of a plan.
type tally struct {
	Total   int `json:"total"`
	Cached  int `json:"cached"`
	Due     int `json:"due"`
	Waiting int `json:"waiting"`
}

func (n *tally) add(tasks []*pipeline.Task) *tally {
	for _, t := range tasks {
		n.Total++
		switch t.Status {
		case pipeline.Cached:
			n.Cached++
		case pipeline.Due:
			n.Due++
		default:
			n.Waiting++
		}
	}
	return n
}

// reasons returns why the tasks would run, each reason once.
func reasons(s pipeline.StagePreview) []string {
	all := []string{}
	for _, t := range s.Tasks {
		if t.Reason != "" && len(all) < 5 && !slices.Contains(all, t.Reason) {
			all = append(all, t.Reason)
		}
	}
	return all
}

func planText(stages []pipeline.StagePreview, time *estimate.Time, each bool, width int) string {
	var (
		total tally
		list  strings.Builder
	)
	rows := [][]string{{"stage", "kind", "tasks", "cached", "to run", "why"}}
	for _, s := range stages {
		n, name, why := new(tally).add(s.Tasks), s.Name, reasons(s)
		total.add(s.Tasks)
		if stages[0].Experiment != stages[len(stages)-1].Experiment {
			name = s.Experiment + "/" + name
		}
		if n.Total == 0 {
			why = append(why, "every combination is excluded, or left out by when or unless")
		} else if s.Budget > 0 && n.Cached < n.Total {
			why = append(why, fmt.Sprintf("asks for up to %d more tasks", s.Budget))
		}
		if s.Remote.Tasks > 0 {
			why = append(why, fmt.Sprintf("%d on the remote (%s)", s.Remote.Tasks, humanize.Bytes(uint64(s.Remote.Bytes))))
		}
		rows = append(rows, []string{name, s.Kind, strconv.Itoa(n.Total), strconv.Itoa(n.Cached), strconv.Itoa(n.Total - n.Cached), strings.Join(why, "; ")})
		for _, t := range s.Tasks {
			if each && t.Status != pipeline.Cached {
				fmt.Fprintf(&list, "%s: %s\n", progress.Plain(t.Label()), progress.Plain(t.Reason))
			}
		}
	}
	summary := fmt.Sprintf("%s: %d cached, %d to run", progress.Count(total.Total, "task"), total.Cached, total.Due)
	if total.Waiting > 0 {
		summary += fmt.Sprintf(", and %d more if their inputs change", total.Waiting)
	}
	summary += "\n"
	if r := supply(stages); r.Tasks > 0 {
		summary += fmt.Sprintf("The remote has %d of the cached tasks, with %s of results. A run would fetch at most %s of that.\n",
			r.Tasks, humanize.Bytes(uint64(r.Bytes)), humanize.Bytes(uint64(r.FetchBytes)))
	}
	for i, line := range time.Lines() {
		if i > 0 {
			summary += "  "
		}
		summary += tables.Wrap(progress.Plain(line), "    ", width-2)
	}
	return list.String() + columns(rows, width) + summary
}

func supply(stages []pipeline.StagePreview) (total pipeline.Supply) {
	for _, s := range stages {
		total.Tasks, total.Bytes, total.FetchBytes = total.Tasks+s.Remote.Tasks, total.Bytes+s.Remote.Bytes, total.FetchBytes+s.Remote.FetchBytes
	}
	return total
}

func planJSON(stages []pipeline.StagePreview, time *estimate.Time) any {
	type entry struct {
		Experiment string   `json:"experiment"`
		Name       string   `json:"name"`
		Kind       string   `json:"kind"`
		Axes       []string `json:"axes"`
		Needs      []string `json:"needs"`
		Tasks      *tally   `json:"tasks"`
		Budget     int      `json:"budget,omitempty"`
		Reasons    []string `json:"reasons"`
		// Seconds is null where it is not known.
		Seconds *float64        `json:"seconds"`
		Remote  pipeline.Supply `json:"remote,omitzero"`
	}
	var (
		total   tally
		entries []entry
	)
	for i, s := range stages {
		total.add(s.Tasks)
		seconds := &time.Stages[i]
		if math.IsNaN(*seconds) {
			seconds = nil
		}
		entries = append(entries, entry{s.Experiment, s.Name, s.Kind, s.Axes, append([]string{}, s.Needs...), new(tally).add(s.Tasks), s.Budget, reasons(s), seconds, s.Remote})
	}
	out := map[string]any{"tasks": total, "stages": entries, "time": time}
	if r := supply(stages); r.Tasks > 0 {
		out["remote"] = r
	}
	return out
}

// planGraph draws the stages. Their names hold only letters, digits, _ and -, so need no escaping.
func planGraph(stages []pipeline.StagePreview, format string) string {
	head, node, edge, foot := "flowchart LR\n", "  s%d[\"%s<br>%s<br>%s\"]\n", "  s%d --> s%d\n", ""
	if format == "dot" {
		head, node, edge, foot = "digraph plan {\n  rankdir=LR;\n  node [shape=box];\n", "  s%d [label=\"%s\\n%s\\n%s\"];\n", "  s%d -> s%d;\n", "}\n"
	}
	var out strings.Builder
	ids := map[[2]string]int{}
	for i, s := range stages {
		n := new(tally).add(s.Tasks)
		ids[[2]string{s.Experiment, s.Name}] = i
		fmt.Fprintf(&out, node, i, s.Name, s.Kind, fmt.Sprintf("%d of %d to run", n.Total-n.Cached, n.Total))
		for _, need := range s.Needs {
			fmt.Fprintf(&out, edge, ids[[2]string{s.Experiment, need}], i)
		}
	}
	return head + out.String() + foot
}
