package pipeline

import (
	"bytes"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// publish writes reports, and the results of stages with `export`, as named files in the store.
func (r *running) publish(all []*node) error {
	for _, n := range all {
		exported := n.task.Stage.Settings.Export
		if n.kind.Report == "" && !exported {
			continue
		}
		t := n.public()
		dir := filepath.Join(r.options.Dir, folderOf(t.Experiment))
		if len(n.files) > 0 && !slices.Contains(r.run.Folders, dir) {
			r.run.Folders = append(r.run.Folders, dir)
		}
		for name, from := range namedFiles(t, n.files, n.kind.Report, exported) {
			if err := copyFile(filepath.Join(r.store.ResultDir(n.hash), from), filepath.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	return nil
}

// folderOf keeps an experiment's files out of the folders that the store uses itself.
func folderOf(experiment string) string {
	if name := strings.ToLower(experiment); name == "store" || name == "reference" || name == store.DatabaseName {
		return experiment + "-experiment"
	}
	return experiment
}

// namedFiles maps the names that a task's files get outside the store to their names in
// its result: table1.md for a report's table.md, and ahead/run=1/forecast.csv for the rest.
func namedFiles(t *Task, files store.Manifest, report string, whole bool) map[string]string {
	var parts []string
	for _, axis := range slices.Sorted(maps.Keys(t.At)) {
		text := url.PathEscape(stage.Text(t.At[axis]))
		if len(text) > 60 {
			text = text[:50] + "~" + store.Manifest{{Name: text}}.Hash()[:8]
		}
		parts = append(parts, url.PathEscape(axis)+"="+text)
	}
	names := map[string]string{}
	for _, e := range files {
		if ending, ok := strings.CutPrefix(e.Name, report+"."); ok && report != "" {
			names[t.Stage+"."+ending] = e.Name
		} else if whole {
			names[filepath.Join(t.Stage, filepath.Join(parts...), e.Name)] = e.Name
		}
	}
	return names
}

// copyFile leaves a file that is already right untouched, so that its time says when it changed.
func copyFile(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if old, err := os.ReadFile(to); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return store.WriteFile(to, data)
}
