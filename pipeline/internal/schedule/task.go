package schedule

import (
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// What can become of a task. A plan has Cached, Due and Waiting.
const (
	Ran     = "ran"
	Cached  = "cached"
	Failed  = "failed"
	Skipped = "skipped"
	Due     = "due"
	Waiting = "waiting"
)

// A Task is a stage at one point of its axes, in a run or a plan.
type Task struct {
	// ID counts from 1 within a run, and Needs holds the IDs of the task's inputs.
	ID    int
	Needs []int
	// Stage is "parent/kind" for a task that another asked for.
	Experiment, Stage, Kind string
	At                      map[string]any
	// Reason says why it ran, failed or was skipped.
	Status, Reason string
	// Key identifies the work, and Result is the hash of what it made.
	Key, Result string
	// Seconds is the time that its result took, whenever that was computed.
	Seconds float64
	// Report holds the JSON file of a table, a check or another report, if it has one.
	Report []byte
}

// Requested reports whether another task asked for this one.
func (t *Task) Requested() bool { return strings.Contains(t.Stage, "/") }

// Label returns the form "ahead method=exact run=3".
func (t *Task) Label() string {
	label := t.Stage
	for _, axis := range slices.Sorted(maps.Keys(t.At)) {
		label += " " + axis + "=" + stage.Text(t.At[axis])
	}
	return label
}

// Counts tallies the tasks of a run.
type Counts struct {
	Total   int `json:"total"`
	Ran     int `json:"ran"`
	Cached  int `json:"cached"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
}

// Add counts n tasks of a status.
func (c *Counts) Add(status string, n int) {
	c.Total += n
	switch status {
	case Ran:
		c.Ran += n
	case Cached:
		c.Cached += n
	case Failed:
		c.Failed += n
	default:
		c.Skipped += n
	}
}

// A Run is one call of Plan.Run, now or in the past.
type Run struct {
	ID int64
	// Started is in RFC 3339 form. Status is running, done, failed, interrupted or killed.
	Started, Status           string
	Seconds                   float64
	Command, Version, Machine string
	Pinned                    bool
	// Names are those that the run has been given.
	Names []string
	// Pulled is set if the run came from a remote.
	Pulled      bool
	Counts      Counts
	Experiments []Experiment
	// Reports are the tasks that have a Report, in the order of their files.
	Reports []Task
	// Folders are where Plan.Run wrote tables, figures and exported results.
	Folders []string
}

// An Experiment is what a run was given.
type Experiment struct {
	Name, Title string
	// YAML has extends, --set and --sweep applied.
	YAML string
	// Commit is the git commit of the file's folder, if it has one. Dirty is set if the files differed from it.
	Commit string
	Dirty  bool
}
