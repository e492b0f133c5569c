package store

import (
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// Names maps the names that a task's files get outside the store to their names in its
// result: table1.md for a report's table.md, and if whole is set, ahead/run=1/forecast.csv
// for the rest.
func Names(stageName string, at map[string]any, files Manifest, report string, whole bool) map[string]string {
	var parts []string
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		text := url.PathEscape(stage.Text(at[axis]))
		if len(text) > 60 {
			text = text[:50] + "~" + Manifest{{Name: text}}.Hash()[:8]
		}
		parts = append(parts, url.PathEscape(axis)+"="+text)
	}
	names := map[string]string{}
	for _, e := range files {
		if ending, ok := strings.CutPrefix(e.Name, report+"."); ok && report != "" {
			names[stageName+"."+ending] = e.Name
		} else if whole {
			names[filepath.Join(stageName, filepath.Join(parts...), e.Name)] = e.Name
		}
	}
	return names
}
