package pipeline

import (
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/schedule"
)

// Each of these types has its fields described where it is declared.
type (
	// A Selection says what to run: the Experiments, the changes of Set and Sweep, and the stages of Only and Force.
	Selection = plan.Selection
	// A SavedQuery asks Selection.Saved for an earlier result, by its name or as an experiment's usual one.
	SavedQuery = plan.SavedQuery
	// A Saved is an earlier result: its tables, and the experiments that made them.
	Saved = plan.Saved
	// A SavedTable is the JSON file of one of its reports.
	SavedTable = plan.SavedTable
	// Options say where and how a plan is run. Dir, the store, is the only one that is needed.
	Options = schedule.Options
	// A Run is one call of Plan.Run, now or in the past. Its Reports hold the tables as JSON.
	Run = schedule.Run
	// An Experiment is what a run was given.
	Experiment = schedule.Experiment
	// A Task is a stage at one point of its axes, in a run or a plan.
	Task = schedule.Task
	// Counts tallies the tasks of a run.
	Counts = schedule.Counts
	// An Event is news of a task, for Options.Observe.
	Event = schedule.Event
	// EventType says what an Event is about.
	EventType = schedule.EventType
	// A StagePreview says what a run would do with one stage.
	StagePreview = schedule.StagePreview
	// An Estimate is the time that the tasks of a stage will take, going by earlier runs.
	Estimate = schedule.Estimate
	// A Remote holds results and runs that several machines share. OpenRemote makes one.
	Remote = remote.Remote
	// A Supply is what a remote has of a stage.
	Supply = schedule.Supply
	// A Cluster computes a run's tasks as Slurm jobs.
	Cluster = schedule.Cluster
	// SlurmOptions say how to use a cluster.
	SlurmOptions = schedule.SlurmOptions
	// WorkOptions describe the process of one job on a cluster.
	WorkOptions = schedule.WorkOptions
)

// What can become of a task. A plan has Cached, Due and Waiting.
const (
	Ran     = schedule.Ran
	Cached  = schedule.Cached
	Failed  = schedule.Failed
	Skipped = schedule.Skipped
	Due     = schedule.Due
	Waiting = schedule.Waiting
)

// A task that is computed is Started. Every task that is Queued is Ended, unless the run is stopped.
const (
	Queued     = schedule.Queued
	Started    = schedule.Started
	Progressed = schedule.Progressed
	Warned     = schedule.Warned
	Ended      = schedule.Ended
)
