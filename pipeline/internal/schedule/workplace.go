package schedule

import (
	"cmp"
	"context"
	"slices"

	"runexp/pipeline/internal/checkout"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A run keeps a copy of each named file or folder up to snapshotSize, the smallest first, and up to snapshotTotal in all.
const (
	snapshotSize  = 10 << 20
	snapshotTotal = 100 << 20
)

// recordWorkplaces notes what is needed to say later which files a run used: their git commit, and a copy of the small ones.
func (r *running) recordWorkplaces(ctx context.Context) error {
	hashes := r.Context.Files
	sizes := map[string]int64{}
	var all []stage.File
	for i, e := range r.Experiments {
		var files []stage.File
		for _, named := range e.Files {
			if file := (stage.File{Path: named.Path}); !named.Shipped {
				files, sizes[file.Path] = append(files, file), hashes.Size(file)
			}
		}
		all = append(all, files...)
		w := store.Workplace{Folders: e.Folders()}
		if dir := e.Document.Dir(); dir != "" {
			w.Commit, w.Dirty = checkout.Of(ctx, dir, func() []string { return append(hashes.Paths(files...), e.OwnFiles()...) })
		}
		r.run.Experiments[i].Commit, r.run.Experiments[i].Dirty = w.Commit, w.Dirty
		if err := r.store.RecordWorkplace(r.run.ID, e.Name, w); err != nil {
			return err
		}
	}
	slices.SortFunc(all, func(a, b stage.File) int { return cmp.Compare(sizes[a.Path], sizes[b.Path]) })
	var total int64
	for _, file := range all {
		if total += sizes[file.Path]; sizes[file.Path] > snapshotSize || total > snapshotTotal || ctx.Err() != nil {
			break
		}
		// Without the copy, an export says what is missing. A file that has changed fails its own tasks.
		_ = hashes.Snapshot(file, r.store.Files, r.store.Scratch(r.run.ID))
	}
	return nil //nolint:nilerr // an interrupt is reported by the run
}
