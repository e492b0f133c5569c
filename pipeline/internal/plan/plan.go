package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Selection says what to run.
type Selection struct {
	// Experiments are files, or the names of shipped experiments.
	Experiments []string
	// Set and Sweep hold changes as name=value. Each applies wherever the name exists.
	Set, Sweep []string
	// Only names the stages to run, with all that they need. Force names those to run even if cached.
	Only, Force []string
	// Add holds models to compute alone, and to show among the rows of an earlier result. Beside names
	// that result, if it is not the usual one. Both need Saved, which reads such results.
	Add    []string
	Beside string
	Saved  func(SavedQuery) (*Saved, error)

	// stored is set for a past run's experiment, which has lost the documents below it.
	stored bool
}

// A Plan holds checked experiments, ready to run.
type Plan struct {
	Program     *Program
	Context     bind.Context
	Experiments []*Experiment
	// Force names the stages to run even if they are cached.
	Force    []string
	warnings []string
	// checked holds, by stage, the lists of files and the modules that checkImports has dealt with.
	checked map[[2]any]bool
	stored  bool
}

// An Experiment is the graph of one file, with what planning found out about it.
type Experiment struct {
	*graph.Graph
	Name string
	// Selected are the stages to run, each after those that it needs.
	Selected []*graph.Stage
	// Changed tells, for a report with published figures, whether a task departs from their setting.
	Changed map[*graph.Stage]func(*graph.Task) bool
	// Budgets counts the tasks that a stage's may ask for, and Trials adds up the trials of its searches.
	Budgets, Trials map[*graph.Stage]int
	Files           map[string]store.NamedFile
	// Keys are those of the tasks that have no inputs, which are known from the start.
	Keys map[*graph.Task]string
	// added is set if --add has given it other models, whose times no reference result can tell.
	added bool
}

// Warnings returns what the experiments are allowed to say, and probably do not mean.
func (p *Plan) Warnings() []string {
	messages := slices.Clone(p.warnings)
	for _, e := range p.Experiments {
		for _, warning := range e.Warnings() {
			messages = append(messages, warning.Error())
		}
	}
	return messages
}

func (r *Program) plan(docs []*spec.Document, selection Selection) (*Plan, error) {
	p := &Plan{Program: r, Context: r.Context(), Force: selection.Force, stored: selection.stored}
	var (
		mistakes value.Mistakes
		stages   []string
	)
	for _, doc := range docs {
		g, only, err := p.build(doc, selection)
		if errors.Is(err, spec.ErrNoModels) && len(docs) > 1 {
			p.warnings = append(p.warnings, fmt.Sprintf("--add leaves out %s, which %v", doc.Name, spec.ErrNoModels))
			continue
		}
		if mistakes.Add(err) {
			continue
		}
		e := &Experiment{Graph: g, Name: doc.Name, Selected: needed(g, only), added: len(selection.Add) > 0}
		mistakes.Add(p.check(e))
		p.Experiments, stages = append(p.Experiments, e), append(stages, doc.Root.Get("stages").Names()...)
	}
	if len(p.Experiments) == 0 && len(selection.Add) > 0 && mistakes.Err() == nil {
		return nil, fmt.Errorf("--add: each of the experiments %w", spec.ErrNoModels)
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
func documents(selection Selection, loader *spec.Loader) ([]*spec.Document, error) {
	var (
		docs  []*spec.Document
		given = map[string]string{}
	)
	for _, name := range selection.Experiments {
		doc, err := loader.Load(name)
		if err != nil {
			return nil, err
		}
		all, err := loader.WithIncluded(doc)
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
func (p *Plan) check(e *Experiment) error {
	e.Changed, e.Budgets, e.Files = map[*graph.Stage]func(*graph.Task) bool{}, map[*graph.Stage]int{}, map[string]store.NamedFile{}
	e.Keys, e.Trials = map[*graph.Task]string{}, map[*graph.Stage]int{}
	var mistakes value.Mistakes
	settings := map[*graph.Task]setting{}
	declared := map[*graph.Stage]*value.Source{}
	mistakes.Add(p.decode(e.Selected, func(t *graph.Task, bound *bind.Task) {
		if e.Document.Base != nil {
			settings[t] = settingOf(t, bound)
		}
		if len(t.Needs) == 0 {
			if record, err := bound.Record(); err == nil {
				e.Keys[t] = record.Key
			}
		}
		p.checkImports(t.Stage, bound)
		mistakes.Add(p.checkMentions(e, bound))
		if bound.Declared != nil {
			declared[t.Stage] = bound.Declared
		}
		for path, file := range bound.Files {
			e.Files[bound.Written[path]] = store.NamedFile{Path: file.Path, Shipped: file.FS != nil, Hash: bound.Contents[path]}
		}
		if requester, ok := bound.Stage.(stage.Requester); ok {
			budget, _ := requester.Requests()
			if t.Search != nil {
				budget *= len(t.Search.Repeated)
			}
			e.Budgets[t.Stage] += budget
			if search, ok := requester.(interface{ Trials() int }); ok {
				e.Trials[t.Stage] += search.Trials()
			}
			mistakes.Add(bound.BadExample)
		}
	}))
	if err := mistakes.Err(); err != nil {
		return err
	}
	for s, source := range declared {
		e.Changed[s] = p.departures(e, s, source, settings)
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
		for tasks := range slices.Chunk(s.Tasks, bindBatch) {
			all, errs := p.bindAll(tasks, locate)
			for i, t := range tasks {
				if mistakes.Add(errs[i]) {
					continue
				}
				visit(t, all[i])
				if used[s] && s.Kind != nil {
					makers[t] = all[i].Stage
				}
			}
		}
	}
	return mistakes.Err()
}

// ShippedBase names the shipped experiment that e is or extends, if any, and says whether e differs from it.
func (e *Experiment) ShippedBase() (name string, altered bool) {
	for doc := e.Document; doc != nil && !e.added; doc = doc.Base {
		if doc.Source != nil && doc.Source.FS != nil {
			return strings.TrimSuffix(doc.Source.Name, ".yaml"), doc != e.Document
		}
	}
	return "", false
}
