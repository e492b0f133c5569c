package schedule

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"golang.org/x/sync/semaphore"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/slurm"
	"runexp/pipeline/internal/slurm/flags"
	"runexp/pipeline/stage"
)

// SlurmOptions say how to use a cluster. None of them is part of a key.
type SlurmOptions struct {
	// Site is the path of a site file, if there is one. Partition, Account and MaxJobs
	// override it where they are set, and Sbatch adds to its options.
	Site               string
	Partition, Account string
	MaxJobs            int
	Sbatch             []string
	// Worker holds the arguments that make this program call Runner.Work with the two that follow.
	Worker []string
	// Warn, if set, is told of jobs that could not be cancelled.
	Warn func(error)
}

// A Cluster computes a run's tasks as Slurm jobs. Its nodes must see the store at the same path.
type Cluster struct {
	site    slurm.Site
	options SlurmOptions
}

// Slurm checks the options, and that Slurm's commands are on the path.
func Slurm(o SlurmOptions) (*Cluster, error) {
	var err error
	site := slurm.DefaultSite()
	if o.Site != "" {
		site, err = slurm.ReadSite(o.Site)
	}
	for _, option := range o.Sbatch {
		err = errors.Join(err, flags.Check(option))
	}
	if err := cmp.Or(err, slurm.CheckCommands(), slurm.CheckCluster()); err != nil {
		return nil, err
	}
	site.Partition, site.Account = cmp.Or(o.Partition, site.Partition), cmp.Or(o.Account, site.Account)
	site.MaxJobs, site.Options = cmp.Or(max(o.MaxJobs, 0), site.MaxJobs), slices.Concat(site.Options, o.Sbatch)
	return &Cluster{site, o}, nil
}

// join makes a run use the cluster, if there is one, until leave is called.
func (c *Cluster) join(r *running) (leave func(), err error) {
	if c == nil {
		return func() {}, nil
	}
	remote, err := slurm.Start(c.site, slurm.Run{ID: r.run.ID, Files: r.store.Files, Alive: r.store.Alive, Worker: c.options.Worker})
	if err != nil {
		return nil, err
	}
	r.executor = splitExecutor{r.executor, remote}
	return func() {
		if err := remote.Close(); err != nil && c.options.Warn != nil {
			c.options.Warn(err)
		}
	}, nil
}

func (h *host) Waiting(message string) {
	h.emit(Event{Type: Progressed, Task: h.task, Message: message})
}

// splitExecutor keeps on the submitting machine what is not worth a job, or cannot be one.
type splitExecutor struct{ local, remote job.Executor }

func (d splitExecutor) Execute(ctx context.Context, j *job.Job, host job.Host) (*job.Outcome, error) {
	_, asks := j.Stage.(stage.Requester)
	_, cheap := j.Stage.(stage.Cheap)
	if asks || (cheap || j.Kind.Report != "") && j.Settings.Resources == nil {
		// The cores that a search states are for its trials.
		j.Settings.Resources, j.Inherited = nil, nil
		return d.local.Execute(ctx, j, host)
	}
	j.Settings.Resources = cmp.Or(j.Settings.Resources, j.Inherited)
	return d.remote.Execute(ctx, j, host)
}

// WorkOptions describe the process of one job on a cluster.
type WorkOptions struct {
	// Folder and Job are the arguments that followed SlurmOptions.Worker.
	Folder, Job string
	// Share and Machine are as in Options.
	Share   func(cores *semaphore.Weighted)
	Machine string
	// Log gets a line for each task.
	Log io.Writer
}

// Work computes tasks that a run has sent to a cluster. It writes files, and never the database.
func Work(ctx context.Context, r *plan.Program, o WorkOptions) error {
	all := &plan.Program{Kinds: append([]*stage.Kind{command.Kind}, r.Kinds...), Code: r.Code}
	return slurm.Worker{
		Program: slurm.Program{Kind: all.Kind, Fingerprint: all.Fingerprint, Shipped: r.Shipped, Complete: r.Complete},
		Folder:  o.Folder, Job: o.Job, Machine: o.Machine, Restore: r.Restore, Log: cmp.Or(o.Log, io.Discard),
		Cores: func(n int) {
			if o.Share != nil {
				o.Share(semaphore.NewWeighted(int64(n - 1))) // the task holds one
			}
		},
	}.Work(ctx)
}
