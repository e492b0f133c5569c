package command

import (
	"regexp"
	"slices"
	"strings"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
)

var variableName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// maxVariable is Linux's limit on one environment variable, less room for its name.
const maxVariable = 128<<10 - 256

// Options arranges a stage's run, files and with as the options of Kind. The function
// lookup gives the plain value that a result's field names, or nil if it names a path.
func Options(run, files, with *value.Value, lookup func(*value.Value) *value.Value) (*value.Value, error) {
	key := func(name string) *value.Value { return &value.Value{Kind: value.Text, Text: name, Pos: run.Pos} }
	var (
		mistakes              value.Mistakes
		env, single, gathered *value.Value
	)
	unset := &value.Value{Kind: value.List}
	for i, name := range with.Names() {
		written := with.Keys[i]
		v := replace(with.Items[i], lookup)
		items := options.Flatten(v)
		switch {
		case name == "out":
			mistakes.Add(written.Errorf("$out is the folder for the command's result; choose another name"))
		case !variableName.MatchString(name):
			mistakes.Add(written.Errorf("%q cannot name an environment variable: use letters, digits and _", name))
		case v.IsNull():
			unset.Items = append(unset.Items, written)
		case v.Kind == value.Result:
			single = single.With(written, v)
		case !holdsResult(v):
			text := v.Canonical()
			if len(text) > maxVariable || strings.ContainsRune(text, 0) {
				mistakes.Add(v.Errorf("%s does not fit in an environment variable, which holds up to %d bytes and no NUL", name, maxVariable))
			}
			env = env.With(written, &value.Value{Kind: value.Text, Text: text, Pos: v.Pos})
		case slices.ContainsFunc(items, func(item *value.Value) bool { return item.Kind != value.Result }):
			mistakes.Add(v.Errorf("%s mixes results with other values; give each result a variable of its own", name))
		default:
			gathered = gathered.With(written, v)
		}
	}
	slices.SortFunc(unset.Items, func(a, b *value.Value) int { return strings.Compare(a.Text, b.Text) })
	out := (*value.Value)(nil).With(key("run"), run).With(key("unset"), unset)
	for name, v := range map[string]*value.Value{"files": files, "env": env, "input": single, "gathered": gathered} {
		if !v.IsNull() {
			out = out.With(key(name), v)
		}
	}
	return out, mistakes.Err()
}

func replace(v *value.Value, lookup func(*value.Value) *value.Value) *value.Value {
	if v.Kind == value.Result {
		if found := lookup(v); found != nil {
			return found
		}
	}
	if v.Typed != nil {
		return v.Typed
	}
	if len(v.Items) == 0 {
		return v
	}
	out := *v
	out.Items = make([]*value.Value, len(v.Items))
	for i, item := range v.Items {
		out.Items[i] = replace(item, lookup)
	}
	return &out
}

func holdsResult(v *value.Value) bool {
	return v.Kind == value.Result || slices.ContainsFunc(v.Items, holdsResult)
}
