package pipeline

import (
	"fmt"
	"io/fs"
	"slices"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Plan holds checked experiments, ready to run.
type Plan struct {
	runner      *Runner
	context     bind.Context
	experiments []*experiment
	force       []string
	warnings    []string
}

type experiment struct {
	*graph.Graph
	name string
	// stages are the selected ones, each after those that it needs.
	stages []*graph.Stage
	// changed tells, for a report with published figures, whether a task departs from their setting.
	changed map[*graph.Stage]func(*graph.Task) bool
	// budgets counts the tasks that a stage's may ask for, and trials adds up their option "budget".
	budgets, trials map[*graph.Stage]int
	files           map[string]store.NamedFile
	// keys are those of the tasks that have no inputs, which are known from the start.
	keys map[*graph.Task]string
}

// Load reads experiments, and finds every mistake that can be found without running.
func (r *Runner) Load(selection Selection) (*Plan, error) {
	docs, err := documents(selection, r.shipped)
	var p *Plan
	if err == nil {
		p, err = r.plan(docs, selection)
	}
	if err == nil {
		return p, nil
	}
	if earlier := r.loadEarlier(selection, err); earlier != nil {
		return earlier, nil
	}
	return nil, err
}

// Warnings returns what the experiments are allowed to say, and probably do not mean.
func (p *Plan) Warnings() []string {
	messages := slices.Clone(p.warnings)
	for _, e := range p.experiments {
		for _, warning := range e.Warnings() {
			messages = append(messages, warning.Error())
		}
	}
	return messages
}

func (r *Runner) plan(docs []*spec.Document, selection Selection) (*Plan, error) {
	p := &Plan{runner: r, context: r.context(), force: selection.Force}
	var (
		mistakes value.Mistakes
		stages   []string
	)
	for _, doc := range docs {
		g, err := graph.Build(doc, r.kinds)
		if mistakes.Add(err) {
			continue
		}
		e := &experiment{Graph: g, name: doc.Name, stages: needed(g, selection.Only)}
		mistakes.Add(p.check(e))
		p.experiments, stages = append(p.experiments, e), append(stages, doc.Root.Get("stages").Names()...)
	}
	for _, name := range slices.Concat(selection.Only, selection.Force) {
		if mistakes.Err() == nil && !slices.Contains(stages, name) {
			mistakes.Add(fmt.Errorf("there is no stage %q%s", name, stage.Suggest(name, stages)))
		}
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// documents reads the experiments, and applies the command line's changes.
func documents(selection Selection, shipped fs.FS) ([]*spec.Document, error) {
	var (
		docs  []*spec.Document
		given = map[string]string{}
	)
	for _, name := range selection.Experiments {
		doc, err := spec.Load(name, shipped)
		if err != nil {
			return nil, err
		}
		all, err := doc.WithIncluded(shipped)
		if err != nil {
			return nil, err
		}
		for _, doc := range all {
			if other, ok := given[doc.Name]; ok && (other != name || len(all) > 1) {
				return nil, fmt.Errorf("%s and %s both bring an experiment named %s, whose tables would overwrite each other; rename one, or run them apart", other, name, doc.Name)
			} else if !ok {
				given[doc.Name], docs = name, append(docs, doc)
			}
		}
	}
	for i, argument := range slices.Concat(selection.Sweep, selection.Set) {
		override, err := spec.ParseOverride(argument, i < len(selection.Sweep))
		if err == nil {
			err = override.ApplyTo(docs)
		}
		if err != nil {
			return nil, err
		}
	}
	return docs, nil
}

// needed returns the named stages with all that they need, or every stage if none is named.
func needed(g *graph.Graph, only []string) []*graph.Stage {
	wanted := map[*graph.Stage]bool{}
	for _, s := range slices.Backward(g.Stages) {
		wanted[s] = wanted[s] || len(only) == 0 || slices.Contains(only, s.Name)
		if wanted[s] {
			for _, need := range s.Prerequisites() {
				wanted[need] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(g.Stages), func(s *graph.Stage) bool { return !wanted[s] })
}

// check decodes the options of every task.
func (p *Plan) check(e *experiment) error {
	e.changed, e.budgets, e.files = map[*graph.Stage]func(*graph.Task) bool{}, map[*graph.Stage]int{}, map[string]store.NamedFile{}
	e.keys, e.trials = map[*graph.Task]string{}, map[*graph.Stage]int{}
	var mistakes value.Mistakes
	settings := map[*graph.Task]setting{}
	declared := map[*graph.Stage]*value.Source{}
	mistakes.Add(p.decode(e.stages, func(t *graph.Task, bound *bind.Task) {
		if e.Document.Base != nil {
			settings[t] = settingOf(t, bound)
		}
		if len(t.Needs) == 0 {
			if record, err := bound.Record(); err == nil {
				e.keys[t] = record.Key
			}
		}
		if bound.Declared != nil {
			declared[t.Stage] = bound.Declared
		}
		for path, file := range bound.Files {
			e.files[bound.Written[path]] = store.NamedFile{Path: file.Path, Shipped: file.FS != nil, Hash: bound.Contents[path]}
		}
		if requester, ok := bound.Stage.(stage.Requester); ok {
			budget, examples := requester.Requests()
			if t.Search != nil {
				budget, examples = budget*len(t.Search.Repeated), nil // binding has checked them
			}
			e.budgets[t.Stage] += budget
			trials, _ := bound.Canonical["budget"].(int)
			e.trials[t.Stage] += trials
			mistakes.Add(p.checkRequests(examples, t.Stage.Pos))
		}
	}))
	if err := mistakes.Err(); err != nil {
		return err
	}
	for s, source := range declared {
		e.changed[s] = p.departures(e, s, source, settings)
	}
	return nil
}

// decode binds the tasks of stages without their inputs, and visits those that have no mistake.
func (p *Plan) decode(stages []*graph.Stage, visit func(*graph.Task, *bind.Task)) error {
	var mistakes value.Mistakes
	makers, used := map[*graph.Task]stage.Stage{}, map[*graph.Stage]bool{}
	for _, s := range stages {
		for _, need := range s.Needs {
			used[need] = true
		}
	}
	locate := func(v *value.Value) bind.Source {
		ref := v.Bound.(*graph.Ref)
		return bind.Unmade(ref, makers[ref.Task])
	}
	for _, s := range stages {
		for _, t := range s.Tasks {
			bound, err := p.context.Planned(t, locate)
			if mistakes.Add(err) {
				continue
			}
			visit(t, bound)
			if used[s] && s.Kind != nil {
				makers[t] = bound.Stage
			}
		}
	}
	return mistakes.Err()
}
