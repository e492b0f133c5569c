package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/schedule"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
)

// ShellOptions say in which task's place to work.
type ShellOptions struct {
	Query
	// Command is given to sh. Without one, the user's own shell is started.
	Command string
	// Tell gets what the user should know before the shell starts.
	Tell func(message string)
}

// Shell starts a shell as a task's command was started, on this process's terminal, and returns its exit code.
// The inputs are those of the run, and the files are today's. Nothing that it writes enters the store.
func Shell(r *plan.Program, o ShellOptions) (code int, err error) {
	scratch, err := os.MkdirTemp("", "runexp-shell-")
	if err != nil {
		return 0, err
	}
	defer func() { _ = store.RemoveAll(scratch) }() // the system clears its temporary folder
	cmd, err := prepareShell(r, o, scratch)
	if err != nil {
		return 0, err
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	// Ctrl-C reaches the shell from the terminal, and a debugger may well go on after it. Other signals are passed on.
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGHUP)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case got := <-signals:
			if o.Command == "" {
				got = syscall.SIGHUP // an interactive shell ignores TERM
			}
			_ = cmd.Process.Signal(got)
		case err := <-ended:
			if cmd.ProcessState == nil {
				return 0, err
			}
			if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
				return 128 + int(status.Signal()), nil
			}
			return cmd.ProcessState.ExitCode(), nil
		}
	}
}

// prepareShell copies all that the shell needs, so that the store is closed while the user works.
func prepareShell(r *plan.Program, o ShellOptions, scratch string) (*exec.Cmd, error) {
	at, err := o.values()
	if err != nil {
		return nil, err
	}
	s, err := store.Open(o.Dir, false)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	v, err := find(s, o.Query, at, false)
	if err != nil {
		return nil, err
	}
	t, err := pick(v.matching(at), o)
	if err != nil {
		return nil, err
	}
	j, err := rebuild(r, v, t)
	if err != nil {
		return nil, err
	}
	out, checkpoint := filepath.Join(scratch, "out"), filepath.Join(scratch, "checkpoint")
	if err := errors.Join(os.Mkdir(out, 0o777), os.Mkdir(checkpoint, 0o777)); err != nil {
		return nil, err
	}
	if _, err := os.Stat(s.Checkpoint(t.Key)); t.Key != "" && !errors.Is(err, fs.ErrNotExist) {
		o.Tell("$" + job.CheckpointVariable + " is a copy of " + s.Checkpoint(t.Key))
		if err := content.Copy(s.Checkpoint(t.Key), checkpoint); err != nil {
			return nil, err
		}
	}
	c, place := j.Stage.(*command.Command), j.Prepare(out, checkpoint, j.AnyGPUs())
	place.Setenv("RUNEXP_COMMAND", c.Script)
	if o.Command != "" {
		return c.Process(place, "/bin/sh", "-c", o.Command)
	}
	names := slices.Concat(slices.Collect(maps.Keys(c.Env)), slices.Collect(maps.Keys(c.Single)), slices.Collect(maps.Keys(c.Gathered)), []string{"out"})
	slices.Sort(names)
	o.Tell(fmt.Sprintf("This is a shell for %s of run %d, with $%s. What you write to $out is deleted when you exit.", t.Label(), v.run.ID, strings.Join(names, ", $")))
	o.Tell(`To run its command, type sh -c "$RUNEXP_COMMAND". The command is:`)
	for line := range strings.Lines(c.Script) {
		o.Tell("    " + strings.TrimSuffix(line, "\n"))
	}
	return c.Process(place, cmp.Or(os.Getenv("SHELL"), "/bin/sh"))
}

// pick returns the only task, or else the only one that failed.
func pick(tasks []*task, o ShellOptions) (*task, error) {
	failed := slices.DeleteFunc(slices.Clone(tasks), func(t *task) bool { return t.Status != schedule.Failed })
	switch t := tasks[0]; {
	case t.Kind != command.Kind.Name:
		return nil, fmt.Errorf("%s uses %s, and only a stage with run has a shell; runexp logs shows what it printed", t.Stage, t.Kind)
	case t.Requested():
		return nil, fmt.Errorf("%s is a trial of a search; run the stage with that trial's parameters by --set, and open its shell", t.Stage)
	case len(tasks) == 1:
		return t, nil
	case len(failed) == 1:
		o.Tell(fmt.Sprintf("taking %s, the only one of the %d tasks that failed", failed[0].Label(), len(tasks)))
		return failed[0], nil
	}
	example := append(failed, tasks...)[0]
	label := example.Label()
	if slices.ContainsFunc(tasks, func(t *task) bool { return t.Experiment != example.Experiment }) {
		label = example.Experiment + "/" + label
	}
	return nil, fmt.Errorf("%s has %d tasks; pick one, as in runexp shell %s", o.label(), len(tasks), label)
}

// rebuild plans the run's experiment again, and binds a task to the results that the run recorded.
func rebuild(r *plan.Program, v *view, t *task) (*job.Job, error) {
	experiments, err := v.store.Experiments(v.run.ID)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(experiments, func(e store.Experiment) bool { return e.Name == t.Experiment })
	if i < 0 {
		return nil, fmt.Errorf("run %d has no record of the experiment %s", v.run.ID, t.Experiment)
	}
	w, err := v.store.Workplace(v.run.ID, t.Experiment)
	if err != nil {
		return nil, err
	}
	pulled := &remote.Sources{Store: v.store}
	defer pulled.Close()
	if err := pulled.FetchFiles(context.Background(), experiments[i]); err != nil {
		return nil, err
	}
	p, err := r.Reload(experiments[i], w, t.Stage)
	if err != nil {
		return nil, err
	}
	tasks := p.Experiments[0].Stage(t.Stage).Tasks
	if i = slices.IndexFunc(tasks, func(other *graph.Task) bool { return store.JSON(other.At().Map()) == store.JSON(t.At) }); i < 0 {
		return nil, fmt.Errorf("the experiment of run %d no longer has the task %s", v.run.ID, t.Label())
	}
	sources, err := inputsOf(v, t.Experiment, tasks[i], pulled)
	if err != nil {
		return nil, fmt.Errorf("%s has no shell, because %w", t.Label(), err)
	}
	p.Context.Omitted = func(need *graph.Task) bool { return sources[need].Dir == "" }
	bound, err := p.Context.Planned(tasks[i], func(v *value.Value) bind.Source {
		ref := v.Bound.(*graph.Ref)
		source := sources[ref.Task]
		source.At, source.Field = ref.At, ref.Field
		return source
	})
	if err != nil {
		return nil, err
	}
	return &job.Job{Stage: bound.Stage, Settings: tasks[i].Stage.Settings, Files: bound.Files, Hashes: p.Context.Files}, nil
}

// inputsOf leaves out the tasks that when or unless left out of the run.
func inputsOf(v *view, experiment string, t *graph.Task, pulled *remote.Sources) (map[*graph.Task]bind.Source, error) {
	rows, err := v.store.RunTasks(v.run.ID, false)
	if err != nil {
		return nil, err
	}
	recorded := map[[3]string]store.RunTask{}
	for _, row := range rows {
		recorded[[3]string{row.Experiment, row.Stage, row.At}] = row
	}
	sources := map[*graph.Task]bind.Source{}
	for _, need := range t.Needs {
		row, found := recorded[[3]string{experiment, need.Stage.Name, store.JSON(need.At().Map())}]
		if !found && v.run.Status != "running" && v.run.Status != "killed" {
			continue
		}
		if row.Result == "" {
			return nil, fmt.Errorf("run %d has recorded no result of its input %s", v.run.ID, need.Stage.Name)
		}
		if err := cmp.Or(v.store.Pin(row.Result), pulled.Fetch(context.Background(), row.Result)); err != nil {
			return nil, err
		}
		var source bind.Source
		if source.Files, err = v.store.VerifyPast(row.Result); err != nil {
			return nil, fmt.Errorf("its input %s cannot be read: %w", need.Stage.Name, err)
		}
		source.Dir = v.store.ResultDir(row.Result)
		sources[need] = source
	}
	return sources, nil
}
