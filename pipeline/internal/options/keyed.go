package options

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
)

// keyOf returns the field of a struct that is tagged key, or nil. A slice of such structs is
// written as a mapping, whose keys fill that field. Unlike a Go map, it keeps their order.
func keyOf(t reflect.Type) *Field {
	if t.Kind() != reflect.Struct {
		return nil
	}
	for _, f := range fieldsOf(t) {
		if f.Tag.Get("key") == "true" {
			return &f
		}
	}
	return nil
}

func isKeyedList(t reflect.Type) bool { return t.Kind() == reflect.Slice && keyOf(t.Elem()) != nil }

// isKeyedEntry reports whether v gives one keyed struct in the form {NAME: {…}}.
func isKeyedEntry(t reflect.Type, v *value.Value) bool {
	if keyOf(t) == nil || len(v.Keys) != 1 || v.Items[0].Kind != value.Map {
		return false
	}
	_, isField := find(fieldsOf(t), v.Keys[0].Text)
	return !isField
}

// setKeyed takes a mapping, or a list whose items are bare keys or whole structs.
func (d *decoder) setKeyed(dst reflect.Value, v *value.Value, path string, f Field) {
	dst.SetZero()
	next := func() reflect.Value {
		dst.Set(reflect.Append(dst, reflect.Zero(dst.Type().Elem())))
		return dst.Index(dst.Len() - 1)
	}
	if v.Kind == value.Map {
		for i, key := range v.Keys {
			if !v.Items[i].IsNull() {
				d.setEntry(next(), key, v.Items[i], path, f)
			}
		}
		return
	}
	for i, item := range v.AsList() {
		switch itemPath := fmt.Sprintf("%s[%d]", path, i+1); {
		case item.IsNull():
			d.fail(item, "%s has an empty item", path)
		case item.Kind == value.Map:
			d.set(next(), item, itemPath, f)
		default:
			key := keyOf(dst.Type().Elem())
			d.set(next().FieldByIndex(key.path), item, itemPath, *key)
		}
	}
}

func (d *decoder) setEntry(dst reflect.Value, key, item *value.Value, path string, f Field) {
	d.set(dst, item, path+"."+key.Text, f)
	dst.FieldByIndex(keyOf(dst.Type()).path).SetString(key.Text)
}

// canonicalKeyed gives each entry under its key, so that a change is reported by that name. The order
// has a key of its own, and a key that could be taken for that one gets a further bracket.
func canonicalKeyed(v reflect.Value) map[string]any {
	key, entries, order := keyOf(v.Type().Elem()), map[string]any{}, []string{}
	for i := range v.Len() {
		name, fields := v.Index(i).FieldByIndex(key.path).String(), canonicalStruct(v.Index(i), nil)
		delete(fields, key.Name)
		for strings.HasPrefix(name, "(order") || entries[name] != nil {
			name = "(" + name
		}
		entries[name], order = fields, append(order, name)
		if short := shorthand(v.Type().Elem()); short != nil && len(fields) == 1 {
			entries[name] = fields[short.Name]
		}
	}
	entries["(order)"] = order
	return entries
}

// describeKeyed lists the options of one entry, but for its key. An entry that is a single value has none to list.
func describeKeyed(entry reflect.Value, option string) []Description {
	prefix := option + ".NAME."
	list := slices.DeleteFunc(describe(entry, prefix), func(d Description) bool { return d.Name == prefix+keyOf(entry.Type()).Name })
	if len(list) == 1 {
		return nil
	}
	return list
}

func keyedSchema(t reflect.Type, f Field, outside []reflect.Type) Object {
	entry := typeSchema(t.Elem(), f, outside)
	return either(Object{"type": "object", "additionalProperties": entry}, Object{"type": "array", "items": entry}, Object{"type": "string"})
}

// keyedEntrySchema is that of one keyed struct, which may also be given as {NAME: {…}}.
func keyedEntrySchema(t reflect.Type, outside []reflect.Type) Object {
	entry := structSchema(t, outside)
	forms := []any{entry, Object{"type": "object", "additionalProperties": entry, "maxProperties": 1}}
	if short := shorthand(t); short != nil {
		forms = append(forms, typeSchema(short.typ, *short, outside))
	}
	return either(forms...)
}

// A locator is an error about a place inside an option, such as a name in a formula.
type locator interface {
	error
	// Within returns the keys that lead to a value, and the characters of its text before the place, or −1.
	Within() (path []string, offset int)
}

// locate returns the place that err points to in the options v, as far as they spell it out.
func locate(err error, v *value.Value, otherwise value.Pos) value.Pos {
	located, ok := errors.AsType[locator](err)
	if !ok {
		return otherwise
	}
	path, offset := located.Within()
	for _, key := range path {
		// An entry that is given as {NAME: {…}} has one key more than the path.
		if v.Get(key) == nil && len(v.Keys) == 1 && v.Items[0].Get(key) != nil {
			v = v.Items[0]
		}
		if v.Get(key) == nil {
			break
		}
		v = v.Get(key)
		otherwise = v.Within(offset)
	}
	return otherwise
}
