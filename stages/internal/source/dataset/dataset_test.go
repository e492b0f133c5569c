package dataset

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"runexp/datasets/catalog"
)

func TestTheChoicesAreTheCatalogue(t *testing.T) {
	var names []string
	for _, s := range slices.Concat(catalog.All(), catalog.Benchmarks(), catalog.Collections()) {
		names = append(names, s.Name)
	}
	field, _ := reflect.TypeFor[Measured]().FieldByName("Name")
	if got, want := field.Tag.Get("choices"), strings.Join(names, ","); got != want {
		t.Errorf("the choices are %s, and the catalogue has %s", got, want)
	}
}
