package options

import (
	"reflect"
	"slices"

	"runexp/pipeline/stage"
)

// Object is a piece of JSON Schema.
type Object = map[string]any

// Free matches what may stand for any value: a reference, or null for the default.
var Free = Object{"type": []string{"string", "null"}, "pattern": `^\$[^$]`}

var free = Object{"$ref": "#/$defs/free"}

// Schema returns the JSON Schema of a kind's `with`. It needs Free at $defs/free.
// Required options are not enforced, because `extends` may supply them.
func Schema(kind *stage.Kind) Object {
	schema := structSchema(reflect.TypeOf(kind.Defaults).Elem(), nil)
	if len(kind.Choices) == 0 {
		return schema
	}
	properties := schema["properties"].(Object)
	variants := map[string][]any{}
	holders, choiceNames := []any{kind.Shared}, []string{}
	for _, c := range kind.Choices {
		holders, choiceNames = append(holders, c.Options), append(choiceNames, c.Name)
	}
	ofChoices := Object{}
	for _, holder := range holders {
		for _, f := range fieldsBehind(holder) {
			next := typeSchema(f.typ, f, nil)
			if !slices.ContainsFunc(variants[f.Name], func(seen any) bool { return reflect.DeepEqual(seen, next) }) {
				variants[f.Name] = append(variants[f.Name], next)
			}
			if ofChoices[f.Name] == nil {
				ofChoices[f.Name] = Object{"description": f.Tag.Get("help")}
			}
			ofChoices[f.Name].(Object)["anyOf"] = variants[f.Name]
		}
	}
	for name, option := range ofChoices {
		if properties[name] == nil {
			properties[name] = option
		}
	}
	ofChoices["name"] = either(Object{"enum": choiceNames})
	for _, f := range fieldsBehind(kind.Defaults) {
		if f.typ == choiceType {
			properties[f.Name].(Object)["anyOf"] = []any{
				ofChoices["name"], Object{"type": "object", "properties": ofChoices, "additionalProperties": false},
			}
			if kind.Finder != nil {
				name := Object{"type": "string", "pattern": kind.Finder.Names.String()}
				properties[f.Name].(Object)["anyOf"] = append(properties[f.Name].(Object)["anyOf"].([]any),
					name, Object{"type": "object", "properties": Object{"name": name}, "required": []string{"name"}})
			}
		}
	}
	return schema
}

func either(schemas ...any) Object { return Object{"anyOf": append(schemas, free)} }

// structSchema stops at a struct that is among the ones outside it.
func structSchema(t reflect.Type, outside []reflect.Type) Object {
	if slices.Contains(outside, t) {
		return Object{"type": "object"}
	}
	properties := Object{}
	for _, f := range fieldsOf(t) {
		option := typeSchema(f.typ, f, append(outside, t))
		option["description"] = f.Tag.Get("help")
		properties[f.Name] = option
	}
	return Object{"type": "object", "properties": properties, "additionalProperties": false}
}

func typeSchema(t reflect.Type, f Field, outside []reflect.Type) Object {
	number := Object{"type": "integer"}
	switch kind := t.Kind(); {
	case t == inputType:
		return either()
	case t == fileType:
		return either(Object{"type": "string"})
	case t == choiceType || kind == reflect.Interface:
		return Object{}
	case kind == reflect.Pointer:
		return typeSchema(t.Elem(), f, outside)
	case isKeyedList(t):
		return keyedSchema(t, f, outside)
	case kind == reflect.Slice:
		item := typeSchema(t.Elem(), f, outside)
		if k := t.Elem().Kind(); k == reflect.Int || k == reflect.Float64 {
			item = either(item, Object{"type": "string", "pattern": `^-?\d+ *\.\. *-?\d+$`})
		}
		return either(item, Object{"type": "array", "items": item})
	case kind == reflect.Map:
		return either(Object{"type": "object", "additionalProperties": typeSchema(t.Elem(), f, outside)})
	case keyOf(t) != nil && !isKeyedList(f.typ):
		return keyedEntrySchema(t, outside)
	case kind == reflect.Struct && shorthand(t) != nil:
		return either(structSchema(t, outside), typeSchema(shorthand(t).typ, *shorthand(t), outside))
	case kind == reflect.Struct:
		return either(structSchema(t, outside))
	case kind == reflect.Bool:
		return either(Object{"enum": []any{true, false, "yes", "no", "on", "off"}})
	case f.choices() != nil:
		return either(Object{"enum": f.choices()})
	case kind == reflect.String:
		return either(Object{"type": []string{"string", "number", "boolean"}})
	case kind == reflect.Float64:
		number["type"] = "number"
	}
	for _, b := range bounds {
		if limit, ok := f.bound(b.tag); ok {
			number[b.keyword] = limit
		}
	}
	return either(number)
}
