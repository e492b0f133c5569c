package value

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// From is the inverse of Plain, and takes any kind of number, slice or map. The
// function other converts what is none of these.
func From(x any, pos Pos, other func(any) (*Value, error)) (*Value, error) {
	v := &Value{Pos: pos}
	var items []any
	switch r := reflect.ValueOf(x); {
	case x == nil:
		return v, nil
	case r.Type() == reflect.TypeFor[json.Number](), r.Kind() == reflect.Bool, r.CanInt():
		return Scalar(fmt.Sprint(x), pos), nil
	case r.CanFloat():
		return Scalar(stage.Text(r.Float()), pos), nil
	case r.Kind() == reflect.String:
		v.Kind, v.Text, v.Quoted = Text, r.String(), true
	case r.Kind() == reflect.Slice:
		v.Kind = List
		for _, item := range r.Seq2() {
			items = append(items, item.Interface())
		}
	case r.Kind() == reflect.Map:
		v.Kind = Map
		fields := map[string]any{}
		for key, item := range r.Seq2() {
			fields[fmt.Sprint(key)] = item.Interface()
		}
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			v.Keys, items = append(v.Keys, &Value{Kind: Text, Text: key, Pos: pos}), append(items, fields[key])
		}
	case other == nil:
		return nil, fmt.Errorf("an option cannot be a %T", x)
	default:
		return other(x)
	}
	for _, item := range items {
		converted, err := From(item, pos, other)
		if err != nil {
			return nil, err
		}
		v.Items = append(v.Items, converted)
	}
	return v, nil
}

// FromJSON reads JSON, keeping every digit of its numbers.
func FromJSON(data []byte, pos Pos) (*Value, error) {
	decoder := json.NewDecoder(strings.NewReader(string(data)))
	decoder.UseNumber()
	var x any
	if err := decoder.Decode(&x); err != nil {
		return nil, err
	}
	return From(x, pos, nil)
}
