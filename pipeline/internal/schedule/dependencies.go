package schedule

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
)

// dynamicDeps are the dependencies that cannot be in a task's key, since they are found only as it
// runs: the code of the tasks that it asked for, whether they succeeded or failed, and of the models
// that it loaded. They are fingerprints, by "kind" or "kind choice", and are stored with the result.
//
// If a search saw a trial fail for want of memory or time, another try may give another result. The
// entry provisional then holds the cause. It passes up to every task that asked for the search, and
// their results serve this run and its history, but are never reused.
type dynamicDeps map[string]string

// provisional cannot be the name of a kind. An older runexp looks it up as one, finds no matching
// fingerprint, and so does not reuse the result either.
const provisional = "!provisional"

func dynamicDepsOf(t *store.Task) (b dynamicDeps) {
	if t.Children != "{}" {
		_ = json.Unmarshal([]byte(t.Children), &b) // we wrote it
	}
	return b
}

// with returns the union, and changes neither. Where both have an entry, that of b stays.
func (b dynamicDeps) with(more dynamicDeps) dynamicDeps {
	if len(more) == 0 {
		return b
	}
	union := maps.Clone(more)
	maps.Copy(union, b)
	return union
}

// outdated says why a result with these dependencies cannot be reused, or gives "".
func (b dynamicDeps) outdated(r *plan.Program) string {
	if cause := b[provisional]; cause != "" {
		return "last time, " + cause
	}
	for _, name := range slices.Sorted(maps.Keys(b)) {
		if r.Fingerprint(name) != b[name] {
			return "the code of " + name[strings.LastIndex(name, " ")+1:] + " changed"
		}
	}
	return ""
}
