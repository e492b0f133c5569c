package value

import (
	"slices"
	"strings"
)

// Argument reads a value from the command line: YAML in flow style if it starts with a
// bracket or a quote, a list if it has commas, and otherwise a scalar. The value that it
// replaces, which may be nil, says whether it is text.
func Argument(text string, source *Source, replaced *Value) (*Value, error) {
	pos := Pos{Source: source}
	asTyped := &Value{Kind: Text, Text: text, Quoted: true, Pos: pos}
	v := Scalar(text, pos)
	switch {
	case strings.IndexAny(text, `[{"'`) == 0:
		var err error
		if v, err = Parse([]byte(text), source); err == nil {
			break
		}
		if isPlainText(replaced) {
			return asTyped, nil
		}
		// Several lists or maps with commas between them are a list, as several words are.
		if list, notList := Parse([]byte("["+text+"]"), source); notList == nil && len(list.Items) > 1 {
			return list.InPlaceOf(replaced), nil
		}
		return nil, err
	case strings.Contains(text, ","):
		v = &Value{Kind: List, Text: text, Pos: pos}
		for item := range strings.SplitSeq(text, ",") {
			item = strings.TrimSpace(item)
			if item != "" {
				v.Items = append(v.Items, Scalar(item, pos))
			}
		}
	}
	v = v.InPlaceOf(replaced)
	if (v.Kind == List || v.Kind == Map) && isPlainText(replaced) && !strings.Contains(text, "$") {
		v.Typed = asTyped
	}
	return v, nil
}

// isPlainText reports whether v is text, and neither a range nor a reference.
func isPlainText(v *Value) bool {
	return v != nil && v.Kind == Text && !span.MatchString(v.Text) && !v.IsReference()
}

// InPlaceOf returns v as the new value of something that was old, which may be nil.
//
// Whether 3.10 or 67217e15 is a number cannot be told from its look, so old decides. In place
// of a number, it is one. Anywhere else a command gets it as typed, and an option that needs
// a number or a list still reads it as that.
func (v *Value) InPlaceOf(old *Value) *Value {
	out := *v
	if v.Kind == List || v.Kind == Map {
		out.Items = slices.Clone(v.Items)
		for i, item := range v.Items {
			if v.Kind == Map {
				out.Items[i] = item.InPlaceOf(old.Get(v.Keys[i].Text))
			} else {
				out.Items[i] = item.InPlaceOf(old)
			}
		}
		return &out
	}
	old = typical(old)
	respelt := v.Kind == Number && v.Canonical() != v.Text
	switch {
	case v.Kind == Text || v.Text == "null":
		return v
	case isPlainText(old):
		out.Quoted = respelt || v.Kind == Number && Scalar(old.Text, old.Pos).Kind == Number
	case !respelt || !old.IsNull() && !old.IsReference():
		return v
	}
	out.Typed = &Value{Kind: Text, Text: v.Text, Quoted: true, Pos: v.Pos}
	return &out
}

// typical returns an item that stands for all those of a list, or nil if they differ in kind.
func typical(v *Value) *Value {
	if v == nil || v.Kind != List {
		return v
	}
	items := slices.DeleteFunc(slices.Clone(v.Items), (*Value).IsNull)
	if len(items) == 0 || slices.ContainsFunc(items, func(item *Value) bool { return isPlainText(item) != isPlainText(items[0]) }) {
		return nil
	}
	return items[0]
}
