package plan

import (
	"cmp"
	"slices"
	"strconv"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A mentioner is a stage with options that name values of axes, and that would pass over a wrong one
// in silence.
type mentioner interface {
	Mentions(visit func(option, axis string, v any))
}

// checkMentions refuses a value that an axis never has. One that --set or extends has taken off the
// axis is allowed, so every document below this one is searched too.
func (p *Plan) checkMentions(e *Experiment, bound *bind.Task) error {
	m, ok := bound.Stage.(mentioner)
	if !ok || p.stored {
		return nil
	}
	var mistakes value.Mistakes
	known, below := map[string][]string{}, map[string]bool{}
	m.Mentions(func(option, axis string, v any) {
		text := stage.Text(v)
		has := func() bool {
			return slices.ContainsFunc(known[axis], func(label string) bool { return sameLabel(label, text) })
		}
		if _, begun := known[axis]; !begun {
			known[axis] = e.Labels(axis)
		}
		if len(known[axis]) == 0 || has() {
			return
		}
		for doc := e.Document.Base; doc != nil && !below[axis]; doc = doc.Base {
			if doc.Source != nil {
				known[axis] = append(known[axis], graph.LabelsIn(doc, p.Program.Kinds, axis)...)
			}
		}
		if below[axis] = true; !has() {
			at := cmp.Or(find(bound.With.Get(option), text), bound.With)
			mistakes.Add(at.Errorf("%s: the axis %s has no value %q%s", option, axis, text, stage.Suggest(text, slices.Compact(slices.Sorted(slices.Values(known[axis]))))))
		}
	})
	return mistakes.Err()
}

func sameLabel(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && x == y
}

// find returns the first value inside v that has some text, or nil.
func find(v *value.Value, text string) *value.Value {
	if v == nil || len(v.Items) == 0 && v.Canonical() == text {
		return v
	}
	for _, item := range v.Items {
		if found := find(item, text); found != nil {
			return found
		}
	}
	return nil
}
