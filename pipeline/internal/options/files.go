package options

import (
	"reflect"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// shorthandFor returns the field that a bare value sets. One tagged short:"path" takes a text with a point or a slash.
func shorthandFor(t reflect.Type, v *value.Value) *Field {
	for _, f := range fieldsOf(t) {
		if f.Tag.Get("short") == "path" && v.Kind == value.Text && strings.ContainsAny(v.Text, "./") {
			return &f
		}
	}
	return shorthand(t)
}

// setResultFile gives an option that takes files one that another stage wrote, as in $made.series.csv.
// It reports whether v is such a file.
func (d *decoder) setResultFile(dst reflect.Value, v *value.Value, path string, f Field) bool {
	t := dst.Type()
	if v == nil || v.Kind != value.Result || d.binder == nil ||
		t != fileType && t != reflect.PointerTo(fileType) && t != reflect.SliceOf(fileType) || !d.binder.IsPath(v, path) {
		return false
	}
	in, err := d.binder.Input(v, path, f)
	d.mistakes.Add(err)
	file := stage.File{Path: in.Dir}
	for _, form := range []any{file, &file, []stage.File{file}} {
		if reflect.TypeOf(form) == t {
			dst.Set(reflect.ValueOf(form))
		}
	}
	return true
}
