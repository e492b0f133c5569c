package options

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

var truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func setScalar(dst reflect.Value, v *value.Value, path string, f Field) error {
	switch {
	case dst.Kind() == reflect.Bool:
		truth, ok := truths[strings.ToLower(v.Text)]
		if !ok || v.Kind != value.Bool && v.Kind != value.Text {
			return v.Errorf("%s must be true or false, not %s", path, v.Describe())
		}
		dst.SetBool(truth)
		return nil
	case dst.Kind() == reflect.String:
		if v.Text == "" && v.Kind != value.Text {
			return v.Errorf("%s must be text, not %s", path, v.Describe())
		}
		if choices := f.choices(); choices != nil && !slices.Contains(choices, v.Text) {
			return v.Errorf("%s cannot be %q%s", path, v.Text, stage.Suggest(v.Text, choices))
		}
		dst.SetString(v.Text)
		return nil
	case dst.CanInt() || dst.CanUint():
		if err := setWhole(dst, v, path); err != nil {
			return err
		}
	case !dst.CanFloat():
		return v.Errorf("%s has the Go type %s, which cannot be an option", path, dst.Type())
	case v.Kind != value.Number:
		return v.Errorf("%s must be a number, not %s", path, v.Describe())
	}
	x, _ := strconv.ParseFloat(v.Text, 64)
	if dst.CanFloat() {
		dst.SetFloat(x)
	}
	for _, b := range bounds {
		if limit, ok := f.bound(b.tag); ok && !b.holds(x, limit) {
			return v.Errorf("%s must be %s %s, not %s", path, b.words, stage.Text(limit), v.Text)
		}
	}
	return nil
}

func setWhole(dst reflect.Value, v *value.Value, path string) error {
	number := *v
	number.Quoted = false
	n, ok := number.Plain().(int64)
	switch {
	case !ok:
		return v.Errorf("%s must be a whole number, not %s", path, v.Describe())
	case dst.CanInt() && !dst.OverflowInt(n):
		dst.SetInt(n)
	case dst.CanUint() && n >= 0 && !dst.OverflowUint(uint64(n)):
		dst.SetUint(uint64(n))
	default:
		return v.Errorf("%s cannot hold %s", path, v.Text)
	}
	return nil
}
