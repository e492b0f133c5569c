package options

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"slices"

	"runexp/pipeline/stage"
)

func canonicalStruct(v reflect.Value, files *[]stage.File) map[string]any {
	out := map[string]any{}
	for _, f := range fieldsOf(v.Type()) {
		if x := canonical(v.FieldByIndex(f.path), files); x != nil {
			out[f.Name] = x
		}
	}
	return out
}

// canonical returns v for encoding/json, or nil if it is unset, an input or a file. But if files is
// not nil, a file is added to it, and stands as its stage.FileName.
func canonical(v reflect.Value, files *[]stage.File) any {
	switch t := v.Type(); {
	case t == fileType && files != nil && !v.IsZero():
		*files = append(*files, v.Interface().(stage.File))
		return stage.FileName(len(*files) - 1)
	case holdsInputs(t) || t == fileType:
		return nil
	case t == choiceType:
		choice := v.Interface().(stage.Choice)
		fields := map[string]any{}
		if choice.Found {
			decoder := json.NewDecoder(bytes.NewReader(choice.Canonical))
			decoder.UseNumber()
			_ = decoder.Decode(&fields) // we wrote it
		} else if choice.Options != nil {
			fields = canonicalStruct(reflect.ValueOf(choice.Options).Elem(), files)
		}
		fields["name"] = choice.Name
		return fields
	case t.Kind() == reflect.Struct:
		return canonicalStruct(v, files)
	case (t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map) && v.IsNil():
		return nil
	case t.Kind() == reflect.Pointer:
		return canonical(v.Elem(), files)
	case isKeyedList(t) && files == nil:
		return canonicalKeyed(v)
	case t.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = canonical(v.Index(i), files)
		}
		return items
	case t.Kind() == reflect.Map:
		fields := map[string]any{}
		for _, key := range slices.SortedFunc(slices.Values(v.MapKeys()), func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) }) {
			fields[key.String()] = canonical(v.MapIndex(key), files)
		}
		return fields
	}
	return v.Interface()
}
