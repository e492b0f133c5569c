package bind

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// An expansion is a pattern with what it matched, by the path under dir.
type expansion struct {
	pattern content.Pattern
	dir     stage.File
	names   []string
}

var fileLists sync.Map

// fileListsOf returns the names of a kind's options that take a list of files.
func fileListsOf(kind *stage.Kind) (names []string) {
	t := reflect.TypeOf(kind.Defaults).Elem()
	if known, ok := fileLists.Load(t); ok {
		return known.([]string)
	}
	for _, f := range reflect.VisibleFields(t) {
		if f.Type == reflect.TypeFor[[]stage.File]() {
			name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
			names = append(names, name)
		}
	}
	fileLists.Store(t, names)
	return names
}

// expandPatterns replaces each pattern in t.With by the paths that it matches, so that all that
// follows sees plain files. The names that a wildcard found are part of the key.
func (t *Task) expandPatterns() error {
	for _, option := range fileListsOf(t.Kind) {
		given := t.With.Get(option)
		// A value in a result may be a list too, which the decoder looks up.
		if given.IsNull() || given.Kind == value.Result {
			continue
		}
		list := &value.Value{Kind: value.List, Pos: given.Pos}
		var found store.Manifest
		for _, item := range options.Flatten(given) {
			pattern, wild := content.ParsePattern(item.Text)
			if item.Kind != value.Text || !wild || content.Exists(item.Pos.Source.File(item.Text)) {
				list.Items = append(list.Items, item)
				continue
			}
			names, err := t.expand(pattern, item.Pos.Source)
			if err == nil && len(names) == 0 {
				err = fmt.Errorf("no file matches %s", item.Pos.Source.File(item.Text).Path)
			}
			if err != nil {
				t.Unread = true
				return item.Errorf("%v", err)
			}
			for _, name := range names {
				list.Items = append(list.Items, &value.Value{Kind: value.Text, Text: pattern.Dir + name, Quoted: true, Pos: item.Pos})
				found = append(found, store.Entry{Name: name})
			}
		}
		if len(list.Items) == 0 && given.Kind == value.List && len(given.Items) > 0 {
			list = &value.Value{Pos: given.Pos}
		}
		t.With = t.With.With(t.With.Keys[t.With.Index(option)], list)
		if found != nil {
			t.Contents[option+"[names]"] = found.Hash()
		}
	}
	return nil
}

func (t *Task) expand(pattern content.Pattern, source *value.Source) (names []string, err error) {
	// A stored experiment says what its patterns matched.
	if source != nil && len(source.Files) > 0 {
		for _, name := range slices.Sorted(maps.Keys(source.Files)) {
			if pattern.Matches(name) {
				names = append(names, name[len(pattern.Dir):])
			}
		}
		return names, nil
	}
	dir := source.File(cmp.Or(pattern.Dir, "."))
	names, err = t.context.Files.Expand(pattern, dir)
	t.expansions = append(t.expansions, expansion{pattern, dir, names})
	return names, err
}

// SameMatches fails if a pattern matches other files by now, which a command may have read.
func (t *Task) SameMatches() error {
	for _, e := range t.expansions {
		now, err := e.pattern.Find(e.dir)
		if err != nil {
			return err
		}
		if !slices.Equal(now, e.names) {
			return fmt.Errorf("the files that %s matches changed during the run, so the result was not kept; run again", e.pattern.Dir+e.pattern.Rest)
		}
	}
	return nil
}
