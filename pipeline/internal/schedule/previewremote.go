package schedule

import (
	"context"

	"golang.org/x/sync/errgroup"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/remote"
)

// A Supply is what a remote has of a stage.
type Supply struct {
	// Tasks counts those whose results are there and not here, and Bytes adds those results up.
	Tasks int   `json:"tasks"`
	Bytes int64 `json:"bytes"`
	// FetchBytes is the most of that which a run would fetch.
	FetchBytes int64 `json:"fetch_bytes"`
}

func previewTier(ctx context.Context, o Options) *secondTier {
	o.Push = false
	return connect(ctx, o, func(message string) {
		if o.Observe != nil {
			o.Observe(Event{Type: Warned, Task: &Task{Stage: "remote"}, Message: message})
		}
	})
}

// previewAll looks up the tasks of one stage, many at a time if that means asking a remote.
func (c cache) previewAll(tasks []*graph.Task) error {
	if c.second.remote == nil {
		for _, t := range tasks {
			if err := c.preview(c.of[t]); err != nil {
				return err
			}
		}
		return nil
	}
	var group errgroup.Group
	group.SetLimit(remote.Parallel)
	for _, t := range tasks {
		group.Go(func() error { return c.preview(c.of[t]) })
	}
	return group.Wait()
}

// previewOffer is what take would do for a node, without fetching or recording anything.
func (c cache) previewOffer(n *node) (bool, error) {
	o, own, err := c.knownOffer(n.key)
	if err == nil && o == nil && c.second.remote != nil {
		o = c.ask(n.key, own)
	}
	if o == nil || o.wantsFiles(n) && len(o.Outline.Rest()) > 0 && c.second.remote == nil && !c.second.outlinesSuffice {
		return false, err
	}
	n.outcome = outcome{status: Cached, key: n.key, hash: o.task.Result, files: o.Outline.Files, seconds: o.task.Seconds, absent: &absent{outline: o.Outline}}
	return true, nil
}

// unreadable reports whether a plan would have to fetch a node's result to make the keys of the tasks after it.
func unreadable(n *node) bool { return n.absent != nil && !n.absent.outline.Suffices() }

// supplyOf counts each result once in a plan, with the first stage that has it.
func (c cache) supplyOf(tasks []*graph.Task, counted map[string]bool) (s Supply) {
	for _, t := range tasks {
		n := c.of[t]
		if n.absent == nil {
			continue
		}
		s.Tasks++
		if !counted[n.hash] {
			counted[n.hash], s.Bytes = true, s.Bytes+n.files.Size()
		}
		wanted := n.published() || unreadable(n)
		for _, next := range n.dependents {
			wanted = wanted || next.status != Cached && next.status != omitted
		}
		if wanted && !counted["fetched "+n.hash] {
			counted["fetched "+n.hash], s.FetchBytes = true, s.FetchBytes+n.absent.outline.Rest().Size()
		}
	}
	return s
}
