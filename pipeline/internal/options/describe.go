package options

import (
	"encoding/json"
	"reflect"
	"strings"

	"runexp/pipeline/stage"
)

// A Description is one option, for help. Options inside a map are named as in summary.pick.
type Description struct {
	Name, Type, Default, Help string
}

// Describe lists the options of the struct that defaults points to.
func Describe(defaults any) []Description {
	if defaults == nil {
		return nil
	}
	return describe(reflect.ValueOf(defaults).Elem(), "")
}

func describe(v reflect.Value, prefix string) []Description {
	var list []Description
	for _, f := range fieldsOf(v.Type()) {
		field := v.FieldByIndex(f.path)
		d := Description{Name: prefix + f.Name, Type: typeName(f.typ, f), Help: f.Tag.Get("help")}
		switch x := canonical(field, nil); {
		case f.required():
			d.Default = "required"
		case f.typ == choiceType:
			d.Default = field.Interface().(stage.Choice).Name
		case field.Kind() == reflect.String:
			d.Default = field.String()
		case x != nil && field.Kind() != reflect.Struct:
			text, _ := json.Marshal(x)
			d.Default = strings.NewReplacer(`"`, "", ",", ", ").Replace(string(text))
		}
		list = append(list, d)
		if inner := structOf(f.typ); inner != nil && !strings.Contains(prefix, f.Name+".") {
			if field.Type() != inner {
				field = reflect.New(inner).Elem()
			}
			if isKeyedList(f.typ) {
				list = append(list, describeKeyed(field, d.Name)...)
				continue
			}
			list = append(list, describe(field, d.Name+".")...)
		}
	}
	return list
}

// structOf returns the struct of options that t holds, or nil.
func structOf(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || t == inputType || t == fileType || t == choiceType {
		return nil
	}
	return t
}

func typeName(t reflect.Type, f Field) string {
	name := "whole number"
	switch kind := t.Kind(); {
	case t == inputType:
		return strings.TrimSpace("$stage " + parenthesised(f.Tag.Get("takes")))
	case t == fileType:
		return "path"
	case t == choiceType:
		return "name or mapping"
	case kind == reflect.Pointer:
		return typeName(t.Elem(), f)
	case isKeyedList(t):
		return "map"
	case kind == reflect.Slice:
		return "list of " + typeName(t.Elem(), f)
	case kind == reflect.Map || kind == reflect.Struct:
		return "map"
	case kind == reflect.Interface:
		return "any value"
	case kind == reflect.Bool:
		return "true, false"
	case f.choices() != nil:
		return strings.Join(f.choices(), ", ")
	case kind == reflect.String:
		return "text"
	case kind == reflect.Float64:
		name = "number"
	}
	var limits []string
	for _, b := range bounds {
		if limit, ok := f.bound(b.tag); ok {
			limits = append(limits, b.words+" "+stage.Text(limit))
		}
	}
	return strings.TrimSpace(name + " " + parenthesised(strings.Join(limits, ", ")))
}

func parenthesised(text string) string {
	if text == "" {
		return ""
	}
	return "(" + text + ")"
}
