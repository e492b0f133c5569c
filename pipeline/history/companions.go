package history

import (
	"crypto/sha256"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
)

// moveWithCompanions finds a place for each file outside the experiment's folder that brought others
// along, as a model does the modules that it imports. They keep their places beside it. The text that
// names the file may go on after a colon, as in ../lab/nets.py:Small.
func moveWithCompanions(root *value.Value, names []string, moved map[string]string) {
	written := map[string][]string{}
	var collect func(*value.Value)
	collect = func(v *value.Value) {
		if v.Kind == value.Text && v.Text != "" {
			name := path.Clean(v.Text)
			if i := strings.LastIndex(name, ":"); i > 0 && !slices.Contains(names, v.Text) {
				name = name[:i]
			}
			written[name] = append(written[name], v.Text)
		}
		for _, item := range v.Items {
			collect(item)
		}
	}
	collect(root)
	for _, name := range names {
		from := strings.TrimSuffix(path.Dir(name), "/") + "/"
		beside := slices.DeleteFunc(slices.Clone(names), func(other string) bool {
			rest, below := strings.CutPrefix(other, from)
			return !below || !filepath.IsLocal(rest)
		})
		alone := !slices.ContainsFunc(beside, func(other string) bool { return written[path.Clean(other)] == nil && moved[other] == "" })
		if filepath.IsLocal(name) || written[name] == nil || moved[name] != "" || alone && slices.Equal(slices.Compact(written[name]), []string{name}) {
			continue
		}
		to := fmt.Sprintf("files/%.4x/", sha256.Sum256([]byte(from)))
		for _, other := range beside {
			moved[other] = to + other[len(from):]
			for _, text := range written[other] {
				moved[text] = to + path.Clean(text)[len(from):]
			}
		}
	}
}
