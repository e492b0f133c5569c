package options

import (
	"reflect"
	"strings"

	"runexp/pipeline/internal/value"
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
