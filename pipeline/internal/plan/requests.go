package plan

import (
	"errors"
	"fmt"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// ErrCycle is the cause when requests need one another's results.
var ErrCycle = errors.New("a requested task needs its own result")

// Requested returns the kind and the options of a request. Each stage.Input or *stage.Request
// among the options becomes a result, bound to what input or need gives for it.
func (r *Program) Requested(request *stage.Request, at value.Pos, input func(stage.Input) (bind.Source, error), need func(*stage.Request) (any, error)) (*stage.Kind, *value.Value, error) {
	kind := r.Kind(request.Uses)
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
	return kind, with, err
}

// checkRequests decodes the examples of what a stage will ask for.
func (p *Plan) checkRequests(examples []*stage.Request, at value.Pos) error {
	results := map[*stage.Request]*bind.Source{}
	input := func(in stage.Input) (bind.Source, error) { return bind.Source{Input: in}, nil }
	var check func(*stage.Request) (any, error)
	check = func(request *stage.Request) (any, error) {
		if result, seen := results[request]; seen && result == nil {
			return nil, ErrCycle
		} else if seen {
			return *result, nil
		}
		results[request] = nil
		kind, with, err := p.Program.Requested(request, at, input, check)
		if err != nil {
			return nil, err
		}
		bound, err := p.Context.Bind(kind, with, at, func(v *value.Value) bind.Source { return v.Bound.(bind.Source) })
		if err != nil {
			return nil, err
		}
		results[request] = &bind.Source{Input: stage.Input{Maker: bound.Stage}, Makes: kind.Makes}
		return *results[request], nil
	}
	for _, example := range examples {
		if _, err := check(example); err != nil {
			return err
		}
	}
	return nil
}
