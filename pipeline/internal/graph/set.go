package graph

import (
	"cmp"
	"slices"
	"strings"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
)

// key returns a key of the stage with its references written out. The options under with have
// those under set laid over them.
func (r *resolver) key(name string) (*value.Value, error) {
	s := r.stage
	v, err := r.resolve(s.Body.Get(name))
	if err != nil || name != "with" {
		return v, err
	}
	if !v.IsNull() && v.Kind != value.Map {
		return nil, s.Body.Get("with").Errorf("with must be a map of options, and is %s", v.Describe())
	}
	v, err = r.override(v)
	if scores, _ := options.Repeated(s.Kind); scores != "" {
		for _, result := range results(v.Get(scores)) {
			result.Bound.(*Ref).Repeated = true
		}
	}
	return v, err
}

// override lays the stage's set over its options.
func (r *resolver) override(v *value.Value) (*value.Value, error) {
	s := r.stage
	overrides, err := r.resolve(s.Body.Get("set"))
	if err != nil || overrides.IsNull() {
		return v, err
	}
	// A whole option is set before the fields inside it.
	paths := slices.SortedStableFunc(slices.Values(overrides.Keys), func(a, b *value.Value) int {
		return cmp.Compare(strings.Count(a.Text, "."), strings.Count(b.Text, "."))
	})
	for _, path := range paths {
		if v, err = v.WithField(path, overrides.Get(path.Text)); err != nil {
			return nil, err
		}
	}
	// A model's mapping overrides the stage's with, but not its set.
	if i := v.Index(options.ChoiceOption(s.Kind)); i >= 0 {
		mapping := v.Items[i]
		for _, path := range paths {
			mapping = mapping.Without(path.Text)
		}
		v = v.With(v.Keys[i], mapping)
	}
	return v, nil
}
