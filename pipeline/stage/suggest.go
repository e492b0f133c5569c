package stage

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest returns the end of a message about an unknown name: the nearest of the known
// ones, or all of them if none is near and they are few.
func Suggest(name string, known []string) string {
	nearest, least := "", max(2, len(name)/3)+1
	for _, candidate := range known {
		if len(name) > 200 {
			break
		}
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if d < least && d < max(len(name), len(candidate)) {
			nearest, least = candidate, d
		}
	}
	switch {
	case nearest != "":
		return fmt.Sprintf("; did you mean %q?", nearest)
	case len(known) == 0 || len(known) > 40:
		return ""
	}
	return "; the choices are " + strings.Join(known, ", ")
}
