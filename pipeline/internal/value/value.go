package value

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/stage"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds. A Result stands for another task's result, once references are resolved.
const (
	Null Kind = iota
	Bool
	Number
	Text
	List
	Map
	Result
)

// A Value is a node of the tree. It is not changed once made.
type Value struct {
	Kind Kind
	// Text is a scalar as it was written. A mapping on an axis has its name here, and a
	// list from the command line the text that it was split from.
	Text string `json:",omitempty"`
	// Quoted text is never taken for a boolean or a range. A Quoted number has replaced text,
	// and is a number only to an option that needs one.
	Quoted bool     `json:",omitempty"`
	Keys   []*Value `json:",omitempty"` // of a Map, in order
	Items  []*Value `json:",omitempty"` // of a List, or one for each key
	Pos    Pos      `json:"-"`
	// Typed, if set, is the text that a command gets in place of this value: see InPlaceOf.
	Typed *Value `json:"-"`
	// Bound is what a Result stands for. It is true for a List that gathering has made.
	Bound any `json:"-"`
}

var (
	decimal     = regexp.MustCompile(`^[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$`)
	leadingZero = regexp.MustCompile(`^[-+]?0[0-9]+(\.[0-9]*)?$`)
	whole       = regexp.MustCompile(`^[-+]?[0-9]+$`)
)

// Scalar types text that was written without quotes. Only decimal numbers are numbers,
// so 010, 0x1f, 1_000 and 2024-01-02 stay text.
func Scalar(text string, pos Pos) *Value {
	v := &Value{Kind: Text, Text: text, Pos: pos}
	switch text {
	case "", "~", "null", "Null", "NULL":
		v.Kind = Null
	case "true", "True", "TRUE", "false", "False", "FALSE":
		v.Kind = Bool
	default:
		if !decimal.MatchString(text) {
			break
		}
		_, err := strconv.ParseFloat(text, 64)
		if whole.MatchString(text) {
			_, err = strconv.ParseInt(text, 10, 64)
		}
		if err == nil {
			v.Kind = Number
		}
	}
	return v
}

// IsNull reports whether v is absent or null.
func (v *Value) IsNull() bool { return v == nil || v.Kind == Null }

// IsReference reports whether v is text such as $name. Text with a second dollar sign, as in TeX's
// $M=10$, is not.
func (v *Value) IsReference() bool {
	return v != nil && v.Kind == Text && len(v.Text) > 1 && v.Text[0] == '$' && !strings.Contains(v.Text[1:], "$")
}

// Get returns the value of a key of a Map, or nil.
func (v *Value) Get(key string) *Value {
	if i := v.Index(key); i >= 0 {
		return v.Items[i]
	}
	return nil
}

// Index returns the place of a key of a Map, or −1.
func (v *Value) Index(key string) int {
	if v == nil {
		return -1
	}
	return slices.IndexFunc(v.Keys, func(k *Value) bool { return k.Text == key })
}

// Names returns the keys of a Map.
func (v *Value) Names() []string {
	if v == nil {
		return nil
	}
	names := make([]string, len(v.Keys))
	for i, k := range v.Keys {
		names[i] = k.Text
	}
	return names
}

// With returns a copy of the Map v in which key is item.
func (v *Value) With(key, item *Value) *Value {
	out := Value{Kind: Map, Pos: key.Pos}
	if !v.IsNull() {
		out = *v
	}
	out.Keys, out.Items, out.Typed = slices.Clone(out.Keys), slices.Clone(out.Items), nil
	if i := out.Index(key.Text); i >= 0 {
		out.Keys[i], out.Items[i] = key, item
	} else {
		out.Keys, out.Items = append(out.Keys, key), append(out.Items, item)
	}
	return &out
}

// WithSection is With for a key that has no position but its item's. A nil item changes nothing.
func (v *Value) WithSection(name string, item *Value) *Value {
	if item == nil {
		return v
	}
	return v.With(&Value{Kind: Text, Text: name, Pos: item.Pos}, item)
}

// WithField is With for a dotted path, such as model.units. A name on the way becomes a mapping
// of that name.
func (v *Value) WithField(path, item *Value) (*Value, error) {
	word := func(text string) *Value { return &Value{Kind: Text, Text: text, Pos: path.Pos} }
	name, rest, nested := strings.Cut(path.Text, ".")
	if !nested {
		return v.With(path, item), nil
	}
	inner := v.Get(name)
	switch {
	case inner.IsNull() || inner.Kind == Map:
	case isPlainText(inner):
		inner = (*Value)(nil).With(word("name"), inner)
	default:
		return nil, path.Errorf("%s is %s, so it has no field %q to set; set it as a whole", name, inner.Describe(), rest)
	}
	inner, err := inner.WithField(word(rest), item)
	return v.With(word(name), inner), err
}

// Without returns the Map v without a key.
func (v *Value) Without(key string) *Value {
	i := v.Index(key)
	if i < 0 {
		return v
	}
	out := *v
	out.Keys, out.Items = slices.Delete(slices.Clone(v.Keys), i, i+1), slices.Delete(slices.Clone(v.Items), i, i+1)
	return &out
}

// AsList returns the items of a List, nothing for null, and otherwise v alone.
func (v *Value) AsList() []*Value {
	switch {
	case v.IsNull():
		return nil
	case v.Kind == List:
		return v.Items
	}
	return []*Value{v}
}

// Plain returns v as nil, a bool, an int64, a float64, a string, a slice or a map.
// A whole number is an int64 however it was written.
func (v *Value) Plain() any {
	switch v.Kind {
	case Bool:
		return strings.EqualFold(v.Text, "true")
	case Number:
		if v.Quoted {
			return v.Text
		}
		if n, err := strconv.ParseInt(v.Text, 10, 64); err == nil {
			return n
		}
		f, _ := strconv.ParseFloat(v.Text, 64)
		if f == math.Trunc(f) && math.Abs(f) < 1e18 {
			return int64(f)
		}
		return f
	case Text:
		return v.Text
	case List:
		items := make([]any, len(v.Items))
		for i, item := range v.Items {
			items[i] = item.Plain()
		}
		return items
	case Map:
		fields := make(map[string]any, len(v.Items))
		for i, item := range v.Items {
			fields[v.Keys[i].Text] = item.Plain()
		}
		return fields
	}
	return nil
}

// Canonical returns text that is equal for equal values.
func (v *Value) Canonical() string {
	if v.Kind != List && v.Kind != Map {
		return stage.Text(v.Plain())
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v.Plain()) // numbers are finite, so this cannot fail
	return strings.TrimSuffix(text.String(), "\n")
}

// Describe names v for a message, such as `the text "ten"`.
func (v *Value) Describe() string {
	switch v.Kind {
	case Null:
		return "nothing"
	case Text:
		if leadingZero.MatchString(v.Text) && !v.Quoted {
			return v.Text + ", whose leading zero is ambiguous (octal or decimal): remove it"
		}
		return fmt.Sprintf("the text %.60q", v.Text)
	case List:
		if v.Text != "" {
			return fmt.Sprintf("the list %s (--sweep runs each value of a list)", v.Text)
		}
		return "a list"
	case Map:
		return "a map"
	case Result:
		return "the result " + v.Text
	}
	return v.Text
}
