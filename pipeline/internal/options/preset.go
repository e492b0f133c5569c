package options

import (
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A presetter is a stage that ships named sets of options. Its option tagged preset picks one.
type presetter interface {
	// Preset returns the options as YAML, or nil for an unknown name.
	Preset(name string) []byte
}

// withPreset lays the options that were given over those of the preset that they name.
func (d *decoder) withPreset(kind *stage.Kind, with *value.Value) *value.Value {
	presets, ok := kind.Defaults.(presetter)
	if !ok {
		return with
	}
	for _, f := range fieldsBehind(kind.Defaults) {
		if f.Tag.Get("preset") != "true" || with.Get(f.Name).IsNull() {
			continue
		}
		name := d.plain(with.Get(f.Name), f.Name)
		if name == nil || presets.Preset(name.Text) == nil {
			continue
		}
		preset, err := value.Parse(presets.Preset(name.Text), &value.Source{Name: "runexp help " + kind.Name + " " + name.Text})
		if !d.mistakes.Add(err) {
			return overlay(preset, with)
		}
	}
	return with
}

// overlay merges mappings key by key, and keeps the order of those in base.
func overlay(base, top *value.Value) *value.Value {
	if base == nil || base.Kind != value.Map || top.Kind != value.Map {
		return top
	}
	merged := &value.Value{Kind: value.Map, Pos: top.Pos, Keys: base.Keys, Items: base.Items}
	for i, key := range top.Keys {
		merged = merged.With(key, overlay(base.Get(key.Text), top.Items[i]))
	}
	return merged
}
