package stage

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest returns the end of a message about an unknown name: the nearest of the known
// ones, or all of them if none is near and they are few.
func Suggest(name string, known []string) string {
	switch nearest := Nearest(name, known); {
	case nearest != "":
		return fmt.Sprintf("; did you mean %q?", nearest)
	case len(known) == 0 || len(known) > 40:
		return ""
	}
	return "; the choices are " + strings.Join(known, ", ")
}

// Nearest returns the known name of which name is most likely a misspelling, or "" if none is near.
func Nearest(name string, known []string) string {
	if len(name) > 200 {
		return ""
	}
	nearest, least := "", max(2, len(name)/3)+1
	for _, candidate := range known {
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if d < least && d < max(len(name), len(candidate)) {
			nearest, least = candidate, d
		}
	}
	return nearest
}
