package store

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// An edit changes one name in a published folder.
type edit struct {
	// name is relative to the outlet. It becomes a copy of the file from, or an empty folder, or is removed.
	name, from     string
	folder, remove bool
}

// applyEdits changes each folder directly under dir in one step, so that neither a reader nor a crash
// finds a part of one result beside a part of another. Removals must come first.
func applyEdits(dir string, edits []edit) error {
	groups := map[string][]edit{}
	for _, e := range edits {
		top, _, _ := strings.Cut(e.name, "/")
		groups[top] = append(groups[top], e)
	}
	for _, top := range slices.Sorted(maps.Keys(groups)) {
		if err := replaceFolder(dir, top, groups[top]); errors.Is(err, errInPlace) {
			err = editInPlace(dir, groups[top])
			if err != nil {
				return err
			}
		} else if err != nil {
			return err
		}
	}
	return nil
}

func editInPlace(dir string, edits []edit) (err error) {
	for i := 0; i < len(edits) && err == nil; i++ {
		switch e, path := edits[i], filepath.Join(dir, edits[i].name); {
		case e.remove && e.folder:
			prune(dir, e.name)
		case e.remove:
			err = os.Remove(path)
			prune(dir, filepath.Dir(e.name))
		case e.folder:
			err = os.MkdirAll(path, 0o777)
		default:
			err = CopyFile(e.from, path)
		}
	}
	return err
}

// prune removes a folder under root, and those above it, as long as they are empty.
func prune(root, dir string) {
	for dir != "." && unix.Rmdir(filepath.Join(root, dir)) == nil {
		dir = filepath.Dir(dir)
	}
}

// errInPlace means that a folder need not or cannot be replaced as a whole.
var errInPlace = errors.New("the folder must be edited in place")

// replaceFolder prepares the new state of dir/top beside it, with whatever else the user keeps there, and swaps the two.
func replaceFolder(dir, top string, edits []edit) error {
	live := filepath.Join(dir, top)
	if target, err := filepath.EvalSymlinks(live); err == nil {
		live = target
	}
	info, absent := os.Lstat(live)
	if len(edits) == 1 || absent == nil && !info.IsDir() || slices.ContainsFunc(edits, func(e edit) bool { return e.name == top }) {
		return errInPlace
	}
	work := filepath.Join(filepath.Dir(live), "."+filepath.Base(live)+".publishing")
	next, aside := filepath.Join(work, top), filepath.Join(work, ".old")
	if absent != nil && os.Rename(aside, live) == nil { // a crash came between the two renames below
		absent = nil
	}
	if RemoveAll(work) != nil || os.MkdirAll(work, 0o777) != nil {
		return errInPlace
	}
	defer func() { _ = RemoveAll(work) }() // or the next time
	seen := map[string]bool{}
	if absent == nil && mirror(live, next, seen) != nil {
		return errInPlace
	}
	if err := editInPlace(work, edits); err != nil {
		return err
	}
	if absent != nil {
		return os.Rename(next, live)
	}
	if err := os.MkdirAll(next, 0o777); err != nil { // the edits may have left nothing
		return err
	}
	if exchange(next, live) == nil {
		aside = next
	} else if os.Rename(live, aside) != nil { // NFS has no exchange, so there the folder is absent for a moment
		return errInPlace
	} else if err := os.Rename(next, live); err != nil {
		return errors.Join(err, os.Rename(aside, live))
	}
	err := mirror(aside, live, seen) // what the user has added meanwhile
	prune(dir, top)
	return err
}

// mirror gives the folder to all that is in from, but for the names that it has seen. A file is
// linked if possible, so that it keeps its time and its owner.
func mirror(from, to string, seen map[string]bool) error {
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		name := strings.TrimPrefix(path, from)
		if err != nil || seen[name] {
			return err
		}
		seen[name] = true
		switch info, err := entry.Info(); {
		case err != nil:
			return err
		case entry.IsDir():
			return errors.Join(os.MkdirAll(to+name, 0o777), os.Chmod(to+name, info.Mode()))
		case entry.Type()&fs.ModeSymlink != 0:
			target, err := os.Readlink(path)
			return errors.Join(err, os.Symlink(target, to+name))
		case os.Link(path, to+name) == nil:
			return nil
		case !entry.Type().IsRegular():
			return errInPlace
		default:
			return errors.Join(CopyFile(path, to+name), os.Chmod(to+name, info.Mode()), os.Chtimes(to+name, info.ModTime(), info.ModTime()))
		}
	})
}
