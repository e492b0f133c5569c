package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/stage"
)

// A trial holds the nodes that stand in for a search's repeated tasks, at one setting of its parameters.
type trial map[*graph.Task]*node

// repeat returns the node of a request that has Params. Requests with one Label share a trial.
func (f *requestBatch) repeat(request *stage.Request) (*node, error) {
	searcher := f.parent.task
	if searcher == nil || searcher.Search == nil || request.Input < 0 || request.Input >= len(searcher.Search.Scores) {
		return nil, errors.New("a request with Params must name an input of an option that is tagged repeats")
	}
	if f.trials[request.Label] == nil {
		copies, err := searcher.Trial(request.Params)
		if err != nil {
			return nil, err
		}
		nodes, err := f.standIns(request)
		if err != nil {
			return nil, err
		}
		for i, t := range copies {
			n := &node{kind: cmp.Or(t.Stage.Kind, command.Kind), task: t, child: &child{label: request.Label, quiet: request.Quiet, trial: nodes}}
			for _, need := range t.Needs {
				if own := nodes[need]; own != nil && own.standIn == nil {
					n.after(own)
				} else {
					n.needs = append(n.needs, cmp.Or(own, f.cache.nodeOf(f.parent, need))) // it ended before the search began
				}
			}
			nodes[searcher.Search.Repeated[i]], f.nodes = n, append(f.nodes, n)
		}
		f.trials[request.Label] = nodes
	}
	return f.trials[request.Label][searcher.Search.Scores[request.Input]], nil
}

// standIns starts a trial with the folders that a request puts in the place of the graph's own results.
func (f *requestBatch) standIns(request *stage.Request) (trial, error) {
	_, option := options.Repeated(f.parent.kind)
	nodes, replaced := trial{}, f.parent.task.Search.Replaced
	given, _ := request.Params[option].([]stage.Input)
	if len(given) != len(replaced) {
		return nil, fmt.Errorf("a request needs a stand-in for each result of %s", option)
	}
	for i, t := range replaced {
		source, err := f.input(given[i])
		if err != nil {
			return nil, err
		}
		whole := f.cache.nodeOf(f.parent, t)
		nodes[t] = &node{id: whole.id, kind: whole.kind, standIn: &source, outcome: outcome{status: whole.status, hash: source.Files.Hash()}}
	}
	return nodes, nil
}

// nodeOf returns the node that a task of the graph means to n: that of n's own trial, of a trial
// around it, or of the plan.
func (c cache) nodeOf(n *node, t *graph.Task) *node {
	for ; n.child != nil; n = n.child.parent {
		if found := n.child.trial[t]; found != nil {
			return found
		}
	}
	return c.of[t]
}

// involves reports whether a task is of one of the named stages, or repeats one that is.
func involves(t *graph.Task, stages []string) bool {
	return slices.Contains(stages, t.Stage.Name) ||
		t.Search != nil && slices.ContainsFunc(t.Search.Repeated, func(inner *graph.Task) bool { return involves(inner, stages) })
}

// addBehind sets the Behind of a trial's result.
func (h *host) addBehind(result *stage.Input, n *node) error {
	var behind []*node
	seen := map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		for _, need := range n.needs {
			switch {
			case need == nil || seen[need] || need.hash == "":
			case need.kind == command.Kind:
				seen[need] = true
				visit(need)
			default:
				seen[need], behind = true, append(behind, need)
			}
		}
	}
	if n.kind != command.Kind || n.child.trial == nil {
		return nil
	}
	visit(n)
	for _, need := range behind {
		result.Behind = append(result.Behind, need.source(h.store.Files).Dir)
	}
	return h.materialise(h.node, h.slot, behind...)
}
