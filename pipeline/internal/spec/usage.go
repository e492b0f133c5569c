package spec

import (
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
)

// A usage sorts the names in a user's files by their relation to the shipped experiment below them.
type usage struct {
	// own are the stages that have their own uses or run, and the parameters and axes that the
	// files both set and refer to.
	own []string
	// borrowed are all the others. Among them are the stages that the files change in part, and
	// the stages and axes that they remove.
	borrowed, changed, removed []string
}

func usageOf(files []*value.Value) (u usage) {
	var referred, set []string
	for _, file := range files {
		referred = append(referred, references(file)...)
		for _, section := range []string{"params", "sweep", "stages"} {
			for _, name := range file.Get(section).Names() {
				switch v := file.Get(section).Get(name); {
				case v.IsNull() && section != "params":
					u.removed = append(u.removed, name)
				case section != "stages":
					set = append(set, name)
				case v.Get("uses").IsNull() && v.Get("run").IsNull():
					u.changed = append(u.changed, name)
				default:
					u.own = append(u.own, name)
				}
			}
		}
	}
	for _, name := range set {
		if slices.Contains(referred, name) {
			u.own = append(u.own, name)
		}
	}
	u.borrowed = slices.DeleteFunc(slices.Concat(set, u.changed, u.removed, referred), func(name string) bool { return slices.Contains(u.own, name) })
	return u
}

// references lists the names that v refers to, by $ or under over.
func references(v *value.Value) (names []string) {
	if v.IsReference() {
		name, _, _ := strings.Cut(strings.TrimSuffix(v.Text[1:], "?"), ".")
		return []string{name}
	}
	for _, axis := range v.Get("over").AsList() {
		names = append(names, axis.Text)
	}
	for _, item := range v.Items {
		names = append(names, references(item)...)
	}
	return names
}

// has reports whether an experiment has a parameter, an axis or a stage of that name.
func has(root *value.Value, name string) bool {
	return root.Get("params").Index(name) >= 0 || root.Get("sweep").Index(name) >= 0 || root.Get("stages").Index(name) >= 0
}

// keepKnown drops the borrowed names that no edition has, since they say nothing about which is meant.
func (u *usage) keepKnown(editions map[int]*value.Value) {
	u.borrowed = slices.DeleteFunc(u.borrowed, func(name string) bool {
		for _, root := range editions {
			if has(root, name) {
				return false
			}
		}
		return true
	})
}

// missing returns a borrowed name that an edition lacks, or "".
func (u usage) missing(edition *value.Value) string {
	for _, name := range u.borrowed {
		if !has(edition, name) {
			return name
		}
	}
	return ""
}

// clash says how the files clash with what a newer edition has added to an older one, or gives "".
func (u usage) clash(newer, older *value.Value) string {
	for _, name := range u.own {
		if has(newer, name) && !has(older, name) {
			return fmt.Sprintf("a newer edition has taken the name %s", name)
		}
	}
	stages := newer.Get("stages")
	for i, added := range stages.Names() {
		for _, name := range references(stages.Items[i]) {
			if slices.Contains(u.removed, name) && !has(older, added) && !slices.Contains(u.removed, added) {
				return fmt.Sprintf("it removes %s, which a newer edition needs for its stage %s", name, added)
			}
		}
	}
	for _, name := range u.changed {
		if was, is := older.Get("stages").Get(name).Get("uses"), stages.Get(name).Get("uses"); was != nil && (is == nil || is.Text != was.Text) {
			return fmt.Sprintf("it changes the stage %s, which is of another kind in a newer edition", name)
		}
	}
	return ""
}
