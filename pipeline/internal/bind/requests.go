package bind

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// ErrCycle is the cause when requests need one another's results.
var ErrCycle = errors.New("a requested task needs its own result")

// exampleDepth bounds the examples of examples, since a stage may ask for its own kind.
const exampleDepth = 3

// Requested returns the kind and the options of a task's request. Each stage.Input or *stage.Request
// among the options becomes a result, bound to what input or need gives for it.
//
// A request holds plain values, which have lost their places. So a text that also stands among the
// task's own options gets that place back, and a path then starts at the file in which it was written.
func (t *Task) Requested(request *stage.Request, at value.Pos, input func(stage.Input) (Source, error), need func(*stage.Request) (any, error)) (*stage.Kind, *value.Value, error) {
	kind := t.context.Kind(request.Uses)
	if kind == nil {
		return nil, nil, at.Errorf("there is no kind of stage %q", request.Uses)
	}
	with, err := value.From(request.With, at, func(x any) (v *value.Value, err error) {
		v = &value.Value{Kind: value.Result, Text: "an input", Pos: at}
		switch x := x.(type) {
		case stage.Input:
			v.Bound, err = input(x)
		case *stage.Request:
			v.Bound, err = need(x)
		default:
			err = fmt.Errorf("an option of a requested task cannot be a %T", x)
		}
		return v, err
	})
	if err != nil {
		return nil, nil, err
	}
	if t.places == nil {
		t.places = map[string]value.Pos{}
		for _, path := range slices.Sorted(maps.Keys(t.Values)) {
			eachText(t.Values[path], func(v *value.Value) { t.places[v.Text] = v.Pos })
		}
		eachText(t.With, func(v *value.Value) { t.places[v.Text] = v.Pos })
	}
	eachText(with, func(v *value.Value) {
		if pos := t.places[v.Text]; pos.Source != nil && pos.Source != at.Source {
			v.Pos = pos
		}
	})
	return kind, with, nil
}

// eachText visits the texts in v, and the mappings that an axis has named.
func eachText(v *value.Value, visit func(*value.Value)) {
	if v == nil {
		return
	}
	if v.Kind == value.Text || v.Kind == value.Map && v.Text != "" {
		visit(v)
	}
	for _, item := range v.Items {
		eachText(item, visit)
	}
}

// addExamples decodes the examples of what a stage will ask for. The files that they read and the
// versions that they depend on enter its key, since a cached result asks for nothing.
func (t *Task) addExamples(requester stage.Requester, at value.Pos) error {
	c := t.context
	if c.depth++; c.depth > exampleDepth {
		return nil
	}
	results := map[*stage.Request]*Source{}
	input := func(in stage.Input) (Source, error) {
		return Source{Input: stage.Input{At: in.At, Maker: in.Maker}}, nil
	}
	var check func(*stage.Request) (any, error)
	check = func(request *stage.Request) (any, error) {
		if result, seen := results[request]; seen && result == nil {
			return nil, ErrCycle
		} else if seen {
			return *result, nil
		}
		results[request] = nil
		kind, with, err := t.Requested(request, at, input, check)
		if err != nil {
			return nil, err
		}
		bound, err := c.Bind(kind, with, at, func(v *value.Value) Source { return v.Bound.(Source) })
		if err != nil {
			return nil, err
		}
		for path, file := range bound.Files {
			own := options.FilePrefix + bound.Written[path]
			t.Files[own], t.Contents[own], t.Written[own] = file, bound.Contents[path], bound.Written[path]
		}
		t.addVersionsOf(bound)
		results[request] = &Source{Input: stage.Input{Maker: bound.Stage}, Makes: kind.Makes}
		return *results[request], nil
	}
	var first error
	_, examples := requester.Requests()
	for _, example := range examples {
		if _, err := check(example); first == nil {
			first = err
		}
	}
	return first
}

func (t *Task) addVersionsOf(other *Task) {
	for name, version := range other.Canonical {
		if strings.HasPrefix(name, options.VersionPrefix) {
			t.Canonical[name] = version
		}
	}
}
