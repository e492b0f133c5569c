package options

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// FilePrefix begins the path under which a found choice's file is bound.
const FilePrefix = "file "

// VersionPrefix begins the name of a version among a task's canonical options.
const VersionPrefix = "the version of "

// Versions returns those of the other software that is in the key. A stage gives them by a
// method of this name, or its choice does.
func (d *Decoded) Versions() map[string]string {
	if versioned, ok := d.Stage.(interface{ Versions() map[string]string }); ok {
		return versioned.Versions()
	}
	if d.Choice != nil {
		return d.Choice.Versions
	}
	return nil
}

// A Locator is a Binder that can serve a stage.Finder.
type Locator interface {
	// Locate resolves the path in v, and does not read the file.
	Locate(v *value.Value, path string) stage.File
}

// find sets dst to what the kind's Finder makes of a name.
func (d *decoder) find(dst *stage.Choice, kind *stage.Kind, name, given *value.Value) {
	q := stage.Query{Name: name.Text, Options: map[string]any{}, Optional: names(fieldsBehind(kind.Shared))}
	for _, f := range fieldsBehind(kind.Defaults) {
		if isHanded(f) {
			q.Optional = append(q.Optional, f.Name)
		}
	}
	for i, key := range given.Keys {
		q.Options[key.Text] = d.deep(given.Items[i], key.Text).Plain()
	}
	place := func(option string) *value.Value {
		if v := given.Get(option); v != nil {
			return v
		}
		return name
	}
	if locator, ok := d.binder.(Locator); ok {
		q.Locate = func(option, path string) stage.File {
			v := place(option)
			if i := slices.IndexFunc(v.Items, func(item *value.Value) bool { return item.Text == path }); i >= 0 {
				v = v.Items[i]
			}
			return locator.Locate(&value.Value{Kind: value.Text, Text: path, Pos: v.Pos}, fmt.Sprintf("%s[%s]", option, path))
		}
	}
	found, err := kind.Finder.Find(q)
	if err != nil {
		at := name
		if blamed, ok := errors.AsType[blamer](err); ok {
			at = place(blamed.Blames())
		}
		d.fail(at, "%s: %v", name.Text, err)
		return
	}
	for i, key := range given.Keys {
		if _, taken := found.Values[key.Text]; !taken && !slices.Contains(found.Known, key.Text) && !d.setForStage(kind, key, given.Items[i]) {
			d.fail(key, "%s has no option %q%s", name.Text, key.Text, suggestOwn(key.Text, found.Known, kind))
		}
	}
	*dst = stage.Choice{Name: name.Text, Options: found.Options, Versions: found.Versions, Found: true}
	d.keyFound(dst, found, name.Pos)
}

// suggestOwn lists the choice's own options alone, if no name is near.
func suggestOwn(option string, own []string, kind *stage.Kind) string {
	if all := slices.Concat(own, names(fieldsBehind(kind.Shared), fieldsBehind(kind.Defaults))); stage.Nearest(option, all) != "" {
		own = all
	}
	return stage.Suggest(option, own)
}

// keyFound fills in what the key and the result say of a found choice.
func (d *decoder) keyFound(dst *stage.Choice, found *stage.Found, at value.Pos) {
	values := maps.Clone(found.Values)
	for _, option := range slices.Sorted(maps.Keys(found.Keep)) {
		values[option], dst.Files = stage.FileName(len(dst.Files)), append(dst.Files, found.Keep[option])
	}
	var err error
	if dst.Canonical, err = json.Marshal(values); d.mistakes.Add(err) || d.binder == nil {
		return
	}
	for _, f := range found.Reads {
		pos := at
		pos.Source = at.Source.With(f.Written, stage.File{Path: f.Path})
		_, err := d.binder.File(&value.Value{Kind: value.Text, Text: f.Written, Pos: pos}, FilePrefix+f.Name, Field{})
		d.mistakes.Add(err)
	}
	code, err := d.binder.Code(*dst)
	d.mistakes.Add(err)
	dst.Code = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, code, found.Versions)))
}
