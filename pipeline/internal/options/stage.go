package options

import (
	"encoding/json"
	"reflect"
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
			// An experiment that extends another may change a stage's kind, and inherit unset options.
			if rest.Items[i].IsNull() {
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
	out.Canonical = canonicalStruct(options.Elem())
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

// isHanded reports whether an option of a stage is first handed to its choice. So it may stand
// in the choice's record, and a choice that has an option of that name keeps it.
func isHanded(f Field) bool { return f.Tag.Get("handed") == "true" }

// ChoiceOption names the option by which a kind picks one of its choices, or is empty.
func ChoiceOption(kind *stage.Kind) string {
	if kind != nil {
		for _, f := range fieldsBehind(kind.Defaults) {
			if f.typ == choiceType {
				return f.Name
			}
		}
	}
	return ""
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

// choose sets dst from v, which is a name or a record. The options in given, which the stage
// itself does not have, go to the choice too.
func (d *decoder) choose(dst *stage.Choice, kind *stage.Kind, option string, v, given *value.Value, at value.Pos) {
	name := &value.Value{Kind: value.Text, Text: dst.Name, Pos: at}
	if !v.IsNull() {
		name = d.plain(v, option)
	}
	if name == nil {
		return
	}
	if record := name; record.Kind == value.Map {
		name = record.Get("name")
		if name == nil {
			name = &value.Value{Kind: value.Text, Text: record.Text, Pos: record.Pos}
		}
		for i, key := range record.Keys {
			if key.Text != "name" {
				given = given.With(key, record.Items[i])
			}
		}
	}
	var known []string
	for _, c := range kind.Choices {
		known = append(known, c.Name)
	}
	switch i := slices.Index(known, name.Text); {
	case i >= 0:
		*dst = kind.Choices[i]
		d.setChoice(dst, kind, given, at)
	case name.Kind != value.Text:
		d.fail(name, "%s must be a name or a record, not %s", option, name.Describe())
	case v.IsNull():
		d.fail(name, "%s needs the option %q", kind.Name, option)
	case name.Text == "":
		d.fail(name, "this %s needs a \"name\"", option)
	default:
		d.fail(name, "there is no %s %q%s", option, name.Text, stage.Suggest(name.Text, known))
	}
}

func (d *decoder) setChoice(dst *stage.Choice, kind *stage.Kind, given *value.Value, at value.Pos) {
	options := clone(dst.Options)
	dst.Options = options.Interface()
	own, shared := fieldsBehind(dst.Options), fieldsBehind(kind.Shared)
	for i, key := range given.Keys {
		if f, ok := find(own, key.Text); ok {
			d.set(options.Elem().FieldByIndex(f.path), given.Items[i], key.Text, f)
		} else if f, ok := find(shared, key.Text); ok {
			d.set(reflect.New(f.typ).Elem(), given.Items[i], key.Text, f)
		} else if f, ok := find(fieldsBehind(kind.Defaults), key.Text); ok && isHanded(f) && d.stage.IsValid() {
			d.set(d.stage.FieldByIndex(f.path), given.Items[i], key.Text, f)
		} else {
			known := names(own, shared, fieldsBehind(kind.Defaults))
			d.fail(key, "%s has no option %q%s%s", kind.Name, key.Text, otherOwner(kind, dst.Name, key.Text), stage.Suggest(key.Text, known))
		}
	}
	d.require(options.Elem(), given, at, dst.Name)
	d.check(dst.Options, given, at, dst.Name)
	var err error
	dst.Canonical, err = json.Marshal(canonicalStruct(options.Elem()))
	if !d.mistakes.Add(err) && d.binder != nil {
		dst.Code, err = d.binder.Code(*dst)
		d.mistakes.Add(err)
	}
}

// otherOwner explains an option that is right for another choice than the chosen one.
func otherOwner(kind *stage.Kind, chosen, option string) string {
	for _, c := range kind.Choices {
		if _, ok := find(fieldsBehind(c.Options), option); ok {
			return " for " + chosen + " (" + c.Name + " has it: put it in a record, as {name: " + c.Name + ", " + option + ": …})"
		}
	}
	return ""
}

// Restore rebuilds a choice of a kind from its canonical options.
func Restore(kind *stage.Kind, name string, canonical []byte) (stage.Choice, error) {
	var (
		d      decoder
		choice stage.Choice
	)
	given, err := value.FromJSON(canonical, value.Pos{})
	if err != nil {
		return choice, err
	}
	d.choose(&choice, kind, "choice", &value.Value{Kind: value.Text, Text: name}, given, value.Pos{})
	return choice, d.mistakes.Err()
}

func canonicalStruct(v reflect.Value) map[string]any {
	out := map[string]any{}
	for _, f := range fieldsOf(v.Type()) {
		if x := canonical(v.FieldByIndex(f.path)); x != nil {
			out[f.Name] = x
		}
	}
	return out
}

// canonical returns v for encoding/json, or nil if it is unset, an input or a file.
func canonical(v reflect.Value) any {
	switch t := v.Type(); {
	case holdsInputs(t) || t == fileType:
		return nil
	case t == choiceType:
		choice := v.Interface().(stage.Choice)
		fields := map[string]any{}
		if choice.Options != nil {
			fields = canonicalStruct(reflect.ValueOf(choice.Options).Elem())
		}
		fields["name"] = choice.Name
		return fields
	case t.Kind() == reflect.Struct:
		return canonicalStruct(v)
	case (t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map) && v.IsNil():
		return nil
	case t.Kind() == reflect.Pointer:
		return canonical(v.Elem())
	case t.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = canonical(v.Index(i))
		}
		return items
	case t.Kind() == reflect.Map:
		fields := map[string]any{}
		for key, item := range v.Seq2() {
			fields[key.String()] = canonical(item)
		}
		return fields
	}
	return v.Interface()
}
