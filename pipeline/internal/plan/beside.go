package plan

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A report's option beside names an earlier result. The planner asks the program for that result,
// compares the experiment that made it with this one, and hands the report both as one file. So the
// report's key covers all that it takes from there.

// A SavedQuery asks for an earlier result.
type SavedQuery struct {
	// From is what the user wrote, and Dir is where a path in it starts. If From is empty, the usual
	// result of the Experiment is wanted, and there may be none.
	From, Dir, Experiment string
	// Shipped names the shipped experiment that it is, or extends. Own is set if it has a file of its own.
	Shipped string
	Own     bool
}

// A Saved is an earlier result.
type Saved struct {
	// Name is what to write for it under beside, and Called is how a sentence names it.
	Name, Called string
	// Shipped is set for the reference result of a shipped experiment.
	Shipped bool
	Tables  []SavedTable
	// YAML holds each experiment as it was run, if that is known. Files holds the hashes of its files.
	YAML  map[string]string
	Files map[string]map[string]string
}

// A SavedTable is the JSON file of one report.
type SavedTable struct {
	Experiment, Name string
	JSON             json.RawMessage
}

// table returns the table that has a name, which may be EXPERIMENT/STAGE. It prefers that of experiment.
func (s *Saved) table(experiment, name string) (found *SavedTable) {
	for i := 0; s != nil && i < len(s.Tables); i++ {
		t := &s.Tables[i]
		if t.Experiment+"/"+t.Name == name || t.Name == name && (found == nil || t.Experiment == experiment) {
			found = t
		}
	}
	return found
}

// besides holds what one experiment takes from earlier results.
type besides struct {
	*Plan
	selection Selection
	// before is the document without --add, and axis is the one that --add extends.
	before *spec.Document
	axis   string
	// notes go under each table.
	notes   []string
	found   map[[2]string]*Saved
	pending []handover
}

// A handover is a file that a report will read, and that is written once the graph is known.
type handover struct {
	stage, axis string
	saved       *Saved
	table       *SavedTable
	file        *memoryFile
}

func (b *besides) warnf(format string, args ...any) {
	b.warnings = append(b.warnings, fmt.Sprintf(format, args...))
}

// find reads each result once.
func (b *besides) find(doc *spec.Document, from, dir string) (*Saved, error) {
	if saved, known := b.found[[2]string{from, dir}]; known {
		return saved, nil
	}
	if b.selection.Saved == nil {
		return nil, errors.New("this program cannot read saved results")
	}
	q := SavedQuery{From: from, Dir: dir, Experiment: doc.Name, Own: doc.Dir() != ""}
	q.Shipped, _ = (&Experiment{Graph: &graph.Graph{Document: doc}}).ShippedBase()
	q.Shipped, _, _ = strings.Cut(q.Shipped, "@")
	saved, err := b.selection.Saved(q)
	if err != nil {
		return nil, err
	}
	if b.found == nil {
		b.found = map[[2]string]*Saved{}
	}
	b.found[[2]string{from, dir}] = saved
	return saved, nil
}

// usual returns the result that --beside names, or else the experiment's usual one, which may be nil.
func (b *besides) usual(doc *spec.Document) (*Saved, error) {
	dir := "."
	if b.selection.Beside == "" {
		dir = cmp.Or(doc.Dir(), dir)
	}
	saved, err := b.find(doc, b.selection.Beside, dir)
	if saved != nil {
		b.found[[2]string{saved.Name, "."}] = saved
	}
	return saved, err
}

func usualName(saved *Saved) *value.Value {
	pos := value.Pos{Source: &value.Source{Name: "--beside " + saved.Name, Dir: "."}}
	return &value.Value{Kind: value.Text, Text: saved.Name, Quoted: true, Pos: pos}
}

// canBeside reports whether a stage is of a kind that has the option.
func (r *Program) canBeside(body *value.Value) bool {
	uses := body.Get("uses")
	if uses == nil || r.Kind(uses.Text) == nil {
		return false
	}
	_, can := r.Kind(uses.Text).Defaults.(comparer)
	return can
}

// besideOf returns a stage's option beside, which --set may have overridden.
func (b *besides) besideOf(doc *spec.Document, body *value.Value) *value.Value {
	if !b.Program.canBeside(body) {
		return nil
	}
	return doc.Opened(cmp.Or(body.Get("set").Get("beside"), doc.Opened(body.Get("with")).Get("beside")))
}

func (b *besides) hasBeside(doc *spec.Document) bool {
	return slices.ContainsFunc(doc.Root.Get("stages").Items, func(body *value.Value) bool { return !b.besideOf(doc, body).IsNull() })
}

// setEverywhere gives the result of --beside to each report that it has a table for.
func (b *besides) setEverywhere(doc *spec.Document) (*spec.Document, error) {
	saved, err := b.usual(doc)
	if err != nil {
		return nil, err
	}
	changed, stages := &spec.Document{Name: doc.Name, Root: doc.Root, Base: doc}, doc.Root.Get("stages")
	for i, name := range stages.Names() {
		if b.Program.canBeside(stages.Items[i]) && saved.table(doc.Name, name) != nil {
			changed = withOptions(changed, name, doc.Opened(stages.Items[i].Get("with")).WithSection("beside", usualName(saved)))
		}
	}
	if changed.Root == doc.Root {
		return nil, fmt.Errorf("--beside: no table of %s has the name of one in %s", doc.Name, saved.Called)
	}
	return changed, nil
}

// locate finds the saved table of each report that has the option, and points the option at a file
// that handOver will fill.
func (b *besides) locate(doc *spec.Document) (*spec.Document, error) {
	stages := doc.Root.Get("stages")
	for i, name := range stages.Names() {
		beside := b.besideOf(doc, stages.Items[i])
		if beside.IsNull() {
			continue
		}
		with := doc.Opened(stages.Items[i].Get("with"))
		if b.stored {
			doc = withOptions(doc, name, with.Without("beside"))
			continue
		}
		if beside.Kind != value.Map {
			beside = (*value.Value)(nil).WithSection("from", beside)
		}
		from := doc.Opened(beside.Get("from"))
		if from.IsNull() || from.Text == "" || from.IsReference() || len(from.Items) > 0 {
			return nil, beside.Errorf("beside must name one shipped experiment, saved result or past run")
		}
		h, err := b.pick(doc, name, beside, from)
		if err != nil {
			return nil, err
		}
		local := *from
		if local.Text = h.saved.Name; filepath.IsAbs(local.Text) {
			local.Text = filepath.Base(local.Text)
		}
		local.Kind, local.Quoted = value.Text, true
		local.Pos = value.Pos{Source: &value.Source{Name: from.Pos.String(), Files: map[string]stage.File{
			local.Text: {Path: "beside/" + doc.Name + "/" + name, FS: h.file},
		}}}
		doc = withOptions(doc, name, with.WithSection("beside", beside.WithSection("from", &local)))
		if all := doc.Root.Get("stages"); all.Get(name).Get("set").Get("beside") != nil {
			body := all.Get(name).WithSection("set", all.Get(name).Get("set").Without("beside"))
			doc.Root = doc.Root.WithSection("stages", all.With(all.Keys[i], body))
		}
		b.pending = append(b.pending, h)
	}
	return doc, nil
}

func (b *besides) pick(doc *spec.Document, name string, beside, from *value.Value) (h handover, err error) {
	h = handover{stage: name, axis: b.axis, file: &memoryFile{}}
	if h.saved, err = b.find(doc, from.Text, from.Pos.Source.Dir); err != nil {
		return h, from.Errorf("beside: %v", err)
	}
	if axis := doc.Opened(beside.Get("axis")); !axis.IsNull() {
		h.axis = axis.Text
	}
	wanted := doc.Opened(beside.Get("table"))
	if !wanted.IsNull() {
		name = wanted.Text
	}
	if h.table = h.saved.table(doc.Name, name); h.table == nil && wanted.IsNull() && len(h.saved.Tables) == 1 {
		h.table = &h.saved.Tables[0]
	}
	if h.table == nil {
		var names []string
		for _, t := range h.saved.Tables {
			names = append(names, t.Name)
		}
		return h, from.Errorf("beside: %s has no table %q; its tables are %s. Name one as in  beside: {from: %s, table: NAME}", h.saved.Called, name, strings.Join(names, ", "), from.Text)
	}
	return h, nil
}

// handed is the content of the file, as stages/internal/artifact/saved reads it.
type handed struct {
	Called, Axis   string
	Table          json.RawMessage
	Without, Notes []string
	Changes        []change
}

func (b *besides) handOver(g *graph.Graph) (err error) {
	originals := map[[2]any]*protocol{}
	for _, h := range b.pending {
		content := handed{Called: h.saved.Called, Axis: h.axis, Table: h.table.JSON, Notes: slices.Clone(b.notes)}
		key := [2]any{h.saved, h.table.Experiment}
		if originals[key] == nil {
			originals[key] = b.original(g, h)
		}
		b.compare(&content, g.Stage(h.stage), originals[key], h.table.Name)
		if b.axis != "" && b.before != b.before.File() {
			kept := graph.LabelsIn(b.before, b.Program.Kinds, b.axis)
			content.Without = slices.DeleteFunc(graph.LabelsIn(b.before.File(), b.Program.Kinds, b.axis), func(label string) bool { return slices.Contains(kept, label) })
		}
		if h.file.data, err = json.Marshal(content); err != nil {
			return err
		}
	}
	return nil
}

// A memoryFile is a file system in which every path is one file.
type memoryFile struct{ data []byte }

func (m *memoryFile) Open(name string) (fs.File, error) {
	return openFile{bytes.NewReader(m.data), name}, nil
}

type openFile struct {
	*bytes.Reader
	name string
}

func (f openFile) Stat() (fs.FileInfo, error) { return f, nil }
func (f openFile) Name() string               { return filepath.Base(f.name) }
func (openFile) Close() error                 { return nil }
func (openFile) Mode() fs.FileMode            { return 0o444 }
func (openFile) ModTime() time.Time           { return time.Time{} }
func (openFile) IsDir() bool                  { return false }
func (openFile) Sys() any                     { return nil }
