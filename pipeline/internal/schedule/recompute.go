package schedule

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"slices"

	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// staleCause is kept with a result that could not be repeated.
const staleCause = "verify --rerun showed its result to be stale"

// Recompute runs a random sample of n cached tasks again, outside the store in dir. It
// draws from the last run of each experiment, as far as today's files and code give the same
// keys. A task is Failed, with a Reason, unless it gave the bytes that are stored. The stored result
// then stays for the history, and is not reused.
func Recompute(ctx context.Context, r *plan.Program, dir string, n int) ([]*Task, error) {
	s, err := store.Open(dir, false)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	c, candidates, err := cachedTasks(ctx, r, s)
	if err != nil {
		return nil, err
	}
	memory, err := job.Memory()
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "runexp-verify-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = store.RemoveAll(scratch) }() // the system clears its temporary folder
	aside := store.Files{Dir: scratch}
	if err := errors.Join(os.MkdirAll(aside.Path("logs"), 0o777), os.MkdirAll(aside.Path("results"), 0o777)); err != nil {
		return nil, err
	}
	executor := job.NewLocal(aside, aside.Path("tmp"), memory)
	rand.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
	var tasks []*Task
	for _, node := range candidates {
		bound, err := c.bind(node)
		if err != nil || len(tasks) == n {
			return tasks, err
		}
		// A search needs a run for its trials, so it cannot be computed here.
		if _, asks := bound.Stage.(stage.Requester); asks {
			continue
		}
		if err := c.fetchInputs(ctx, node, bound); err != nil {
			return nil, err
		}
		t := node.public()
		outcome, err := executor.Execute(ctx, &job.Job{Key: t.Key, Kind: node.kind, Stage: bound.Stage, Settings: node.task.Stage.Settings, Files: bound.Files, Hashes: c.Context.Files}, loneHost{r})
		t.Status = Failed
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			t.Reason = "it failed this time: " + err.Error()
		case outcome.Files.Hash() != t.Result:
			t.Reason = "it gave other bytes this time"
		default:
			t.Status = Ran
		}
		// A failure that the machine may have caused says nothing of the stored result.
		if t.Status == Failed && (err == nil || job.IsFault(err)) && s.Writable() == nil {
			if err := s.Distrust(t.Key, provisional, staleCause); err != nil {
				return nil, err
			}
			t.Reason += ", so the next run will compute it again"
		}
		tasks = append(tasks, t)
	}
	return tasks, nil
}

// cachedTasks plans the last run of each experiment again, and returns one node for each cached key.
func cachedTasks(ctx context.Context, r *plan.Program, s *store.Store) (cache, []*node, error) {
	all := &plan.Plan{Program: r, Context: r.Context()}
	runs, err := s.Runs()
	if err == nil {
		runs, err = s.InOrder(runs)
	}
	if err != nil {
		return cache{}, nil, err
	}
	seen := map[string]bool{}
	for _, run := range slices.Backward(runs) {
		experiments, err := s.Experiments(run.ID)
		if err != nil {
			return cache{}, nil, err
		}
		for _, e := range experiments {
			if seen[e.Name] {
				continue
			}
			if err := fetchNamedFiles(ctx, s, e); err != nil {
				return cache{}, nil, err
			}
			w, err := s.Workplace(run.ID, e.Name)
			if err != nil {
				return cache{}, nil, err
			}
			seen[e.Name], all.Experiments = true, append(all.Experiments, r.Replan(e, w)...)
		}
	}
	nodes, of := nodesOf(all)
	c, seen := cache{all, s, of, forRerun()}, map[string]bool{}
	return c, slices.DeleteFunc(nodes, func(n *node) bool {
		unfit := c.preview(n) != nil || n.status != Cached || seen[n.key]
		seen[n.key] = true
		return unfit
	}), nil
}

// A loneHost serves a task that runs outside any run.
type loneHost struct{ Program *plan.Program }

func (loneHost) Warn(string)             {}
func (loneHost) Notice(string)           {}
func (loneHost) Waiting(string)          {}
func (loneHost) Restored(string)         {}
func (loneHost) Progress(int, int)       {}
func (loneHost) Pin(string) error        { return nil }
func (loneHost) Idle(_ int, wait func()) { wait() }

func (loneHost) Request(context.Context, ...*stage.Request) ([]stage.Input, error) {
	return nil, errors.New("a stage that asks for tasks must be a stage.Requester")
}

func (h loneHost) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	return h.Program.Restore(kind, name, canonical)
}
