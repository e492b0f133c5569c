package value

import (
	"regexp"
	"strconv"
)

// MaxValues is the most values in a list with its ranges written out.
const MaxValues = 1_000_000

var span = regexp.MustCompile(`^(-?[0-9]+) *\.\. *(-?[0-9]+)$`)

// Expand returns v as a list, with each range such as 1..10 written out.
func (v *Value) Expand() ([]*Value, error) {
	var out []*Value
	for _, item := range v.AsList() {
		var ends []string
		if item.Kind == Text && (!item.Quoted || item == v) {
			ends = span.FindStringSubmatch(item.Text)
		}
		if ends == nil {
			out = append(out, item)
			continue
		}
		from, okFrom := Scalar(ends[1], item.Pos).Plain().(int64)
		to, okTo := Scalar(ends[2], item.Pos).Plain().(int64)
		switch {
		case !okFrom || !okTo:
			return nil, item.Errorf("the ends of the range %s must be whole numbers of at most 18 digits, with no leading zero", item.Text)
		case to < from:
			return nil, item.Errorf("the range %s is empty", item.Text)
		case float64(to)-float64(from)+float64(len(out)) >= MaxValues:
			return nil, item.Errorf("the range %s is too long: the limit is %d values", item.Text, MaxValues)
		}
		for i := range to - from + 1 {
			out = append(out, &Value{Kind: Number, Text: strconv.FormatInt(from+i, 10), Pos: item.Pos})
		}
	}
	return out, nil
}
