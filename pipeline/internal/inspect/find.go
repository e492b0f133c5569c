// Package inspect lets a user look into one task of a run: read its log, or work in its place.
package inspect

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"runexp/pipeline/internal/schedule"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A Query picks tasks of a run.
type Query struct {
	// Dir is the store. Run is zero for the newest run that has such a task.
	Dir string
	Run int64
	// Stage is a stage's name, or experiment/stage. Each entry of At is axis=value.
	Stage string
	At    []string
}

// A task has no Status while it is running, or if its run was killed meanwhile.
type task struct {
	schedule.Task
	begun time.Time
}

// A view is what is known so far of one stage in one run.
type view struct {
	store *store.Store
	run   store.Run
	name  string
	// offset is how much of the run's file of begun tasks has been read.
	offset int64
	// total is the number of tasks that were planned. It is zero once the run has ended.
	total int
	tasks map[int]*task
}

func (v *view) refresh() error {
	// Asked first, so that a run which counts as over has nothing more to record.
	if v.run.Status == "running" && !v.store.Alive(v.run.ID) {
		v.run.Status = "over"
	}
	var lines []store.Begun
	lines, v.offset = v.store.ReadBegun(v.run.ID, v.offset)
	for _, b := range lines {
		switch {
		case v.name != b.Stage && v.name != b.Experiment+"/"+b.Stage:
		case b.Key == "":
			v.total += b.Total
		default:
			v.tasks[b.ID] = &task{schedule.Task{ID: b.ID, Experiment: b.Experiment, Stage: b.Stage, Kind: b.Kind, At: b.At, Key: b.Key}, b.Time}
		}
	}
	rows, err := v.store.StageTasks(v.run.ID, v.name)
	for _, r := range rows {
		t := &task{Task: schedule.Task{ID: r.ID, Experiment: r.Experiment, Stage: r.Stage, Kind: r.Kind, Status: r.Status, Reason: r.Reason, Key: r.Key}}
		decoder := json.NewDecoder(strings.NewReader(r.At))
		decoder.UseNumber()       // so that a long integer stays exact
		_ = decoder.Decode(&t.At) // we wrote it
		v.tasks[r.ID] = t
	}
	return err
}

// sameValue compares as text, and as numbers where the axis has them, so that 1e-3 finds 0.001.
func sameValue(v any, text string) bool {
	number, isNumber := v.(json.Number)
	if !isNumber || string(number) == text {
		return v != nil && stage.Text(v) == text
	}
	ours, _ := number.Float64()
	theirs, err := strconv.ParseFloat(text, 64)
	return err == nil && ours == theirs && strings.ContainsAny(string(number)+text, ".eE")
}

func (v *view) matching(at map[string]string) []*task {
	all := slices.SortedFunc(maps.Values(v.tasks), func(a, b *task) int { return cmp.Compare(a.ID, b.ID) })
	for axis, text := range at {
		all = slices.DeleteFunc(all, func(t *task) bool { return !sameValue(t.At[axis], text) })
	}
	return all
}

// mayGrow reports whether the run may yet start a task that agrees with at.
func (v *view) mayGrow(at map[string]string) bool {
	if v.run.Status != "running" || v.total > 0 && len(v.tasks) >= v.total {
		return false
	}
	for _, t := range v.tasks {
		for axis := range at {
			if t.At[axis] == nil {
				return false
			}
		}
	}
	found := v.matching(at)
	return len(found) == 0 || len(found[0].At) > len(at)
}

func (q Query) values() (map[string]string, error) {
	at := map[string]string{}
	for _, pair := range q.At {
		axis, text, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("%q does not pick a task; write it as AXIS=VALUE", pair)
		}
		at[axis] = text
	}
	return at, nil
}

// find returns the newest run that has a task of the query. If patient is set, a run that is going
// counts although it has not started the task yet.
func find(s *store.Store, q Query, at map[string]string, patient bool) (*view, error) {
	runs, err := s.Runs()
	if err != nil {
		return nil, err
	}
	runs = slices.DeleteFunc(runs, func(r store.Run) bool { return q.Run != 0 && r.ID != q.Run })
	var nearest *view
	for _, run := range slices.Backward(runs) {
		v := &view{store: s, run: run, name: q.Stage, tasks: map[int]*task{}}
		if err := v.refresh(); err != nil {
			return nil, err
		}
		switch coming := v.total > 0 && v.mayGrow(at); {
		case len(v.matching(at)) > 0, coming && patient:
			return v, nil
		case coming:
			return nil, fmt.Errorf("run %d has not started %s yet; name an earlier one with --run, or wait for it with logs -f", run.ID, q.label())
		case nearest == nil && len(v.tasks) > 0:
			nearest = v
		}
	}
	if nearest != nil {
		return nil, nearest.noSuchTask(q, at)
	}
	return nil, noSuchStage(s, runs, q.Stage)
}

func (q Query) label() string { return strings.Join(append([]string{q.Stage}, q.At...), " ") }

func (v *view) noSuchTask(q Query, at map[string]string) error {
	values := map[string][]string{}
	for _, t := range v.matching(nil) {
		for axis, x := range t.At {
			if !slices.Contains(values[axis], stage.Text(x)) {
				values[axis] = append(values[axis], stage.Text(x))
			}
		}
	}
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		if values[axis] == nil {
			return fmt.Errorf("the stage %s has no axis %q%s", q.Stage, axis, stage.Suggest(axis, slices.Sorted(maps.Keys(values))))
		} else if len(v.matching(map[string]string{axis: at[axis]})) == 0 {
			return fmt.Errorf("the axis %s of %s has no value %q%s", axis, q.Stage, at[axis], stage.Suggest(at[axis], values[axis]))
		}
	}
	return fmt.Errorf("run %d has no task %s", v.run.ID, q.label())
}

func noSuchStage(s *store.Store, runs []store.Run, name string) error {
	if len(runs) == 0 {
		return errors.New("the store has no runs")
	}
	last := runs[len(runs)-1].ID
	tasks, err := s.RunTasks(last, false)
	var known []string
	for _, t := range tasks {
		known = append(known, t.Stage)
	}
	lines, _ := s.ReadBegun(last, 0)
	for _, b := range lines {
		known = append(known, b.Stage)
	}
	slices.Sort(known)
	return cmp.Or(err, fmt.Errorf("there is no task of a stage %q%s", name, stage.Suggest(name, slices.Compact(known))))
}
