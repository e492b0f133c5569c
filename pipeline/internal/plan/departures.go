package plan

import (
	"crypto/sha256"
	"encoding/json"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A setting is the hash of what one task is told to do, apart from its inputs' content.
type setting [sha256.Size]byte

func settingOf(t *graph.Task, bound *bind.Task) setting {
	if t.Stage.IsReport() {
		text, _ := json.Marshal(bound.Baseline) // options that cannot be encoded fail when they are keyed
		return sha256.Sum256(text)
	}
	files := map[string]string{}
	for path := range bound.Files {
		files[path] = bound.Contents[path]
	}
	if t.Search != nil {
		files = bound.Contents // they stand for the stages that it repeats
	}
	var wiring []string
	var walk func(option string, v *value.Value)
	walk = func(option string, v *value.Value) {
		if v.Kind == value.Result {
			wiring = append(wiring, option+" "+v.Text)
		}
		for _, item := range v.Items {
			walk(option, item)
		}
	}
	for i, option := range bound.With.Names() {
		walk(option, bound.With.Items[i])
	}
	slices.Sort(wiring)
	text, _ := json.Marshal([]any{bound.Kind.Name, bound.Canonical, files, slices.Compact(wiring)})
	return sha256.Sum256(text)
}

// departures returns a test of whether a task, or any task behind it, is set otherwise than
// in the file that names the report's published figures. It is nil if nothing overrides that file.
func (p *Plan) departures(e *Experiment, report *graph.Stage, declared *value.Source, settings map[*graph.Task]setting) func(*graph.Task) bool {
	doc := e.Document
	for doc != nil && doc.Source != declared {
		doc = doc.Base
	}
	if doc == nil || doc == e.Document {
		return nil
	}
	// More replicates change no setting, so the original is given those that we have.
	root, axis := doc.Root, report.Kind.Replicates
	if ours, sweep := e.Values(axis), root.Get("sweep"); ours != nil && sweep.Get(axis) != nil {
		root = root.With(root.Keys[root.Index("sweep")], sweep.With(sweep.Keys[sweep.Index(axis)], ours))
	}
	original, err := graph.Build(&spec.Document{Name: doc.Name, Root: withoutUnpicked(root, e.Document.Root)}, p.Program.Kinds)
	if err != nil {
		return func(*graph.Task) bool { return true }
	}
	type place struct {
		stage, at string
		setting   setting
	}
	// A task's counterpart has its stage's name, and its values on the axes that both have.
	placeOf := func(t *graph.Task, other *graph.Stage, s setting) place {
		shared := other.Axes()
		at := slices.DeleteFunc(t.At(), func(c stage.Coordinate) bool {
			return !slices.Contains(shared, c.Axis) || !slices.Contains(t.Stage.Axes(), c.Axis)
		})
		return place{t.Stage.Name, at.String(), s}
	}
	originals := map[place]bool{}
	var selected []string
	for _, s := range e.Selected {
		selected = append(selected, s.Name)
	}
	// A task of the original that has a mistake is the counterpart of none.
	_ = p.decode(needed(original, selected), func(t *graph.Task, bound *bind.Task) {
		if ours := e.Stage(t.Stage.Name); ours != nil {
			originals[placeOf(t, ours, settingOf(t, bound))] = true
		}
	})
	departs := func(t *graph.Task) bool {
		theirs := original.Stage(t.Stage.Name)
		return theirs == nil || !originals[placeOf(t, theirs, settings[t])]
	}
	if original.Stage(report.Name) != nil && slices.ContainsFunc(report.Tasks, departs) {
		return func(*graph.Task) bool { return true }
	}
	changed := map[*graph.Task]bool{}
	for _, s := range e.Selected {
		for _, t := range s.Tasks {
			if departs(t) || slices.ContainsFunc(t.Needs, func(need *graph.Task) bool { return changed[need] }) {
				changed[t] = true
			}
		}
	}
	return func(t *graph.Task) bool { return changed[t] }
}

// withoutUnpicked excludes from the original the mappings of an axis that ours did not pick. They
// are no task's counterpart, and picking one cell should not cost the planning of a whole grid.
func withoutUnpicked(original, ours *value.Value) *value.Value {
	rules := slices.Clone(original.Get("exclude").AsList())
	sweep := original.Get("sweep")
	for _, axis := range sweep.Names() {
		theirs, picked := sweep.Get(axis), ours.Get("sweep").Get(axis)
		if picked == nil || picked.Kind != value.Map {
			continue
		}
		names := theirs.Keys
		if theirs.Kind == value.List {
			names = theirs.Items
		}
		left := slices.DeleteFunc(slices.Clone(names), func(name *value.Value) bool {
			return name.Kind != value.Text || name.IsReference() || strings.Contains(name.Text, "..") || picked.Index(name.Text) >= 0
		})
		if len(left) > 0 {
			rule := &value.Value{Kind: value.Map, Pos: theirs.Pos}
			rules = append(rules, rule.With(sweep.Keys[sweep.Index(axis)], &value.Value{Kind: value.List, Pos: theirs.Pos, Items: left}))
		}
	}
	return original.WithSection("exclude", &value.Value{Kind: value.List, Pos: original.Pos, Items: rules})
}
