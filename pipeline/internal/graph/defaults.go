package graph

import (
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// checkDefaults allows the name of a parameter, since extends may turn an axis into one.
func (g *Graph) checkDefaults(defaults *value.Value) error {
	if !defaults.IsNull() && defaults.Kind != value.Map {
		return defaults.Errorf("defaults must be a map of axes to fields, and is %s", defaults.Describe())
	}
	known := slices.Concat(g.Document.Root.Get("sweep").Names(), g.Document.Root.Get("params").Names())
	for i, name := range defaults.Names() {
		if !slices.Contains(known, name) {
			return defaults.Keys[i].Errorf("defaults: there is no axis %q%s", name, stage.Suggest(name, known))
		}
		if fields := defaults.Items[i]; fields.Kind != value.Map {
			return fields.Errorf("the defaults of %s must be a map of fields, and are %s", name, fields.Describe())
		}
	}
	return nil
}

// withDefaults gives each mapping of an axis the fields that it lacks.
func withDefaults(axis, fields *value.Value) *value.Value {
	if fields == nil {
		return axis
	}
	filled := *axis
	filled.Items = slices.Clone(axis.Items)
	for i, mapping := range filled.Items {
		for j, key := range fields.Keys {
			if mapping.Kind == value.Map && mapping.Get(key.Text) == nil {
				mapping = mapping.With(key, fields.Items[j])
			}
		}
		filled.Items[i] = mapping
	}
	return &filled
}
