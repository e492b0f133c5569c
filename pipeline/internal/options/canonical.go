package options

import (
	"reflect"

	"runexp/pipeline/stage"
)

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
