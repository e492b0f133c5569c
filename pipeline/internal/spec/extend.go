package spec

import (
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// extend lays a file over its base. Maps merge key by key, and lists and axes are
// replaced. A parameter takes the place of the base's axis of that name, and the reverse.
func extend(base, top *value.Value) (*value.Value, error) {
	for _, name := range top.Get("params").Names() {
		base = base.WithSection("sweep", base.Get("sweep").Without(name))
	}
	for _, name := range top.Get("sweep").Names() {
		if !top.Get("sweep").Get(name).IsNull() {
			base = base.WithSection("params", base.Get("params").Without(name))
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
				old := section.Get(name.Text)
				if item.Kind == value.Number && old != nil && old.Kind == value.Text && !old.IsReference() {
					item = item.InPlaceOf(old)
				}
				section = section.With(name, merge(old, item))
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
		base = base.WithSection(key.Text, section)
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
