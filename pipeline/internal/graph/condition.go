package graph

import (
	"errors"
	"slices"

	"runexp/pipeline/internal/value"
)

// A Lookup returns the plain value that a reference to a result stands for.
type Lookup func(*value.Value) (*value.Value, error)

// Wanted judges a task's when and unless, once its inputs have ended. Those for which omitted is
// true count as excluded, so a task that cannot do without one is not wanted either.
func (t *Task) Wanted(omitted func(*Task) bool, lookup Lookup) (bool, error) {
	if t.onlyInTrials && t.varied == nil {
		return false, nil
	}
	r := t.resolver()
	r.omitted = omitted
	err := r.conditions(lookup)
	if err == nil && slices.ContainsFunc(t.Needs, omitted) {
		_, err = r.key("with")
	}
	if errors.Is(err, errDropped) {
		return false, nil
	}
	return true, err
}

// conditions gives errDropped if when or unless leaves the task out. Without a lookup, a result
// may yet turn out either way, and leaves nothing out.
func (r *resolver) conditions(lookup Lookup) error {
	for _, key := range []string{"when", "unless"} {
		written := r.stage.Body.Get(key)
		if written.IsNull() {
			continue
		}
		v, err := r.resolve(written)
		if err != nil && !errors.Is(err, errDropped) {
			return err
		}
		set, err := isSet(v, lookup, key == "when")
		if err != nil {
			return err
		}
		if set != (key == "when") {
			return errDropped
		}
	}
	return nil
}

// isSet reports whether v, or a value inside it, is other than null, false, 0 or empty.
func isSet(v *value.Value, lookup Lookup, unknown bool) (set bool, err error) {
	if v.IsNull() {
		return false, nil
	}
	if v.Kind == value.Result {
		if lookup == nil {
			return unknown, nil
		}
		if v, err = lookup(v); err != nil || v.IsNull() {
			return false, err
		}
	}
	if v.Kind != value.List && v.Kind != value.Map {
		return !slices.Contains([]any{false, int64(0), 0.0, ""}, v.Plain()), nil
	}
	for _, item := range v.Items {
		if set, err = isSet(item, lookup, unknown); set || err != nil {
			break
		}
	}
	return set, err
}
