package options

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Binder supplies the options that come from outside the experiment file.
type Binder interface {
	// Input binds a value.Result to the option at path.
	Input(v *value.Value, path string, f Field) (stage.Input, error)
	// File checks the file that v names.
	File(v *value.Value, path string, f Field) (stage.File, error)
	// IsPath reports whether a value.Result names a file or a folder in its result, and no plain value.
	IsPath(v *value.Value, path string) bool
	// Lookup reads the plain value that a value.Result names. It gives nil while planning.
	Lookup(v *value.Value, path string) (*value.Value, error)
	// Code returns the fingerprint of a choice.
	Code(c stage.Choice) (string, error)
}

// decoder fills structs from values, and collects every mistake.
type decoder struct {
	// stage is the struct whose choice is being set.
	stage    reflect.Value
	binder   Binder
	mistakes value.Mistakes
	// pending is set when an option's value is still to be computed.
	pending bool
}

func (d *decoder) fail(v *value.Value, format string, args ...any) {
	d.mistakes.Add(v.Errorf(format, args...))
}

// Into decodes the map v into the struct that pointer points to. The struct has no
// inputs or files, and owner names it in messages.
func Into(pointer any, v *value.Value, owner string) error {
	var d decoder
	d.set(reflect.ValueOf(pointer).Elem(), v, owner, Field{})
	return d.mistakes.Err()
}

// plain replaces a reference to a result by the value in it. It gives nil if there is none yet.
func (d *decoder) plain(v *value.Value, path string) *value.Value {
	if v.Kind != value.Result {
		return v
	}
	if d.binder == nil {
		d.fail(v, "%s must be known before anything runs, so it cannot be %s", path, v.Describe())
		return nil
	}
	found, err := d.binder.Lookup(v, path)
	d.mistakes.Add(err)
	if found == nil {
		d.pending = true
	}
	return found
}

// set decodes v into dst. Null leaves dst at its default.
func (d *decoder) set(dst reflect.Value, v *value.Value, path string, f Field) {
	t := dst.Type()
	if d.setResultFile(dst, v, path, f) {
		return
	}
	if !holdsInputs(t) && v != nil {
		v = d.plain(v, path)
	}
	switch {
	case v.IsNull():
	case t == inputType:
		d.setInput(dst, v, path, f)
	case t == fileType && (v.Kind == value.Map || v.Text == ""):
		d.fail(v, "%s must be the path of a file, not %s", path, v.Describe())
	case t == fileType && d.binder == nil:
		dst.Set(reflect.ValueOf(stage.File{Path: v.Text}))
	case t == fileType:
		file, err := d.binder.File(v, path, f)
		d.mistakes.Add(err)
		dst.Set(reflect.ValueOf(file))
	case t.Kind() == reflect.Pointer:
		if dst.IsNil() {
			dst.Set(reflect.New(t.Elem()))
		}
		d.set(dst.Elem(), v, path, f)
	case isKeyedList(t):
		d.setKeyed(dst, v, path, f)
	case isKeyedEntry(t, v):
		d.setEntry(dst, v.Keys[0], v.Items[0], path, f)
	case t.Kind() == reflect.Slice:
		d.setSlice(dst, v, path, f)
	case t.Kind() == reflect.Interface:
		if f.Tag.Get("named") == "true" && v.Kind == value.Map && v.Text != "" && v.Get("name") == nil {
			v = v.With(&value.Value{Kind: value.Text, Text: "name"}, &value.Value{Kind: value.Text, Text: v.Text})
		}
		if x := d.deep(v, path).Plain(); x != nil {
			dst.Set(reflect.ValueOf(x))
		}
	case t.Kind() == reflect.Struct && v.Kind != value.Map && shorthand(t) != nil:
		short := shorthandFor(t, v)
		d.set(dst.FieldByIndex(short.path), v, path, *short)
	case (t.Kind() == reflect.Map || t.Kind() == reflect.Struct) && v.Kind != value.Map:
		d.fail(v, "%s must be a map, not %s", path, v.Describe())
	case t.Kind() == reflect.Map:
		dst.Set(reflect.MakeMap(t))
		for i, key := range v.Keys {
			item := reflect.New(t.Elem()).Elem()
			if !v.Items[i].IsNull() {
				d.set(item, v.Items[i], path+"."+key.Text, f)
				dst.SetMapIndex(reflect.ValueOf(key.Text).Convert(t.Key()), item)
			}
		}
	case t.Kind() == reflect.Struct:
		d.setStruct(dst, v, path)
	default:
		d.mistakes.Add(setScalar(dst, v, path, f))
	}
}

func holdsInputs(t reflect.Type) bool {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t == inputType
}

// shorthand returns the field that a struct takes in place of a whole map, if any.
func shorthand(t reflect.Type) *Field {
	for _, f := range fieldsOf(t) {
		if f.Tag.Get("short") == "true" {
			return &f
		}
	}
	return nil
}

// deep applies plain throughout v.
func (d *decoder) deep(v *value.Value, path string) *value.Value {
	if v = d.plain(v, path); v == nil {
		return &value.Value{}
	}
	out := *v
	out.Items = slices.Clone(v.Items)
	for i, item := range v.Items {
		out.Items[i] = d.deep(item, fmt.Sprintf("%s[%d]", path, i+1))
	}
	return &out
}

func (d *decoder) setInput(dst reflect.Value, v *value.Value, path string, f Field) {
	switch {
	case v.Kind == value.List && v.Bound != nil:
		d.fail(v, "%s takes one result, and gathering gives it %d", path, len(v.Items))
	case v.Kind == value.Text:
		d.fail(v, "%s must refer to a stage, as in $%s, and is %s", path, v.Text, v.Describe())
	case v.Kind != value.Result:
		d.fail(v, "%s must refer to a stage, and is %s", path, v.Describe())
	default:
		in, err := d.binder.Input(v, path, f)
		d.mistakes.Add(err)
		dst.Set(reflect.ValueOf(in))
	}
}

func (d *decoder) setSlice(dst reflect.Value, v *value.Value, path string, f Field) {
	items := v.AsList()
	switch element := dst.Type().Elem(); {
	case element == inputType || element == fileType:
		// So that one list can join parameters, each of which may be a list or unset.
		items = Flatten(v)
	case element.Kind() == reflect.Int || element.Kind() == reflect.Float64:
		var err error
		items, err = v.Expand()
		if d.mistakes.Add(err) {
			return
		}
	}
	dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	for i, item := range items {
		itemPath := path
		if len(items) > 1 {
			itemPath = fmt.Sprintf("%s[%d]", path, i+1)
		}
		if item.IsNull() {
			d.fail(item, "%s has an empty item", path)
		}
		d.set(dst.Index(i), item, itemPath, f)
	}
}

// Flatten returns the items of v and of the lists inside it, without the nulls.
func Flatten(v *value.Value) []*value.Value {
	if v.Kind != value.List {
		return v.AsList()
	}
	var items []*value.Value
	for _, item := range v.Items {
		items = append(items, Flatten(item)...)
	}
	return items
}

func (d *decoder) setStruct(dst reflect.Value, v *value.Value, path string) {
	fields := fieldsOf(dst.Type())
	for i, key := range v.Keys {
		if f, ok := find(fields, key.Text); ok {
			d.set(dst.FieldByIndex(f.path), v.Items[i], path+"."+key.Text, f)
		} else {
			d.fail(key, "%s has no key %q%s", path, key.Text, stage.Suggest(key.Text, names(fields)))
		}
	}
	d.require(dst, v, v.Pos, path)
}

// require reports the required options that v leaves out, unless a misspelt one explains it.
func (d *decoder) require(dst reflect.Value, v *value.Value, at value.Pos, owner string) {
	var missing []string
	for _, f := range fieldsOf(dst.Type()) {
		if f.required() && v.Get(f.Name).IsNull() {
			missing = append(missing, fmt.Sprintf("%q", f.Name))
		}
	}
	if len(missing) > 0 && d.mistakes.Err() == nil {
		d.mistakes.Add(at.Errorf("%s needs the option %s", owner, strings.Join(missing, " and ")))
	}
}

// A blamer is an error about one option: a stage.OptionError, or its like from a package that
// does not import the runner.
type blamer interface {
	error
	Blames() string
}

// check runs a Checker, and places its error at the option that it blames, or that is its first word.
func (d *decoder) check(options any, v *value.Value, at value.Pos, owner string) {
	checker, ok := options.(stage.Checker)
	if !ok || d.pending || d.mistakes.Err() != nil {
		return
	}
	err := checker.Check()
	if err == nil {
		return
	}
	option, _, _ := strings.Cut(err.Error(), " ")
	if blamed, ok := errors.AsType[blamer](err); ok {
		option = blamed.Blames()
	}
	if given := v.Get(strings.TrimSuffix(option, ":")); given != nil {
		at = given.Pos
	}
	d.mistakes.Add(locate(err, v, at).Errorf("%s: %v", owner, err))
}
