package fingerprint

import (
	"maps"
	"reflect"
	"slices"
)

// Parts names what is in the fingerprint of options, in a program that has these versions of modules.
func (h *Hasher) Parts(options any, modules map[string]string) ([]string, error) {
	h.modules = modules
	parts, err := h.parts(reflect.TypeOf(options).Elem(), nil)
	return slices.Sorted(maps.Keys(parts)), err
}
