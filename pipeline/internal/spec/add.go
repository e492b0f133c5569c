package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// --add puts a model on the axis of an experiment's models. Most experiments need to declare nothing:
// the axis is the one that a stage takes as its model. The key add is for the others. It names that
// axis with the value to put on it, and perhaps parameters that are lists, with what to append:
//
//	add:
//	  model: {fit: $setting, settings: $added.settings}
//	  unsized: $added.single
//
// These are the fields of $added. An experiment that uses neither settings nor space gets a row for
// each setting of a grid.
var addedFields = []string{
	"name",       // the model's name
	"model",      // its name and options
	"settings",   // the same for each setting of the grid, by the setting's label
	"space",      // the values of each option as a list
	"single",     // a list of the row's label if it has one setting, and otherwise an empty one
	"candidates", // the labels of its settings if it has several, and otherwise none
}

// ErrNoModels is the cause when --add finds no axis of models.
var ErrNoModels = errors.New("has no axis of models")

// ModelAxis returns the axis that --add extends.
func (d *Document) ModelAxis() (string, error) {
	add, sweep := d.Root.Get("add"), d.Root.Get("sweep")
	if !add.IsNull() {
		named := add.Names()
		if add.Kind == value.Text {
			named = []string{add.Text}
		}
		if i := slices.IndexFunc(named, func(name string) bool { return sweep.Get(name) != nil }); i >= 0 {
			return named[i], nil
		}
		return "", add.Errorf("add must name the axis of the models, and the axes are %s", strings.Join(sweep.Names(), ", "))
	}
	var found []string
	for _, name := range sweep.Names() {
		if d.takesAsModel("$"+name) || d.takesAsModel("$"+name+".name") {
			found = append(found, name)
		}
	}
	switch {
	case slices.Contains(found, "model"):
		return "model", nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return "", fmt.Errorf("--add: %s has several axes of models (%s); name one in the file, as in  add: %s", d.Name, strings.Join(found, ", "), found[0])
	}
	return "", fmt.Errorf("--add: %s %w, since no stage takes one as in  model: $model. If it has such an axis, name it in the file with the key add", d.Name, ErrNoModels)
}

func (d *Document) takesAsModel(reference string) bool {
	stages := d.Root.Get("stages")
	return stages != nil && slices.ContainsFunc(stages.Items, func(body *value.Value) bool {
		model := d.Opened(body.Get("with")).Get("model")
		return model != nil && model.Text == reference
	})
}

// Opened returns what v stands for, as far as parameters tell it.
func (d *Document) Opened(v *value.Value) *value.Value {
	for range maxExtends { // a cycle is reported with the graph
		if !v.IsReference() {
			break
		}
		found := d.Root.Get("params")
		for field := range strings.SplitSeq(v.Text[1:], ".") {
			found = d.within(found).Get(field)
		}
		if found == nil {
			break
		}
		v = found
	}
	return v
}

// within follows references to whole parameters.
func (d *Document) within(v *value.Value) *value.Value {
	for range maxExtends {
		v = opened(v, d.Root)
	}
	return v
}

// File returns the document as its file has it, before the command line changed it.
func (d *Document) File() *Document {
	for d.Source == nil && d.Base != nil {
		d = d.Base
	}
	return d
}

// Placing says how WithAdded treats the models that an experiment has already.
type Placing struct {
	Axis string
	// Keep leaves them on the axis. Anew gives a new row even to a model that has one.
	Keep, Anew bool
}

// WithAdded returns the document with the additions as the values of an axis. A bare name that the
// axis has already stands for that row as the experiment defines it.
func (d *Document) WithAdded(additions []Addition, how Placing) (*Document, error) {
	own, template := d.File().valuesOn(how.Axis), d.Root.Get("add").Get(how.Axis)
	pos := additions[0].Name.Pos
	axis, root := &value.Value{Kind: value.Map, Pos: pos}, d.Root
	if how.Keep {
		axis = d.valuesOn(how.Axis)
	}
	var labels []string
	for _, a := range additions {
		if existing := own.Get(a.Name.Text); existing != nil && len(a.Options.Keys) == 0 && a.Label == "" && !how.Anew {
			axis = axis.With(word(a.Name.Text, a.Name.Pos), existing)
			continue
		}
		shared := own.Get(a.Name.Text) != nil || slices.ContainsFunc(additions, func(b Addition) bool { return b.Name.Text == a.Name.Text && b.Options != a.Options })
		for _, r := range a.rows(uses(template, "settings") || uses(template, "space"), shared) {
			if own.Get(r.label) != nil && a.Label == "" {
				r.label += " (added)"
			}
			if own.Get(r.label) != nil || slices.Contains(labels, r.label) {
				return nil, a.Name.Errorf("there is already a row %q; give this one another, as in '{name: %s, label: mine}'", r.label, a.Name.Text)
			}
			item, err := d.rowValue(r, template, how.Axis)
			if err == nil {
				root, err = d.appendToParams(root, r, how.Axis)
			}
			if err != nil {
				return nil, err
			}
			axis, labels = axis.With(&value.Value{Kind: value.Text, Text: r.label, Quoted: true, Pos: a.Name.Pos}, item), append(labels, r.label)
		}
	}
	return &Document{Name: d.Name, Root: root.WithSection("sweep", root.Get("sweep").With(word(how.Axis, pos), axis)), Base: d}, nil
}

// valuesOn returns the values of an axis by their labels.
func (d *Document) valuesOn(axis string) *value.Value {
	written := d.Opened(d.Root.Get("sweep").Get(axis))
	if written != nil && written.Kind == value.Map {
		return written
	}
	values := &value.Value{Kind: value.Map, Pos: d.Root.Pos}
	for _, item := range written.AsList() {
		if label := cmp.Or(d.Opened(item).Get("name"), d.Opened(item)); label.Text != "" {
			values = values.With(word(label.Text, label.Pos), item)
		}
	}
	return values
}

// A row is what one value of the axis stands for.
type row struct {
	Addition
	label    string
	settings []*value.Value
}

// rows returns one row with the whole grid, or else one for each setting. If its name is shared with
// another row, the label has its options too.
func (a Addition) rows(whole, shared bool) (rows []row) {
	settings := a.settings()
	label := cmp.Or(a.Label, a.Name.Text)
	if shared && a.Label == "" {
		fixed := slices.DeleteFunc(a.Options.Names(), func(name string) bool { return slices.Contains(a.Grid, name) })
		label = strings.TrimSpace(label + " " + describe(settings[0], fixed))
	}
	if whole || len(settings) == 1 {
		return []row{{a, label, settings}}
	}
	for _, setting := range settings {
		rows = append(rows, row{a, label + " " + describe(setting, a.Grid), []*value.Value{setting}})
	}
	return rows
}

// rowValue returns the value of the axis for a row.
func (d *Document) rowValue(r row, template *value.Value, axis string) (*value.Value, error) {
	if !template.IsNull() {
		return r.fill(template)
	}
	if !d.takesAsModel("$" + axis) {
		// The stages take the name and the options one by one, and would pass over any other.
		for _, key := range r.Options.Keys {
			if !refersTo(d.Root, "$"+axis+"."+key.Text) {
				return nil, key.Errorf("%s would not pass %s to the model, since it takes only $%s.name and some other fields; declare the row with the key add", d.Name, key.Text, axis)
			}
		}
		return r.settings[0], nil
	}
	if len(r.Options.Keys) == 0 && !slices.ContainsFunc(d.valuesOn(axis).Items, func(v *value.Value) bool { return v.Kind == value.Map || v.IsNull() }) {
		return r.Name, nil
	}
	return r.settings[0], nil
}

func (d *Document) appendToParams(root *value.Value, r row, axis string) (*value.Value, error) {
	add := d.Root.Get("add")
	for i, name := range add.Names() {
		params := root.Get("params")
		if name == axis || add.Items[i].IsNull() {
			continue
		} else if params.Get(name) == nil {
			return nil, add.Keys[i].Errorf("add: there is no parameter %q to append to%s", name, stage.Suggest(name, params.Names()))
		}
		more, err := r.fill(add.Items[i])
		if err != nil {
			return nil, err
		}
		longer := list(slices.Concat(d.Opened(params.Get(name)).AsList(), more.AsList()), params.Get(name).Pos)
		root = root.WithSection("params", params.With(params.Keys[params.Index(name)], longer))
	}
	return root, nil
}

func uses(template *value.Value, field string) bool { return refersTo(template, "$added."+field) }

func refersTo(v *value.Value, reference string) bool {
	return v != nil && (v.IsReference() && strings.TrimSuffix(v.Text, "?") == reference ||
		slices.ContainsFunc(v.Items, func(item *value.Value) bool { return refersTo(item, reference) }))
}

// fill returns v with the fields of $added written out.
func (r row) fill(v *value.Value) (_ *value.Value, err error) {
	field, isField := strings.CutPrefix(v.Text, "$added.")
	if !isField || !v.IsReference() {
		filled := *v
		filled.Items = slices.Clone(v.Items)
		for i := 0; i < len(v.Items) && err == nil; i++ {
			filled.Items[i], err = r.fill(v.Items[i])
		}
		// An empty space is left out, so that the experiment's defaults can give one.
		for i, name := range v.Names() {
			if v.Items[i].Text == "$added.space" && len(r.Options.Keys) == 0 {
				filled = *filled.Without(name)
			}
		}
		return &filled, err
	}
	pos := r.Name.Pos
	settings, single, candidates := &value.Value{Kind: value.Map, Pos: pos}, list(nil, pos), list(nil, pos)
	for _, setting := range r.settings {
		label := describe(setting, r.Grid)
		if len(r.settings) == 1 {
			label, single.Items = "only", []*value.Value{literal(r.label, pos)}
		} else {
			candidates.Items = append(candidates.Items, literal(label, pos))
		}
		settings = settings.With(word(label, pos), setting)
	}
	if i := slices.Index(addedFields, field); i >= 0 {
		return []*value.Value{r.Name, r.settings[0], settings, r.Options, single, candidates}[i], nil
	}
	return nil, v.Errorf("$added has no field %q%s", field, stage.Suggest(field, addedFields))
}
