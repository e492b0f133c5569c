package strategy

import (
	"maps"
	"slices"

	"runexp/pipeline/stage"
)

const (
	maxTrials     = 10_000
	defaultBudget = 20
)

// Options are those that the stages tune and search share.
type Options struct {
	Strategy string `json:"strategy" choices:"grid,random,bayes" help:"bayes maximises the expected improvement under a GP of the loss"`
	Budget   *int   `json:"budget" min:"1" max:"10000" help:"most trials; by default 20, or the whole grid"`
	Initial  *int   `json:"initial" min:"1" help:"random trials with which bayes starts; by default, 2 more than the space has options, and at least 6"`
	Batch    int    `json:"batch" min:"1" help:"trials that bayes proposes at a time, to run in parallel"`
}

// DefaultOptions is a Bayesian search, two trials at a time.
func DefaultOptions() Options { return Options{Strategy: Bayes, Batch: 2} }

// Complete checks the space, and fills in the options whose defaults depend on it.
func (o *Options) Complete(space Named) error {
	if err := space.Check(); err != nil {
		return err
	}
	switch {
	case o.Budget != nil:
	case o.Strategy == Grid:
		o.Budget = new(len(space.ordered().Grid(maxTrials + 1)))
	default:
		o.Budget = new(defaultBudget)
	}
	if *o.Budget > maxTrials {
		return stage.Blame("space", "the grid has more than the limit of %d points; give a budget, or fewer points", maxTrials)
	}
	if o.Initial == nil {
		o.Initial = new(max(len(space)+2, 6))
	}
	return nil
}

// Trials is the budget, or 0 while it is not known. Planning estimates times by it.
func (o *Options) Trials() int {
	if o.Budget == nil {
		return 0
	}
	return *o.Budget
}

// Settings returns the search that Complete has prepared.
func (o *Options) Settings(space Named, seed int) Settings {
	return Settings{Space: space.ordered(), Strategy: o.Strategy, Budget: *o.Budget, Initial: *o.Initial, Batch: o.Batch, Seed: seed}
}

// Named is a space as a file gives it. A Point has its dimensions in the order of their names.
type Named map[string]Dimension

// Names returns the names in order.
func (n Named) Names() []string { return slices.Sorted(maps.Keys(n)) }

func (n Named) ordered() (space Space) {
	for _, name := range n.Names() {
		space = append(space, n[name])
	}
	return space
}

// Check checks each dimension, and blames the option space.
func (n Named) Check() error {
	if len(n) == 0 {
		return stage.Blame("space", "name at least one thing to search, as in {lags: 2..20}")
	}
	for _, name := range n.Names() {
		d := n[name]
		if err := d.Check(); err != nil {
			return stage.Blame("space", "%s: %v", name, err)
		}
		n[name] = d
	}
	return nil
}

// Values returns what a point stands for.
func (n Named) Values(p Point) map[string]any {
	values := map[string]any{}
	for i, name := range n.Names() {
		d := n[name]
		values[name] = d.Value(p[i])
	}
	return values
}

// Examples returns settings that between them have every choice, and both ends of every range.
// The first has the last choice or the high end throughout, and each other differs from it once.
func (n Named) Examples() []map[string]any {
	var first Point
	for _, d := range n.ordered() {
		first = append(first, slices.Max(d.Corners()))
	}
	examples := []map[string]any{n.Values(first)}
	for i, d := range n.ordered() {
		for _, x := range d.Corners() {
			if x != first[i] {
				p := slices.Clone(first)
				p[i] = x
				examples = append(examples, n.Values(p))
			}
		}
	}
	return examples
}
