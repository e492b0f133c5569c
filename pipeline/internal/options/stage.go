package options

import (
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Decoded is a stage with its options set.
type Decoded struct {
	Stage stage.Stage
	// Choice is nil for a kind without choices.
	Choice *stage.Choice
	// Canonical has every option, defaults included, but for inputs and files.
	Canonical map[string]any
	// Baseline has the options tagged `baseline:"setting"`.
	Baseline map[string]any
	// Declared is where the option tagged `baseline:"file"` was set, or nil.
	Declared *value.Source
}

// Decode sets the options of a kind from with, a map or null. Mistakes that belong to
// no one option are placed at the stage.
func Decode(kind *stage.Kind, with *value.Value, at value.Pos, binder Binder) (*Decoded, error) {
	d := decoder{binder: binder}
	if with.IsNull() {
		with = &value.Value{Kind: value.Map, Pos: at}
	}
	with = d.withPreset(kind, with)
	options := clone(kind.Defaults)
	out := &Decoded{Stage: options.Interface().(stage.Stage)}
	fields := fieldsOf(options.Type().Elem())
	rest := &value.Value{Kind: value.Map, Pos: with.Pos}
	for i, key := range with.Keys {
		if f, ok := find(fields, key.Text); !ok || isHanded(f) {
			rest.Keys, rest.Items = append(rest.Keys, key), append(rest.Items, with.Items[i])
		} else if f.typ != choiceType {
			d.set(options.Elem().FieldByIndex(f.path), with.Items[i], key.Text, f)
		}
	}
	if i := slices.IndexFunc(fields, func(f Field) bool { return f.typ == choiceType }); i >= 0 {
		f := fields[i]
		out.Choice = options.Elem().FieldByIndex(f.path).Addr().Interface().(*stage.Choice)
		d.stage = options.Elem()
		d.choose(out.Choice, kind, f.Name, with.Get(f.Name), rest, at)
	} else {
		for i, key := range rest.Keys {
			// An experiment that extends another may change a stage's kind, and inherit options that are unset,
			// or that are still as the shipped experiment has them.
			from := key.Pos.Source
			if rest.Items[i].IsNull() || from != nil && from.FS != nil && from != at.Source && from == rest.Items[i].Pos.Source {
				continue
			}
			d.fail(key, "%s has no option %q%s", kind.Name, key.Text, stage.Suggest(key.Text, names(fields)))
		}
	}
	d.require(options.Elem(), with, at, kind.Name)
	d.check(out.Stage, with, at, kind.Name)
	if err := d.mistakes.Err(); err != nil {
		return nil, err
	}
	out.Canonical = canonicalStruct(options.Elem(), nil)
	for name, version := range out.Versions() {
		out.Canonical[VersionPrefix+name] = version
	}
	for _, f := range fields {
		if f.Tag.Get("baseline") == "file" && !options.Elem().FieldByIndex(f.path).IsZero() && with.Get(f.Name) != nil {
			out.Declared = with.Get(f.Name).Pos.Source
		}
		if f.Tag.Get("baseline") == "setting" {
			if out.Baseline == nil {
				out.Baseline = map[string]any{}
			}
			out.Baseline[f.Name] = out.Canonical[f.Name]
		}
	}
	return out, nil
}

// Repeated names the option of a kind that is tagged repeats, and the option that the tag names.
// Both are empty unless the kind is a stage.Searcher.
func Repeated(kind *stage.Kind) (scores, space string) {
	if kind == nil {
		return "", ""
	}
	if _, ok := kind.Defaults.(stage.Searcher); ok {
		for _, f := range fieldsBehind(kind.Defaults) {
			if space := f.Tag.Get("repeats"); space != "" {
				return f.Name, space
			}
		}
	}
	return "", ""
}
