package content

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A snapshot is a copy of a named file or folder, kept so that an export has the scripts as they ran. It lies at
// store/sources/KEYED/OWN. KEYED is the hash in the run's record, and OWN that of the copy, in which links are followed.

// Size returns the bytes of a file or a folder, as it is in the keys.
func (h *Hashes) Size(file stage.File) (total int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	known, err := h.record(file)
	if err != nil {
		return 0
	}
	for _, s := range known.first.stamps {
		total += s.written[0]
	}
	return total
}

// Snapshot copies a file on disk into the store, unless it is there already. It fails if the file has changed since Of.
func (h *Hashes) Snapshot(file stage.File, files store.Files, scratch string) error {
	hash, err := h.Of(file)
	if _, missing := os.Stat(files.Source(hash)); err != nil || missing == nil {
		return err
	}
	work := filepath.Join(scratch, store.Token())
	defer func() { _ = store.RemoveAll(work) }() // or a later run sweeps it
	if err := errors.Join(os.MkdirAll(scratch, 0o777), os.Mkdir(work, folderMode(h.Paths(file)))); err != nil {
		return err
	}
	copied := stage.File{Path: filepath.Join(work, "copy")}
	if err := Copy(file.Path, copied.Path); err != nil {
		return err
	}
	own, err := read(copied, true)
	if err == nil {
		err = h.Unchanged(file)
	}
	if err == nil {
		err = os.Rename(copied.Path, filepath.Join(work, own.hash))
	}
	if err == nil {
		err = os.MkdirAll(files.Source(""), 0o777)
	}
	if err != nil {
		return err
	}
	return os.Rename(work, files.Source(hash))
}

// folderMode keeps the copy of a private file, such as one with a password, from those who may read the store.
func folderMode(paths []string) fs.FileMode {
	mode := fs.FileMode(0o777)
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || info.Mode()&0o040 == 0 {
			mode &^= 0o070
		}
		if err != nil || info.Mode()&0o004 == 0 {
			mode &^= 0o007
		}
	}
	return mode
}

// AsItRan returns a file that has the content which a run recorded: the named one itself, or else its snapshot.
func AsItRan(file stage.File, hash string, files store.Files) (stage.File, bool) {
	if Has(file, hash) {
		return file, true
	}
	entries, _ := os.ReadDir(files.Source(hash)) // a large file has no snapshot
	for _, entry := range entries {
		if copied := (stage.File{Path: filepath.Join(files.Source(hash), entry.Name())}); Has(copied, entry.Name()) {
			return copied, true
		}
	}
	return file, false
}
