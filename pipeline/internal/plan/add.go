package plan

import (
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// --add rewrites an experiment before it is planned. The added models become the only values of the
// axis of models. Each report that can show a saved result is given one through its option beside,
// and loses the scores that do not depend on that axis. Those reports are then run as by --only.

// build makes the graph of a document, and says which stages to run.
func (p *Plan) build(doc *spec.Document, selection Selection) (g *graph.Graph, only []string, err error) {
	b := &besides{Plan: p, selection: selection, before: doc}
	only = selection.Only
	switch {
	case len(selection.Add) > 0:
		doc, only, err = b.add(doc)
	case selection.Beside != "":
		doc, err = b.setEverywhere(doc)
	}
	if err == nil {
		doc, err = b.locate(doc)
	}
	if err == nil {
		g, err = graph.Build(doc, p.Program.Kinds)
	}
	if err == nil {
		err = b.handOver(g)
	}
	return g, only, err
}

func (b *besides) add(doc *spec.Document) (added *spec.Document, only []string, err error) {
	if b.axis, err = doc.ModelAxis(); err != nil {
		return nil, nil, err
	}
	var additions []spec.Addition
	for _, argument := range b.selection.Add {
		more, err := spec.ParseAdditions(argument, b.Program.takesList)
		if err != nil {
			return nil, nil, err
		}
		additions = append(additions, more...)
	}
	for _, a := range additions {
		if len(a.Grid) > 0 && b.Program.choice(a.Name.Text) == nil {
			b.warnf("--add takes the lists in %s as a grid of settings; to give %s a list as one value, write [[…]]", strings.Join(a.Grid, " and "), a.Name.Text)
		}
	}
	usual, err := b.usual(doc)
	if err != nil {
		return nil, nil, err
	}
	how := spec.Placing{Axis: b.axis, Keep: usual == nil && !b.hasBeside(doc)}
	g, err := b.graphWith(doc, additions, how)
	if err != nil {
		return nil, nil, err
	}
	if how.Keep {
		b.warnf("%s has no saved result and no earlier run in this store, so all its rows are computed; --beside FILE names a saved result", doc.Name)
		return g.Document, b.selection.Only, nil
	}
	added, only = b.narrow(g, usual)
	if only == nil {
		return nil, nil, fmt.Errorf("--add: no table of %s both depends on the axis %s and is in the saved result", doc.Name, b.axis)
	}
	if len(b.selection.Only) > 0 {
		only = b.selection.Only
	}
	return added, only, nil
}

// graphWith returns the graph with the additions on their axis.
func (b *besides) graphWith(doc *spec.Document, additions []spec.Addition, how spec.Placing) (*graph.Graph, error) {
	added, err := doc.WithAdded(additions, how)
	if err != nil {
		return nil, err
	}
	g, err := graph.Build(added, b.Program.Kinds)
	if err != nil {
		return nil, err
	}
	if idle := idleValue(g, b.axis); idle != "" && !how.Keep {
		if how.Anew {
			return nil, fmt.Errorf("--add: the exclusions of %s leave no task for %s", doc.Name, idle)
		}
		how.Anew = true // the experiment has this model on its axis, and excludes it
		return b.graphWith(doc, additions, how)
	}
	// A later stage can be judged only once the fit before it has no mistake, so this takes two rounds.
	for round := 0; round < 2 && !how.Keep; round++ {
		fewer := b.withoutForeignOptions(g)
		if fewer == nil {
			break
		}
		if g, err = graph.Build(fewer, b.Program.Kinds); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// idleValue returns a value of an axis that has no task, or "".
func idleValue(g *graph.Graph, axis string) string {
	busy := map[string]bool{}
	for _, s := range g.Stages {
		for i := 0; i < len(s.Tasks) && slices.Contains(s.Axes(), axis); i++ {
			busy[stage.Text(s.Tasks[i].At().Get(axis))] = true
		}
	}
	for _, label := range g.Document.Root.Get("sweep").Get(axis).Names() {
		if !busy[label] {
			return label
		}
	}
	return ""
}

func union(list []string, text string) []string {
	if slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}

func unmade(v *value.Value) bind.Source { return bind.Unmade(v.Bound.(*graph.Ref), nil) }

// withOptions returns a copy of the document in which a stage has other options.
func withOptions(doc *spec.Document, name string, with *value.Value) *spec.Document {
	stages, changed := doc.Root.Get("stages"), *doc
	changed.Root = doc.Root.WithSection("stages", stages.With(stages.Keys[stages.Index(name)], stages.Get(name).WithSection("with", with)))
	return &changed
}

// narrow gives a saved result to each report that can take one, and leaves it the scores of the
// added models alone. It returns the names of those reports.
func (b *besides) narrow(g *graph.Graph, usual *Saved) (doc *spec.Document, reports []string) {
	doc = g.Document
	var left []string
	for _, s := range g.Stages {
		with := doc.Opened(s.Body.Get("with"))
		onAxis := func(need *graph.Stage) bool { return need != nil && slices.Contains(need.Axes(), b.axis) }
		if !s.IsReport() || len(s.Tasks) == 0 || !slices.ContainsFunc(s.Needs, onAxis) {
			continue
		}
		own := slices.DeleteFunc(slices.Clone(options.Flatten(listOf(doc, with.Get("scores")))), func(v *value.Value) bool {
			name, _, _ := strings.Cut(strings.TrimPrefix(v.Text, "$"), ".")
			return !onAxis(g.Stage(name))
		})
		given := !with.Get("beside").IsNull() && b.selection.Beside == ""
		if !b.Program.canBeside(s.Body) || len(own) == 0 || !with.Get("times").IsNull() || !given && usual.table(doc.Name, s.Name) == nil {
			left = append(left, s.Name)
			continue
		}
		if !given {
			with = with.WithSection("beside", usualName(usual))
		}
		doc = withOptions(doc, s.Name, with.WithSection("scores", &value.Value{Kind: value.List, Items: own, Pos: own[0].Pos}))
		reports = append(reports, s.Name)
	}
	if left != nil && reports != nil && len(b.selection.Only) == 0 {
		b.warnf("--add leaves out %s, since the saved result cannot stand in for the other models there", strings.Join(left, ", "))
	}
	return doc, reports
}

// listOf returns v as a list, with the parameters in it written out.
func listOf(doc *spec.Document, v *value.Value) *value.Value {
	items := slices.Clone(doc.Opened(v).AsList())
	for i, item := range items {
		items[i] = doc.Opened(item)
	}
	return &value.Value{Kind: value.List, Items: items}
}
