package options

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"runexp/pipeline/stage"
)

var (
	inputType  = reflect.TypeFor[stage.Input]()
	fileType   = reflect.TypeFor[stage.File]()
	choiceType = reflect.TypeFor[stage.Choice]()
)

// A Field is one option.
type Field struct {
	Name string
	Tag  reflect.StructTag
	typ  reflect.Type
	path []int
}

var fieldCache sync.Map

// fieldsOf lists the options of a struct, with those of embedded structs in place.
func fieldsOf(t reflect.Type) []Field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]Field)
	}
	var fields []Field
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if !f.IsExported() || name == "" || name == "-" || insideOption(t, f.Index) {
			continue
		}
		next := Field{Name: name, Tag: f.Tag, typ: f.Type, path: f.Index}
		// As in encoding/json, the shallower of two fields with one name wins.
		if i := slices.IndexFunc(fields, func(g Field) bool { return g.Name == name }); i < 0 {
			fields = append(fields, next)
		} else if len(next.path) < len(fields[i].path) {
			fields[i] = next
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// insideOption reports whether a promoted field belongs to an embedded struct that has
// a name of its own.
func insideOption(t reflect.Type, path []int) bool {
	for n := 1; n < len(path); n++ {
		if t.FieldByIndex(path[:n]).Tag.Get("json") != "" {
			return true
		}
	}
	return false
}

func find(fields []Field, name string) (Field, bool) {
	i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == name })
	if i < 0 {
		return Field{}, false
	}
	return fields[i], true
}

func names(lists ...[]Field) []string {
	var all []string
	for _, f := range slices.Concat(lists...) {
		if !slices.Contains(all, f.Name) {
			all = append(all, f.Name)
		}
	}
	return all
}

// fieldsBehind lists the options of a pointer to a struct, which may be nil.
func fieldsBehind(pointer any) []Field {
	if pointer == nil {
		return nil
	}
	return fieldsOf(reflect.TypeOf(pointer).Elem())
}

func (f Field) required() bool { return f.Tag.Get("required") == "true" }

func (f Field) choices() []string {
	if listed, ok := reflect.Zero(f.typ).Interface().(interface{ Choices() []string }); ok && f.typ.Kind() == reflect.String {
		return listed.Choices()
	}
	if list := f.Tag.Get("choices"); list != "" {
		return strings.Split(list, ",")
	}
	return nil
}

// bound returns one of the tags min, max, above and below.
func (f Field) bound(name string) (float64, bool) {
	text, ok := f.Tag.Lookup(name)
	if !ok {
		return 0, false
	}
	limit, err := strconv.ParseFloat(text, 64)
	return limit, err == nil
}

// bounds gives each limiting tag its words, its JSON Schema keyword and its test.
var bounds = []struct {
	tag, words, keyword string
	holds               func(x, limit float64) bool
}{
	{"min", "at least", "minimum", func(x, limit float64) bool { return x >= limit }},
	{"above", "above", "exclusiveMinimum", func(x, limit float64) bool { return x > limit }},
	{"max", "at most", "maximum", func(x, limit float64) bool { return x <= limit }},
	{"below", "below", "exclusiveMaximum", func(x, limit float64) bool { return x < limit }},
}

// clone copies the struct that defaults points to, sharing nothing that Check could change.
func clone(defaults any) reflect.Value {
	original := reflect.ValueOf(defaults).Elem()
	copied := reflect.New(original.Type())
	copied.Elem().Set(original)
	unshare(copied.Elem())
	return copied
}

func unshare(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			unshare(v.FieldByIndex(f.path))
		}
	case reflect.Pointer:
		if !v.IsNil() {
			v.Set(clone(v.Interface()))
		}
	case reflect.Slice:
		if v.Len() > 0 {
			v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
			for i := range v.Len() {
				unshare(v.Index(i))
			}
		}
	}
}
