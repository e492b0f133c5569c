package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/pipeline/stage"
)

// A traced task is one with all that went into it.
type traced struct {
	ID         int            `json:"id"`
	Experiment string         `json:"experiment"`
	Stage      string         `json:"stage"`
	At         map[string]any `json:"at"`
	Kind       string         `json:"kind"`
	Needs      []int          `json:"needs"`
	Status     string         `json:"status"`
	Reason     string         `json:"reason,omitempty"`
	Key        string         `json:"key"`
	Seconds    float64        `json:"seconds"`
	Result     string         `json:"result,omitempty"`
	Log        string         `json:"log,omitempty"`
	// Remote is where the result's files are, if they have not been fetched.
	Remote string `json:"remote,omitempty"`
	*history.Provenance
	label string
}

func (a *app) trace(p openStore, run *pipeline.Run, name string, cell []string) error {
	tasks, err := p.Tasks(run.ID)
	if err := cmp.Or(failed(err), a.allow(textOrJSON...), unknownStage(run, tasks, name)); err != nil {
		return err
	}
	if tasks, err = behind(tasks, name, cell); err != nil {
		return err
	}
	var all []traced
	text := ""
	for _, t := range tasks {
		x := traced{ID: t.ID, Experiment: t.Experiment, Stage: t.Stage, At: t.At, Kind: t.Kind, Needs: t.Needs,
			Status: t.Status, Reason: t.Reason, Key: t.Key, Seconds: t.Seconds, label: t.Label()}
		x.Result, x.Log = p.Paths(&t)
		x.Remote = p.Source(t.Result)
		if x.Provenance, err = p.Provenance(t.Key); err != nil {
			return failed(err)
		}
		all = append(all, x)
		if a.format == "text" {
			text += x.text(a.width())
		}
	}
	if a.format == "json" {
		return a.printJSON(map[string]any{"run": run.ID, "tasks": all, "git": result.Checkouts(run)})
	}
	return a.print(text)
}

// behind returns the tasks of a stage that agree with a cell's values, and all that they need.
func behind(tasks []pipeline.Task, name string, cell []string) ([]pipeline.Task, error) {
	wanted := map[string]string{}
	for _, pair := range cell {
		axis, text, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("--cell %s: write it as axis=value", pair)
		}
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			text = stage.Text(x)
		}
		var axes, values []string
		for _, t := range tasks {
			axes = slices.AppendSeq(axes, maps.Keys(t.At))
			if t.At[axis] != nil {
				values = append(values, stage.Text(t.At[axis]))
			}
		}
		distinct := func(s []string) []string { return slices.Compact(slices.Sorted(slices.Values(s))) }
		switch {
		case values == nil && slices.Contains([]string{"metric", "step", "origin", "output"}, axis): // parts of one task
		case values == nil:
			return nil, fmt.Errorf("--cell: there is no axis %q%s", axis, stage.Suggest(axis, distinct(axes)))
		case !slices.Contains(values, text):
			return nil, fmt.Errorf("--cell: the axis %s has no value %q%s", axis, text, stage.Suggest(text, distinct(values)))
		}
		wanted[axis] = text
	}
	agrees := func(t pipeline.Task) bool {
		return !slices.ContainsFunc(slices.Collect(maps.Keys(wanted)), func(axis string) bool {
			return t.At[axis] != nil && stage.Text(t.At[axis]) != wanted[axis]
		})
	}
	needed, used := map[int]bool{}, map[int]bool{}
	for _, t := range tasks {
		for _, id := range t.Needs {
			used[id] = true
		}
	}
	for _, t := range slices.Backward(tasks) {
		start := name == "" && !used[t.ID] || name != "" && isNamed(name, t.Experiment, t.Stage)
		needed[t.ID] = (needed[t.ID] || start) && agrees(t)
		if needed[t.ID] {
			for _, id := range t.Needs {
				needed[id] = true
			}
		}
	}
	return slices.DeleteFunc(tasks, func(t pipeline.Task) bool { return !needed[t.ID] }), nil
}

func (x traced) text(width int) string {
	list := func(values map[string]string, limit int) string {
		var parts []string
		for _, name := range slices.Sorted(maps.Keys(values))[:min(len(values), 60)] {
			parts = append(parts, fmt.Sprintf("%s=%.*s", strings.ReplaceAll(name, " ", ":"), limit, values[name]))
		}
		return strings.Join(parts, " ")
	}
	rows := [][]string{{"", "reason", x.Reason}, {"", "key", x.Key}}
	if p := x.Provenance; p != nil {
		by := fmt.Sprint("run ", p.Run)
		if p.Run == 0 {
			by = "a run of another store"
		}
		rows = append(rows, [][]string{
			{"", "options", list(p.Options, 200)}, {"", "inputs", list(p.Inputs, 12)}, {"", "code", list(p.Code, 12)},
			{"", "environment", progress.Plain(strings.Join(strings.Fields(p.Environment), " "))},
			{"", "computed", fmt.Sprintf("in %s, by %s at %s, runexp %s, %s", progress.Seconds(x.Seconds), by, p.Computed, p.Version, p.Machine)},
		}...)
	}
	rows = slices.DeleteFunc(append(rows, []string{"", "result", x.Result}, []string{"", "remote", x.Remote}, []string{"", "log", x.Log}), func(row []string) bool { return row[2] == "" })
	return fmt.Sprintf("%s (%s): %s\n", progress.Plain(x.label), x.Kind, x.Status) + columns(rows, width)
}
