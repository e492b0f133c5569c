package bind

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/environment"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/store"
)

// Record returns the task's key and the parts that it is the hash of.
func (t *Task) Record() (*store.Task, error) {
	canonical, err := json.Marshal(t.Canonical)
	if err != nil {
		return nil, fmt.Errorf("the options cannot be part of a key: %w", err)
	}
	r := &store.Task{Kind: t.Kind.Name, Options: string(canonical), Inputs: store.JSON(t.Contents), Code: store.JSON(t.Code)}
	sum := sha256.Sum256([]byte(strings.Join([]string{r.Kind, r.Options, r.Inputs, r.Code}, "\n")))
	r.Key = hex.EncodeToString(sum[:])
	return r, nil
}

// A Change is one difference between the parts of two keys.
type Change struct {
	// Part is "kind", "option", "input", "environment" or "code".
	Part, Name, From, To string
}

func (c Change) String() string {
	switch c.Part {
	case "environment":
		return environment.Change(environment.Output(c.From), environment.Output(c.To))
	case "input":
		return "the content of " + c.Name + " changed"
	case "code":
		return "the code of " + c.Name + " changed"
	}
	return fmt.Sprintf("%s changed from %.60s to %.60s", c.Name, c.From, c.To)
}

// Changes lists how the parts of one key differ from those of an earlier one.
func Changes(before, now *store.Task) []Change {
	if before.Kind != now.Kind {
		return []Change{{"kind", "the kind", before.Kind, now.Kind}}
	}
	var changes []Change
	for _, part := range [][3]string{{"option", before.Options, now.Options}, {"input", before.Inputs, now.Inputs}, {"code", before.Code, now.Code}} {
		from, to := Flatten(part[1]), Flatten(part[2])
		both := maps.Clone(from)
		maps.Copy(both, to)
		for _, name := range slices.Sorted(maps.Keys(both)) {
			c := Change{part[0], name, orUnset(from, name), orUnset(to, name)}
			switch c.Part {
			case "input":
				c.Name, _, _ = strings.Cut(name, "[")
				if name == environment.Entry {
					c.Part = "environment"
				}
			case "code":
				c.Name = name[strings.LastIndex(name, " ")+1:]
				if from[name] == "" || to[name] == "" {
					continue // another choice, which the options show
				}
			}
			c.Name = strings.TrimPrefix(c.Name, options.FilePrefix)
			c.Name = strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(c.Name, "env."), "input."), "gathered.")
			if c.From != c.To && !slices.ContainsFunc(changes, func(d Change) bool { return d.Part == c.Part && d.Name == c.Name }) {
				changes = append(changes, c)
			}
		}
	}
	// With another choice, all its options differ as a matter of course.
	if i := slices.IndexFunc(changes, func(c Change) bool { return strings.HasSuffix(c.Name, ".name") }); i >= 0 {
		named := changes[i]
		named.Name = strings.TrimSuffix(named.Name, ".name")
		changes = slices.DeleteFunc(changes, func(c Change) bool { return strings.HasPrefix(c.Name, named.Name+".") })
		return append([]Change{named}, changes...)
	}
	return changes
}

func orUnset(values map[string]string, name string) string {
	if text, ok := values[name]; ok {
		return text
	}
	return "unset"
}

// Flatten returns the leaves of a JSON object as text, named as in model.lags.
func Flatten(object string) map[string]string {
	leaves := map[string]string{}
	var walk func(prefix string, data []byte)
	walk = func(prefix string, data []byte) {
		var (
			fields map[string]json.RawMessage
			text   string
		)
		switch {
		case json.Unmarshal(data, &fields) == nil:
			for name, field := range fields {
				walk(prefix+"."+name, field)
			}
		case prefix == "":
		case json.Unmarshal(data, &text) == nil:
			leaves[prefix[1:]] = text
		default:
			leaves[prefix[1:]] = string(data)
		}
	}
	walk("", []byte(object))
	return leaves
}
