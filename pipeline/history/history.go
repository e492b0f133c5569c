// Package history reads the runs in a store, and looks after the store.
package history

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline"
	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/environment"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
)

// ErrNoStore is wrapped by the error of Open for a folder that holds no store.
var ErrNoStore = store.ErrNoStore

// A Store is an open store.
type Store struct{ store *store.Store }

// Open opens the store in dir, which must exist.
func Open(dir string) (*Store, error) {
	s, err := store.Open(dir, false)
	if err != nil {
		return nil, err
	}
	return &Store{s}, nil
}

// Close closes it.
func (s *Store) Close() { s.store.Close() }

// Runs returns every run, oldest first, without its reports.
func (s *Store) Runs() ([]*pipeline.Run, error) {
	rows, names, err := s.ordered()
	var starts map[int64]store.Start
	if err == nil {
		starts, err = s.store.Starts(rows)
	}
	runs := make([]*pipeline.Run, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		r := rows[i]
		runs[i] = &pipeline.Run{
			ID: r.ID, Started: r.Started, Status: r.Status, Seconds: r.Seconds,
			Command: r.Command, Version: r.Version, Machine: r.Machine, Pinned: r.Pinned, Names: names[r.ID], Pulled: starts[r.ID].Pulled,
		}
		var experiments []store.Experiment
		experiments, err = s.store.Experiments(r.ID)
		for _, e := range experiments {
			w, unread := s.store.Workplace(r.ID, e.Name)
			err = cmp.Or(err, unread)
			runs[i].Experiments = append(runs[i].Experiments, pipeline.Experiment{Name: e.Name, Title: e.Title, YAML: e.YAML, Commit: w.Commit, Dirty: w.Dirty})
		}
	}
	return runs, err
}

// Pick returns the run that text names: a number, a name, "last", or "last~2" for two before that.
func Pick(runs []*pipeline.Run, text string) (*pipeline.Run, error) {
	if len(runs) == 0 {
		return nil, fmt.Errorf("there is no run %q: the store has no runs", text)
	}
	i := slices.IndexFunc(runs, func(r *pipeline.Run) bool {
		return strconv.FormatInt(r.ID, 10) == text || slices.Contains(r.Names, text)
	})
	if back, ok := strings.CutPrefix(text, "last~"); ok {
		if n, err := strconv.Atoi(back); err == nil && n >= 0 {
			i = len(runs) - 1 - n
		}
	} else if text == "last" || text == "latest" {
		i = len(runs) - 1
	}
	if i < 0 {
		byID := func(a, b *pipeline.Run) int { return cmp.Compare(a.ID, b.ID) }
		return nil, fmt.Errorf("there is no run %q: give a number from runexp history (%d to %d), a run's name, last or last~1",
			text, slices.MinFunc(runs, byID).ID, slices.MaxFunc(runs, byID).ID)
	}
	return runs[i], nil
}

// Fill reads a run's Counts, and its Reports too if they are wanted.
func (s *Store) Fill(run *pipeline.Run, reports bool) error {
	tallies, err := s.store.Tallies(run.ID)
	run.Counts = pipeline.Counts{}
	for _, t := range tallies {
		run.Counts.Add(t.Status, t.Count)
	}
	if err == nil && reports {
		run.Reports, err = s.tasks(run.ID, true)
	}
	return err
}

// Tasks returns the tasks of a run that ended, in order of ID.
func (s *Store) Tasks(run int64) ([]pipeline.Task, error) { return s.tasks(run, false) }

func (s *Store) tasks(run int64, reportsOnly bool) ([]pipeline.Task, error) {
	rows, err := s.store.RunTasks(run, reportsOnly)
	tasks := make([]pipeline.Task, len(rows))
	for i, r := range rows {
		t := &tasks[i]
		*t = pipeline.Task{
			ID: r.ID, Experiment: r.Experiment, Stage: r.Stage, Kind: r.Kind,
			Status: r.Status, Reason: r.Reason, Key: r.Key, Result: r.Result, Seconds: r.Seconds,
		}
		if json.Unmarshal([]byte(r.At), &t.At) != nil || json.Unmarshal([]byte(r.Needs), &t.Needs) != nil {
			return nil, fmt.Errorf("the record of task %d of run %d is damaged", r.ID, run)
		}
		if r.Report != nil {
			t.Report = []byte(*r.Report)
		}
	}
	return tasks, err
}

// Provenance is all that went into a result.
type Provenance struct {
	// Options are named as in model.lags. Inputs holds hashes of content, and Code fingerprints.
	Options map[string]string `json:"options"`
	Inputs  map[string]string `json:"inputs"`
	Code    map[string]string `json:"code"`
	// Run computed it, at a time, with a version of runexp, on a machine. Run is 0 if it came from a remote.
	Run      int64  `json:"run"`
	Computed string `json:"computed"`
	Version  string `json:"version"`
	Machine  string `json:"machine"`
	// Environment is what the stage's environment command printed.
	Environment string `json:"environment,omitempty"`
}

// EnvironmentChange says in a few words how one Environment differs from another.
func EnvironmentChange(before, after string) string { return environment.Change(before, after) }

// Provenance returns what is known about a key, or nil if it has no result.
func (s *Store) Provenance(key string) (*Provenance, error) {
	t, err := s.store.Task(key)
	if t == nil {
		return nil, err
	}
	inputs := bind.Flatten(t.Inputs)
	installed := environment.Output(inputs[environment.Entry])
	delete(inputs, environment.Entry)
	return &Provenance{bind.Flatten(t.Options), inputs, bind.Flatten(t.Code), t.Run, t.Computed, t.Version, t.Machine, installed}, nil
}

// Files returns the hash of each file that the experiments of a run name, by experiment.
func (s *Store) Files(run int64) (map[string]map[string]string, error) {
	experiments, err := s.store.Experiments(run)
	hashes := map[string]map[string]string{}
	for _, e := range experiments {
		hashes[e.Name] = map[string]string{}
		for name, file := range e.NamedFiles() {
			hashes[e.Name][name] = file.Hash
		}
	}
	return hashes, err
}

// Paths returns the folder of a task's result and the path of its log. Each is "" if there is none.
func (s *Store) Paths(t *pipeline.Task) (result, log string) {
	if t.Result != "" && !s.store.Unfetched(t.Result) {
		result = s.store.ResultDir(t.Result)
	}
	if _, err := os.Stat(job.LogPath(s.store.Files, t.Key)); err == nil {
		log = job.LogPath(s.store.Files, t.Key)
	}
	return result, log
}

// Pin says whether Collect must keep a run and its results.
func (s *Store) Pin(run int64, pinned bool) error { return s.store.SetPinned(run, pinned) }
