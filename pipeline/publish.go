package pipeline

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/store"
)

// publish writes reports, and the results of stages with `export`, as named files in the store.
func (r *running) publish(all []*node) error {
	for _, n := range all {
		folder := n.task.Stage.Settings.Export
		exported := folder != ""
		if n.kind.Report == "" && !exported {
			continue
		}
		t := n.public()
		dir := filepath.Join(r.options.Dir, folderOf(t.Experiment))
		if len(n.files) > 0 && !slices.Contains(r.run.Folders, dir) {
			r.run.Folders = append(r.run.Folders, dir)
		}
		if err := r.store.CopyOut(n.hash, store.Names(cmp.Or(folder, t.Stage), t.At, n.files, n.kind.Report, exported), dir); err != nil {
			return err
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
