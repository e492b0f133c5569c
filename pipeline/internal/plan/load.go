package plan

import (
	"slices"
	"strings"

	"runexp/pipeline/internal/spec"
)

// Load reads experiments, and finds every mistake that can be found without running.
func (r *Program) Load(selection Selection) (*Plan, error) {
	loader := &spec.Loader{Shipped: r.Shipped, Named: slices.Concat(selection.Only, selection.Force)}
	for _, argument := range slices.Concat(selection.Set, selection.Sweep) {
		name, _, _ := strings.Cut(argument, "=")
		name, _, _ = strings.Cut(name, ".")
		loader.Named = append(loader.Named, strings.TrimSpace(name))
	}
	p, mistake := r.load(selection, loader)
	if mistake == nil {
		return p, nil
	}
	mistake = loader.Explain(mistake)
	for loader.StepBack() {
		if p, err := r.load(selection, loader); err == nil {
			return p, nil
		}
	}
	return nil, mistake
}

func (r *Program) load(selection Selection, loader *spec.Loader) (*Plan, error) {
	docs, err := documents(selection, loader)
	if err != nil {
		return nil, err
	}
	p, err := r.plan(docs, selection)
	if err == nil {
		p.warnings = slices.Concat(loader.Warnings(), p.warnings)
	}
	return p, err
}
