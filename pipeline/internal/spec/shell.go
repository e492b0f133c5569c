package spec

import (
	"maps"
	"regexp"

	"runexp/pipeline/internal/value"
)

// Mentions reports whether a shell script has $name or ${name…}, with no backslash before it.
func Mentions(script, name string) bool {
	return regexp.MustCompile(`(^|[^\\$])\$(\{#?)?` + regexp.QuoteMeta(name) + `($|\W)`).MatchString(script)
}

// Assigns reports whether a shell script sets a variable itself: by name=… at the start of a
// command, as the variable of a loop, or by read.
func Assigns(script, name string) bool {
	const start = `(^|[;&|({\n]|\b(export|local|readonly|do|then|else)\s)\s*`
	word := regexp.QuoteMeta(name)
	return regexp.MustCompile(start + word + `=|\bfor\s+` + word + `\b|\bread\s+([-\w]+\s+)*` + word + `\b`).MatchString(script)
}

// Scripts returns the shell commands of an experiment, by their paths in it, such as stages.train.run.
func Scripts(root *value.Value) map[string]*value.Value {
	all := map[string]*value.Value{"environment": root.Get("environment")}
	for _, name := range root.Get("stages").Names() {
		for _, key := range []string{"run", "environment"} {
			all["stages."+name+"."+key] = root.Get("stages").Get(name).Get(key)
		}
	}
	maps.DeleteFunc(all, func(_ string, v *value.Value) bool { return v.IsNull() })
	return all
}
