package graph

import (
	"slices"
	"strings"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// MaxTasks is the most tasks in one experiment, counted before exclusions.
const MaxTasks = 1_000_000

// A Graph lists stages so that each comes after those that it refers to.
type Graph struct {
	Document *spec.Document
	Stages   []*Stage

	params map[string]*value.Value
	axes   map[string]*axis
	stages map[string]*Stage
	rules  []rule
	// excludedBy names the parameters that the rules depend on.
	excludedBy []string
	// reaches holds what each reference depends on, by its text.
	reaches map[string]*reach
	// ranks orders the values of labels, by axis and then by text.
	ranks map[string]map[string]int
}

// A Stage is one entry of the experiment's stages.
type Stage struct {
	Name string
	Pos  value.Pos
	// Order is the stage's place in the file, and Depth the longest chain that leads to it.
	Order, Depth int
	// Kind is nil for a command.
	Kind     *stage.Kind
	Body     *value.Value
	Settings Settings
	Needs    []*Stage
	Tasks    []*Task

	graph    *Graph
	axes     []*axis // parents first
	gathered []*axis
	over     []string
	labels   []string // its own, and those that it may inherit
	byPoints map[string]*Task
	linked   bool
	// params are those that reach its options directly, and conditionParams its when or unless.
	params, conditionParams []string
}

// A Task is a Stage at one point of each of its axes.
type Task struct {
	Stage *Stage
	Needs []*Task
	// Search is nil unless the task has others repeated.
	Search *Search

	points []*point
	labels stage.Coordinates
	// varied, for a task of a trial, is a copy of Stage whose graph has the trial's parameters.
	varied *Stage
	// onlyInTrials leaves the task out, but not its copies.
	onlyInTrials bool
}

// A Ref is what a value.Result is bound to.
type Ref struct {
	Task  *Task
	Field []string
	// At tells apart the results that one option receives.
	At stage.Coordinates
	// Repeated marks a result that a search asks for in each trial, and is not given.
	Repeated bool
}

// Build finds the stages of a document and their tasks.
func Build(doc *spec.Document, kinds []*stage.Kind) (*Graph, error) {
	if err := doc.Check(); err != nil {
		return nil, err
	}
	doc, err := pickRecords(doc, kinds)
	if err != nil {
		return nil, err
	}
	g := newGraph(doc)
	declared, err := g.declare(kinds)
	if err != nil {
		return nil, err
	}
	var mistakes value.Mistakes
	l := linker{Graph: g}
	for _, name := range doc.Root.Get("sweep").Names() {
		mistakes.Add(l.axis(g.axes[name]))
	}
	for _, name := range doc.Root.Get("params").Names() {
		mistakes.Add(l.deep(g.params[name], &reach{}))
	}
	for _, s := range declared {
		mistakes.Add(l.stage(s))
	}
	if mistakes.Err() != nil || mistakes.Add(g.readRules()) || mistakes.Add(g.checkSize()) {
		return nil, mistakes.Err()
	}
	for _, s := range g.Stages {
		if err := s.expand(); err != nil {
			return nil, err
		}
	}
	return g, nil
}

func newGraph(doc *spec.Document) *Graph {
	return &Graph{
		Document: doc, params: map[string]*value.Value{}, axes: map[string]*axis{}, stages: map[string]*Stage{},
		reaches: map[string]*reach{}, ranks: map[string]map[string]int{},
	}
}

// declare gives every name its meaning, and returns the stages in the file's order.
func (g *Graph) declare(kinds []*stage.Kind) ([]*Stage, error) {
	params, sweep, stages := g.Document.Root.Get("params"), g.Document.Root.Get("sweep"), g.Document.Root.Get("stages")
	defaults := g.Document.Root.Get("defaults")
	if err := g.checkDefaults(defaults); err != nil {
		return nil, err
	}
	for i, name := range params.Names() {
		g.params[name] = params.Items[i]
	}
	for i, name := range sweep.Names() {
		g.axes[name] = &axis{name: name, key: sweep.Keys[i], written: withDefaults(sweep.Items[i], defaults.Get(name))}
	}
	var (
		mistakes value.Mistakes
		declared []*Stage
		known    []string
	)
	for _, kind := range kinds {
		known = append(known, kind.Name)
	}
	for i, key := range stages.Keys {
		s := &Stage{Name: key.Text, Pos: key.Pos, Order: i, Body: stages.Items[i], graph: g}
		if uses := s.Body.Get("uses"); !uses.IsNull() {
			if k := slices.Index(known, uses.Text); k >= 0 {
				s.Kind = kinds[k]
			} else {
				mistakes.Add(uses.Errorf("there is no kind of stage %q%s", uses.Text, stage.Suggest(uses.Text, known)))
			}
		}
		if with := s.Body.Get("with"); !with.IsNull() && with.Kind != value.Map && !with.IsReference() {
			mistakes.Add(with.Errorf("with must be a map of options, and is %s", with.Describe()))
		}
		g.stages[s.Name], declared = s, append(declared, s)
	}
	return declared, mistakes.Err()
}

// Stage returns the stage of a name, or nil.
func (g *Graph) Stage(name string) *Stage { return g.stages[name] }

// Values returns every value of an axis, or nil if there is no such axis.
func (g *Graph) Values(name string) *value.Value {
	a := g.axes[name]
	if a == nil {
		return nil
	}
	list := &value.Value{Kind: value.List, Pos: a.written.Pos}
	for _, p := range a.points {
		list.Items = append(list.Items, p.value)
	}
	return list
}

// IsReport reports whether the stage gathers every axis.
func (s *Stage) IsReport() bool { return s.Kind != nil && s.Kind.Report != "" }

// Axes names the axes over which the stage has tasks.
func (s *Stage) Axes() []string {
	names := make([]string, len(s.axes))
	for i, a := range s.axes {
		names[i] = a.name
	}
	return names
}

// At returns the task's place on its axes, with its labels.
func (t *Task) At() stage.Coordinates {
	at := make(stage.Coordinates, 0, len(t.points)+len(t.labels))
	for i, p := range t.points {
		at = append(at, p.on(t.Stage.axes[i]))
	}
	return sorted(append(at, t.labels...))
}

func sorted(at stage.Coordinates) stage.Coordinates {
	slices.SortFunc(at, func(a, b stage.Coordinate) int { return strings.Compare(a.Axis, b.Axis) })
	return at
}
