package options

import (
	"encoding/json"
	"reflect"
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// isHanded reports whether an option of a stage is first handed to its choice. So it may stand
// in the choice's mapping, and a choice that has an option of that name keeps it.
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

// choose sets dst from v, which is a name or a mapping. The options in given, which the stage
// itself does not have, go to the choice too.
func (d *decoder) choose(dst *stage.Choice, kind *stage.Kind, option string, v, given *value.Value, at value.Pos) {
	name := &value.Value{Kind: value.Text, Text: dst.Name, Pos: at}
	if !v.IsNull() {
		name = d.plain(v, option)
	}
	if name == nil {
		return
	}
	if mapping := name; mapping.Kind == value.Map {
		name = mapping.Get("name")
		if name == nil {
			name = &value.Value{Kind: value.Text, Text: mapping.Text, Pos: mapping.Pos}
		}
		for i, key := range mapping.Keys {
			if key.Text != "name" {
				given = given.With(key, mapping.Items[i])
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
		d.fail(name, "%s must be a name or a mapping, not %s", option, name.Describe())
	case kind.Finder.Answers(name.Text):
		d.find(dst, kind, name, given)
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
		} else if !d.setForStage(kind, key, given.Items[i]) {
			known := names(own, shared, fieldsBehind(kind.Defaults))
			d.fail(key, "%s has no option %q%s%s", kind.Name, key.Text, otherOwner(kind, dst.Name, key.Text), stage.Suggest(key.Text, known))
		}
	}
	d.require(options.Elem(), given, at, dst.Name)
	d.check(dst.Options, given, at, dst.Name)
	var err error
	dst.Canonical, err = json.Marshal(canonicalStruct(options.Elem(), &dst.Files))
	if !d.mistakes.Add(err) && d.binder != nil {
		dst.Code, err = d.binder.Code(*dst)
		d.mistakes.Add(err)
	}
}

// setForStage deals with an option that the choice does not have. It reports false if the stage
// does not know it either.
func (d *decoder) setForStage(kind *stage.Kind, key, v *value.Value) bool {
	if f, ok := find(fieldsBehind(kind.Shared), key.Text); ok {
		d.set(reflect.New(f.typ).Elem(), v, key.Text, f)
		return true
	}
	f, ok := find(fieldsBehind(kind.Defaults), key.Text)
	if ok = ok && isHanded(f) && d.stage.IsValid(); ok {
		d.set(d.stage.FieldByIndex(f.path), v, key.Text, f)
	}
	return ok
}

// otherOwner explains an option that is right for another choice than the chosen one.
func otherOwner(kind *stage.Kind, chosen, option string) string {
	for _, c := range kind.Choices {
		if _, ok := find(fieldsBehind(c.Options), option); ok {
			return " for " + chosen + " (" + c.Name + " has it: put it in a mapping, as {name: " + c.Name + ", " + option + ": …})"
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
