package spec

import (
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// set returns root with one of its sections replaced.
func set(root *value.Value, section string, v *value.Value) *value.Value {
	if v == nil {
		return root
	}
	return root.With(&value.Value{Kind: value.Text, Text: section, Pos: v.Pos}, v)
}

// extend lays a file over its base. Maps merge key by key, and lists and axes are
// replaced. A parameter takes the place of the base's axis of that name, and the reverse.
func extend(base, top *value.Value) (*value.Value, error) {
	for _, name := range top.Get("params").Names() {
		base = set(base, "sweep", base.Get("sweep").Without(name))
	}
	for _, name := range top.Get("sweep").Names() {
		if !top.Get("sweep").Get(name).IsNull() {
			base = set(base, "params", base.Get("params").Without(name))
		}
	}
	for i, key := range top.Keys {
		section, v := base.Get(key.Text), top.Items[i]
		if v.Kind != value.Map {
			if !v.IsNull() || key.Text == "exclude" {
				base = base.With(key, v)
			}
			continue
		}
		for j, name := range v.Keys {
			switch item := v.Items[j]; {
			case key.Text == "params":
				section = section.With(name, merge(section.Get(name.Text), item))
			case item.IsNull() && section.Get(name.Text) != nil:
				section = section.Without(name.Text)
			case item.IsNull() && key.Text == "stages":
				return nil, name.Errorf("there is no stage %q to remove%s", name.Text, stage.Suggest(name.Text, section.Names()))
			case key.Text == "stages":
				section = section.With(name, merge(section.Get(name.Text), item))
			case !item.IsNull() || top.Get("params").Get(name.Text) == nil:
				section = section.With(name, item)
			}
		}
		base = set(base, key.Text, section)
	}
	return base, nil
}

// merge lays top over base. Null removes a key, which brings an option's default back.
func merge(base, top *value.Value) *value.Value {
	if base == nil || base.Kind != value.Map || top.Kind != value.Map {
		return top
	}
	for i, key := range top.Keys {
		if item := top.Items[i]; item.IsNull() && base.Get(key.Text) != nil {
			base = base.Without(key.Text)
		} else {
			base = base.With(key, merge(base.Get(key.Text), item))
		}
	}
	return base
}

// An Override is one --set or --sweep.
type Override struct {
	key, value *value.Value
	sweep      bool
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
	v, err := value.Argument(text, source)
	return Override{&value.Value{Kind: value.Text, Text: strings.TrimSpace(name), Pos: pos}, v, sweep}, err
}

// Settable lists the names that an Override can change.
func (d *Document) Settable() []string {
	return slices.Concat(d.Root.Get("params").Names(), d.Root.Get("sweep").Names())
}

// Unknown returns the mistake of an Override whose name is none of known.
func (o Override) Unknown(known []string) error {
	if slices.Contains(known, o.key.Text) {
		return nil
	}
	return o.key.Errorf("there is no parameter or axis %q%s", o.key.Text, stage.Suggest(o.key.Text, known))
}

// Apply returns d as changed by o, or d itself if it has nothing of that name.
func (d *Document) Apply(o Override) (*Document, error) {
	params, sweep, name := d.Root.Get("params"), d.Root.Get("sweep"), o.key.Text
	switch axis := sweep.Get(name); {
	case axis != nil:
		values, err := pick(axis, params, o)
		if err != nil {
			return nil, err
		}
		sweep = sweep.With(o.key, values)
	case params.Get(name) == nil:
		return d, nil
	case o.sweep:
		params, sweep = params.Without(name), sweep.With(o.key, o.value)
	default:
		params = params.With(o.key, o.value)
	}
	return &Document{Name: d.Name, Root: set(set(d.Root, "params", params), "sweep", sweep), Base: d}, nil
}

// pick returns the new values of an axis. Records are picked by name.
func pick(axis, params *value.Value, o Override) (*value.Value, error) {
	if held := params.Get(strings.TrimPrefix(axis.Text, "$")); axis.Kind == value.Text && held != nil {
		axis = held
	}
	if o.value.Kind == value.Map {
		return o.value, nil
	}
	wanted, err := o.value.Expand()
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
