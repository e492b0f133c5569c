package spec

import (
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// An Override is one --set or --sweep, or one entry of an include's set.
type Override struct {
	// key names a parameter or an axis, or by a dotted path a parameter's field or a stage's option.
	key *value.Value
	// read returns the new value, given the one that it replaces.
	read  func(old *value.Value) (*value.Value, error)
	sweep bool
}

// ParseOverride reads the argument of --set, or of --sweep.
func ParseOverride(argument string, sweep bool) (Override, error) {
	source := &value.Source{Name: "--set " + argument, Dir: "."}
	if sweep {
		source.Name = "--sweep " + argument
	}
	pos := value.Pos{Source: source}
	name, text, ok := strings.Cut(argument, "=")
	if !ok || name == "" {
		return Override{}, pos.Errorf("write it as name=value")
	}
	read := func(old *value.Value) (*value.Value, error) { return value.Argument(text, source, old) }
	return Override{word(strings.TrimSpace(name), pos), read, sweep}, nil
}

func word(text string, at value.Pos) *value.Value {
	return &value.Value{Kind: value.Text, Text: text, Pos: at}
}

// ApplyTo changes each of the documents that has the name. It is a mistake if none has.
func (o Override) ApplyTo(docs []*Document) error {
	name, field, dotted := strings.Cut(o.key.Text, ".")
	if slices.Contains(strings.Split(o.key.Text, "."), "") {
		return o.key.Errorf("write it as name=value, or as stage.option=value")
	}
	var settable, stages []string
	found := false
	for i, d := range docs {
		params, sweep, all := d.Root.Get("params"), d.Root.Get("sweep"), d.Root.Get("stages")
		settable, stages = slices.Concat(settable, params.Names(), sweep.Names()), append(stages, all.Names()...)
		var (
			root *value.Value
			err  error
		)
		switch {
		case sweep.Get(name) != nil && dotted:
			err = o.key.Errorf("%s is an axis, whose mappings cannot be changed one field at a time; set the option of the stage that takes it, as in STAGE.%s", name, field)
		case sweep.Get(name) != nil:
			root, err = o.setAxis(d.Root)
		case params.Get(name) != nil:
			root, err = o.setParam(d.Root)
		case all.Get(name) != nil && dotted:
			root, err = o.setOption(d.Root)
		default:
			continue
		}
		if err != nil {
			return err
		}
		docs[i], found = &Document{Name: d.Name, Root: root, Base: d}, true
	}
	switch {
	case found:
		return nil
	case dotted:
		return o.key.Errorf("there is no stage or parameter %q%s", name, stage.Suggest(name, slices.Concat(stages, settable)))
	case slices.Contains(stages, name):
		return o.key.Errorf("%s is a stage; name one of its options, as in %[1]s.OPTION", name)
	}
	return o.key.Errorf("there is no parameter or axis %q%s", name, stage.Suggest(name, settable))
}

// opened returns the parameter that v refers to, or else v.
func opened(v, root *value.Value) *value.Value {
	if v.IsReference() && root.Get("params").Get(v.Text[1:]) != nil {
		return root.Get("params").Get(v.Text[1:])
	}
	return v
}

// follow returns the value at a path in v as far as parameters and axes tell it, or nil.
func follow(v *value.Value, path []string, root *value.Value) *value.Value {
	v = opened(v, root)
	if v.IsReference() {
		v = opened(root.Get("sweep").Get(v.Text[1:]), root)
	}
	if v == nil || len(path) == 0 {
		return v
	}
	return follow(v.Get(path[0]), path[1:], root)
}

// setParam replaces a parameter or a field of it, or turns it into an axis.
func (o Override) setParam(root *value.Value) (*value.Value, error) {
	params, path := root.Get("params"), strings.Split(o.key.Text, ".")
	old := follow(params, path, root)
	if len(path) > 1 {
		root, v, err := o.valueOrAxis(root, old)
		if err != nil {
			return nil, err
		}
		params, err = params.WithField(o.key, v)
		return root.WithSection("params", params), err
	}
	v, err := o.read(old)
	if err != nil {
		return nil, err
	}
	if !o.sweep {
		return root.WithSection("params", params.With(o.key, v)), nil
	}
	root = root.WithSection("params", params.Without(o.key.Text))
	return root.WithSection("sweep", root.Get("sweep").With(o.key, v)), nil
}

// setOption adds an entry to a stage's set, and takes what that overrides out of its with, so that
// the stage no longer depends on it.
func (o Override) setOption(root *value.Value) (*value.Value, error) {
	name, option, _ := strings.Cut(o.key.Text, ".")
	stages, path := root.Get("stages"), strings.Split(option, ".")
	body := stages.Get(name)
	with, overrides := body.Get("with"), body.Get("set")
	if body.Kind != value.Map || !overrides.IsNull() && overrides.Kind != value.Map {
		return root, nil // Check reports it
	}
	if run := body.Get("run"); run != nil && !with.IsReference() && with.Get(path[0]) == nil && overrides.Get(path[0]) == nil && !Mentions(run.Text, path[0]) {
		return nil, o.key.Errorf("the command %s has no variable %q under with%s", name, path[0], stage.Suggest(path[0], with.Names()))
	}
	root, v, err := o.valueOrAxis(root, follow(with, path, root))
	if err != nil {
		return nil, err
	}
	for _, earlier := range overrides.Names() {
		if earlier == option || strings.HasPrefix(earlier, option+".") {
			overrides = overrides.Without(earlier)
		}
	}
	body = body.WithSection("with", without(with, path))
	body = body.WithSection("set", overrides.With(word(option, o.key.Pos), v))
	return root.WithSection("stages", stages.With(stages.Keys[stages.Index(name)], body)), nil
}

// without removes the field at a path, if v spells it out.
func without(v *value.Value, path []string) *value.Value {
	i := v.Index(path[0])
	switch {
	case i < 0:
		return v
	case len(path) == 1:
		return v.Without(path[0])
	}
	return v.With(v.Keys[i], without(v.Items[i], path[1:]))
}

// valueOrAxis returns what a dotted name is set to: its value, or a reference to a new axis.
func (o Override) valueOrAxis(root, old *value.Value) (newRoot, v *value.Value, err error) {
	v, err = o.read(old)
	if err != nil || !o.sweep {
		return root, v, err
	}
	name := axisName(root, o.key.Text)
	return root.WithSection("sweep", root.Get("sweep").With(word(name, o.key.Pos), v)), word("$"+name, o.key.Pos), nil
}

// axisName returns the first that is free of features, fit-features, fit-features-2, ….
func axisName(root *value.Value, dotted string) string {
	stages := root.Get("stages")
	// Tables summarise over the axis run, and would hide a sweep of that name.
	taken := slices.Concat(Reserved, []string{"run", "exclude"}, root.Get("params").Names(), root.Get("sweep").Names(), stages.Names())
	for _, name := range stages.Names() {
		taken = append(taken, stages.Get(name).Get("labels").Names()...)
	}
	name, long := dotted[strings.LastIndex(dotted, ".")+1:], strings.ReplaceAll(dotted, ".", "-")
	if slices.Contains(taken, name) {
		name = long
	}
	for n := 2; slices.Contains(taken, name); n++ {
		name = fmt.Sprint(long, "-", n)
	}
	return name
}

// setAxis replaces the values of an axis. Mappings are picked by name.
func (o Override) setAxis(root *value.Value) (*value.Value, error) {
	sweep := root.Get("sweep")
	axis := opened(sweep.Get(o.key.Text), root)
	values, err := o.read(axis)
	if err == nil && values.Kind != value.Map {
		values, err = o.pick(axis, values)
	}
	return root.WithSection("sweep", sweep.With(o.key, values)), err
}

func (o Override) pick(axis, names *value.Value) (*value.Value, error) {
	wanted, err := names.Expand()
	if err != nil {
		return nil, err
	}
	picked := &value.Value{Kind: value.List, Pos: o.key.Pos}
	for _, name := range wanted {
		if axis.Kind == value.Map {
			i := axis.Index(name.Text)
			if i < 0 {
				return nil, name.Errorf("the axis %s has no record %q%s", o.key.Text, name.Text, stage.Suggest(name.Text, axis.Names()))
			}
			picked.Kind, picked.Keys, picked.Items = value.Map, append(picked.Keys, axis.Keys[i]), append(picked.Items, axis.Items[i])
			continue
		}
		before := len(picked.Items)
		for _, item := range axis.Items {
			if label := item.Get("name"); label != nil && label.Text == name.Text {
				picked.Items = append(picked.Items, item)
			}
		}
		if len(picked.Items) == before {
			picked.Items = append(picked.Items, name)
		}
	}
	return picked, nil
}
