package schedule

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
)

// A cache finds the keys of nodes whose inputs are done, and their results if it has any.
type cache struct {
	*plan.Plan
	store *store.Store
	of    map[*graph.Task]*node
	// second is what is known of remotes.
	second *secondTier
}

func (c cache) bind(n *node) (*bind.Task, error) {
	locate := func(v *value.Value) bind.Source {
		switch bound := v.Bound.(type) {
		case *node:
			return bound.source(c.store.Files)
		case *graph.Ref:
			if bound.Repeated {
				return bind.Unmade(bound, nil)
			}
			source := c.nodeOf(n, bound.Task).source(c.store.Files)
			source.At, source.Field = bound.At, bound.Field
			if changed := n.experiment.Changed[n.task.Stage]; changed != nil {
				source.Changed = changed(bound.Task)
			}
			return source
		}
		return v.Bound.(bind.Source)
	}
	if n.task == nil {
		bound, err := c.Context.Bind(n.kind, n.child.with, value.Pos{}, locate)
		if err == nil {
			err = c.Context.AddEnvironment(bound, n.planned().Stage)
		}
		return bound, err
	}
	context := c.Context
	context.Omitted = func(t *graph.Task) bool { return c.nodeOf(n, t).status == omitted }
	wanted, err := context.Wanted(n.task, locate)
	if err != nil {
		return nil, err
	}
	if !wanted {
		return nil, errOmitted
	}
	return context.Planned(n.task, locate)
}

// omitted is the status of a task that when or unless has left out. Like an excluded one, it is
// neither counted nor recorded.
const omitted = "omitted"

var errOmitted = errors.New("the task is left out")

// forced reports whether --force names n's stage, one that it repeats, or one that asked for it.
func (c cache) forced(n *node) bool {
	if len(c.Force) == 0 {
		return false
	}
	for asker := n; asker.child != nil; {
		asker = asker.child.parent
		if slices.Contains(c.Force, asker.planned().Stage.Name) {
			return true
		}
	}
	return involves(n.planned(), c.Force)
}

// lookup returns the stored task of a key with its verified files. If there is none that
// will do, the reason says why, unless the key is new.
func (c cache) lookup(key string) (found *store.Task, files store.Manifest, reason string, err error) {
	if found, err = c.store.Task(key); found == nil {
		return nil, nil, "", err
	}
	reason = c.unfit(found)
	if reason != "" {
		return nil, nil, reason, nil
	}
	if err := c.store.Pin(found.Result); err != nil {
		return nil, nil, "", err
	}
	files, damage := c.store.Verify(found.Result)
	if damage != nil {
		found, reason = nil, damage.Error()
	}
	return found, files, reason, nil
}

// why compares a new key's parts with those that the same task had last time.
func (c cache) why(n *node, record *store.Task) (string, error) {
	if n.novel {
		return "new", nil
	}
	name, at := n.place()
	before, err := c.store.Previous(n.experiment.Name, name, store.JSON(at))
	if before == nil {
		return "new", err
	}
	var reasons []string
	for _, change := range bind.Changes(before, record) {
		reasons = append(reasons, change.String())
	}
	if len(reasons) > 3 {
		reasons = append(reasons[:3], "and more")
	}
	return cmp.Or(strings.Join(reasons, "; "), "new"), nil
}
