package schedule

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
)

// A StagePreview says what a run would do with one stage.
type StagePreview struct {
	Experiment, Name, Kind string
	Axes, Needs            []string
	// Budget is the most tasks that its own may ask for.
	Budget int
	// Each task is Cached, Due with a reason, or Waiting for an input that may change.
	Tasks []*Task
	// Estimate is the time of those that are not Cached.
	Estimate Estimate
	// Shipped names the shipped experiment that this one is or extends, if any. Altered is set if
	// a file or the command line changes it.
	Shipped string
	Altered bool
	// Remote says how many of the Cached tasks a remote supplies.
	Remote Supply
}

// Preview looks every task up in the store in dir, and changes nothing there.
func Preview(p *plan.Plan, dir string) ([]StagePreview, error) {
	return PreviewWith(context.Background(), p, Options{Dir: dir})
}

// PreviewWith also looks in the options' Remote, for results of the rounding of their Machine. Observe is told of warnings.
func PreviewWith(ctx context.Context, p *plan.Plan, o Options) ([]StagePreview, error) {
	second := previewTier(ctx, o)
	defer second.explainMisses()
	s, err := store.Open(o.Dir, false)
	if errors.Is(err, store.ErrNoStore) && second.remote != nil {
		// An empty store stands in for the one that a run would make.
		var dir string
		if dir, err = os.MkdirTemp("", "runexp-plan-"); err == nil {
			defer os.RemoveAll(dir)
			s, err = store.Open(dir, true)
		}
	}
	if err == nil {
		defer s.Close()
	} else if !errors.Is(err, store.ErrNoStore) {
		return nil, err
	}
	_, of := nodesOf(p)
	c, counted := cache{p, s, of, second}, map[string]bool{}
	var (
		stages     []StagePreview
		replicates []string
	)
	for _, kind := range p.Program.Kinds {
		replicates = append(replicates, kind.Replicates)
	}
	for _, e := range p.Experiments {
		var timings []store.Timing
		if s != nil {
			if timings, err = s.Timings(e.Name); err != nil {
				return nil, err
			}
		}
		places := map[[2]string]bool{}
		for _, t := range timings {
			places[[2]string{t.Stage, t.At}] = true
		}
		for _, stage := range e.Selected {
			preview := StagePreview{Experiment: e.Name, Name: stage.Name, Kind: "command", Axes: stage.Axes(), Budget: e.Budgets[stage]}
			if stage.Kind != nil {
				preview.Kind = stage.Kind.Name
			}
			for _, need := range stage.Needs {
				preview.Needs = append(preview.Needs, need.Name)
			}
			for _, t := range stage.Tasks {
				of[t].novel = len(places) == 0 || !places[[2]string{stage.Name, store.JSON(t.At().Map())}]
			}
			if err := c.previewAll(stage.Tasks); err != nil {
				return nil, err
			}
			for _, t := range stage.Tasks {
				if of[t].status != omitted {
					preview.Tasks = append(preview.Tasks, of[t].public())
				}
			}
			preview.Estimate = estimate(e, stage, preview, timings, replicates)
			preview.Shipped, preview.Altered = e.ShippedBase()
			stages = append(stages, preview)
		}
	}
	// What a run would fetch depends on the stages that come later.
	i := 0
	for _, e := range p.Experiments {
		for _, stage := range e.Selected {
			stages[i].Remote, i = c.supplyOf(stage.Tasks, counted), i+1
		}
	}
	return stages, nil
}

func (c cache) preview(n *node) error {
	if n.task.LeftOut(func(t *graph.Task) bool { return c.of[t].status == omitted }) {
		n.status = omitted
		return nil
	}
	n.status, n.reason = Due, "new"
	if c.store == nil {
		return nil
	}
	if i := slices.IndexFunc(n.needs, func(need *node) bool { return need.status != Cached && need.status != omitted }); i >= 0 && !c.forced(n) {
		if !n.novel {
			n.status, n.reason = Waiting, "if the result of "+n.needs[i].task.Stage.Name+" changes"
		}
		return nil
	} else if i >= 0 {
		n.reason = "forced"
		return nil
	}
	if i := slices.IndexFunc(n.needs, unreadable); i >= 0 {
		n.status, n.reason = Waiting, "unless the remote has it, which shows once the result of "+n.needs[i].task.Stage.Name+" is fetched"
		return nil
	}
	bound, err := c.bind(n)
	if errors.Is(err, errOmitted) {
		n.status = omitted
		return nil
	}
	if err != nil {
		return err
	}
	record, err := bound.Record()
	if err != nil {
		return err
	}
	found, files, reason, err := c.lookup(record.Key)
	n.key = record.Key
	switch {
	case err != nil:
		return err
	case c.forced(n):
		n.reason = "forced"
	case found != nil:
		n.outcome = outcome{status: Cached, key: found.Key, hash: found.Result, files: files, seconds: found.Seconds}
	default:
		if offered, err := c.previewOffer(n); offered || err != nil {
			return err
		}
		n.reason, err = c.why(n, record)
		n.reason = cmp.Or(reason, n.reason)
	}
	return err
}
