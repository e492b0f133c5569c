// Package content hashes the files that an experiment names.
package content

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// Hashes remembers each file as it was when first asked for. It is safe for concurrent use.
type Hashes struct {
	mu    sync.Mutex
	known map[identity]state
}

type identity struct {
	path    string
	shipped bool
}

// A state is a hash, and the sizes and times that went with it.
type state struct{ hash, stamp string }

// Of returns the hash of a file, or of all the files in a folder.
func (h *Hashes) Of(file stage.File) (string, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	id := identity{file.Path, file.FS != nil}
	if known, ok := h.known[id]; ok {
		return known.hash, nil
	}
	now, err := read(file, true)
	if err != nil {
		return "", err
	}
	if h.known == nil {
		h.known = map[identity]state{}
	}
	h.known[id] = now
	return now.hash, nil
}

// Unchanged fails if a file no longer has the content for which Of answered.
func (h *Hashes) Unchanged(file stage.File) error {
	h.mu.Lock()
	before := h.known[identity{file.Path, file.FS != nil}]
	h.mu.Unlock()
	now, err := read(file, false)
	if err == nil && now.stamp != before.stamp {
		if now, err = read(file, true); err == nil && now.hash != before.hash {
			return fmt.Errorf("%s changed during the run, so the result was not kept; run again", file.Path)
		}
	}
	return err
}

func read(file stage.File, hashing bool) (state, error) {
	tree, root := file.FS, file.Path
	if tree == nil {
		absolute, err := filepath.Abs(file.Path)
		if err != nil {
			return state{}, err
		}
		tree, root = os.DirFS(filepath.Dir(absolute)), filepath.Base(absolute)
	}
	var (
		files store.Manifest
		stamp strings.Builder
	)
	err := fs.WalkDir(tree, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return enter(tree, name, root)
		}
		info, err := fs.Stat(tree, name)
		switch {
		case err != nil:
			return err
		case !info.Mode().IsRegular():
			return &fs.PathError{Path: name, Err: errors.New("it is not a plain file")}
		}
		fmt.Fprintln(&stamp, name, info.Size(), info.ModTime().UnixNano())
		e := store.Entry{Name: name[len(root):]}
		if hashing {
			var opened fs.File
			if opened, err = tree.Open(name); err == nil {
				e.Hash, _, err = store.HashFile(opened)
			}
		}
		files = append(files, e)
		return err
	})
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot read %s: %w", file.Path+strings.TrimPrefix(failed.Path, root), failed.Err)
	}
	if len(files) == 1 && files[0].Name == "" {
		return state{files[0].Hash, stamp.String()}, err
	}
	return state{files.Hash(), stamp.String()}, err
}

// enter skips the folders that change as a side effect of running.
func enter(tree fs.FS, dir, root string) error {
	_, err := fs.Stat(tree, path.Join(dir, store.DatabaseName))
	if name := path.Base(dir); dir != root && (name == ".git" || name == "__pycache__" || err == nil) {
		return fs.SkipDir
	}
	return nil
}
