package pipeline

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/store"
)

// A basis is what an outcome rests on that could not be in its key, since it came to light only as
// the task ran. It holds fingerprints, by "kind" or "kind choice": those of the tasks that it asked
// for, whether they succeeded or failed, and of the models that it loaded.
//
// A search that saw a trial fail for want of memory or time has a result, which this run uses and
// its history keeps. But another try may give another, so the basis also says that it is
// provisional, and why. That passes up to every task that asked for it, and none is reused.
type basis map[string]string

// provisional is no name of a kind, so a runexp that does not know it finds that its code changed.
const provisional = "!provisional"

func basisOf(t *store.Task) (b basis) {
	if t.Children != "{}" {
		_ = json.Unmarshal([]byte(t.Children), &b) // we wrote it
	}
	return b
}

// with returns the union, and changes neither. Of two causes, it keeps the first.
func (b basis) with(more basis) basis {
	if len(more) == 0 {
		return b
	}
	union := maps.Clone(more)
	maps.Copy(union, b)
	return union
}

// outdated says why a result on this basis cannot be reused, or gives "".
func (b basis) outdated(r *Runner) string {
	if cause := b[provisional]; cause != "" {
		return "last time, " + cause
	}
	for _, name := range slices.Sorted(maps.Keys(b)) {
		if r.fingerprint(name) != b[name] {
			return "the code of " + name[strings.LastIndex(name, " ")+1:] + " changed"
		}
	}
	return ""
}
