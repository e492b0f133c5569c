package content

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// maxEntries bounds a folder, in which links can make a few entries stand for very many.
const maxEntries = 1_000_000

// A state is what a task can see of a file or a folder.
type state struct {
	// bytes covers the names and the content of files. hash also covers which of them are
	// executable, empty folders and links, and equals bytes where there are none of those.
	hash, bytes string
	stamps      []stamp
}

// A reader walks a file or a folder, and follows links.
type reader struct {
	tree    fs.FS
	root    string
	hashing bool

	files store.Manifest
	// marks has a line for each thing that state.hash adds.
	marks  []string
	stamps []stamp
	// above holds the real paths of the folders whose links are being followed.
	above []string
}

// read returns the stamps, and the hashes too if hashing is set.
func read(file stage.File, hashing bool) (state, error) {
	r := &reader{tree: treeOf(file), root: file.Path, hashing: hashing}
	if file.FS == nil {
		r.stampLinksTo(file.Path)
	}
	info, err := fs.Stat(r.tree, r.root)
	if err == nil {
		err = r.visit("", info)
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot read %s: %w", failed.Path, failed.Err)
	}
	if err != nil {
		return state{}, err
	}
	s := state{bytes: r.files.Hash(), stamps: r.stamps}
	if !info.IsDir() {
		s.bytes = r.files[0].Hash
	}
	s.hash = s.bytes
	if len(r.marks) > 0 {
		sum := sha256.Sum256(fmt.Appendf(nil, "%s %q", s.bytes, r.marks))
		s.hash = hex.EncodeToString(sum[:])
	}
	return s, nil
}

// stampLinksTo notes the links on the way to a path, since turning one elsewhere changes what the path names.
func (r *reader) stampLinksTo(name string) {
	for ; name != filepath.Dir(name); name = filepath.Dir(name) {
		info, err := fs.Lstat(r.tree, name)
		if err == nil && info.Mode()&fs.ModeSymlink != 0 {
			r.stamps = append(r.stamps, stampOf(name, info))
		}
	}
}

// path returns the whole path of a name, which is empty for the root and otherwise starts with a slash.
func (r *reader) path(name string) string { return path.Clean(r.root + name) }

func (r *reader) visit(name string, info fs.FileInfo) (err error) {
	r.stamps = append(r.stamps, stampOf(r.path(name), info))
	switch {
	case len(r.stamps) > maxEntries:
		return fmt.Errorf("%s holds more than the limit of %d files and folders; name the parts that are needed", r.root, maxEntries)
	case info.Mode()&fs.ModeSymlink != 0:
		return r.follow(name)
	case info.IsDir():
		return r.enter(name)
	case !info.Mode().IsRegular():
		return &fs.PathError{Path: r.path(name), Err: errors.New("it is not a plain file")}
	case info.Mode()&0o111 != 0:
		r.marks = append(r.marks, "executable "+name)
	}
	e := store.Entry{Name: name}
	if r.hashing {
		var opened fs.File
		if opened, err = r.tree.Open(r.path(name)); err == nil {
			e.Hash, _, err = store.HashFile(opened)
		}
	}
	r.files = append(r.files, e)
	return err
}

func (r *reader) enter(dir string) error {
	own, empty := len(r.stamps)-1, true
	entries, err := fs.ReadDir(r.tree, r.path(dir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := dir + "/" + entry.Name()
		if !entry.Type().IsRegular() && byProduct(r.tree, r.path(name)) {
			r.stamps[own].harmless++
			continue
		}
		info, err := entry.Info()
		if err == nil {
			err = r.visit(name, info)
		}
		if err != nil {
			return err
		}
		empty = false
	}
	if empty && dir != "" {
		r.marks = append(r.marks, "empty "+dir)
	}
	return nil
}

// follow reads what is behind a link. One that leads nowhere counts by its text.
func (r *reader) follow(name string) error {
	link := r.path(name)
	target, _ := fs.ReadLink(r.tree, link) // Stat reports any trouble
	info, err := fs.Stat(r.tree, link)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		r.marks = append(r.marks, "dangling "+name+" to "+target)
		return nil
	case errors.Is(err, syscall.ELOOP):
		return fmt.Errorf("the link %s, to %s, leads into a cycle of links; remove it, or name the files that are needed", link, target)
	case err != nil:
		return err
	}
	r.marks = append(r.marks, "link "+name)
	if !info.IsDir() {
		return r.visit(name, info)
	}
	from, errFrom := realPath(filepath.Dir(link))
	to, errTo := realPath(link)
	if err := errors.Join(errFrom, errTo); err != nil {
		return err
	}
	r.above = append(r.above, from)
	defer func() { r.above = r.above[:len(r.above)-1] }()
	if slices.ContainsFunc(r.above, func(dir string) bool { return strings.HasPrefix(dir, to) }) {
		return fmt.Errorf("the link %s, to %s, makes a cycle, as that folder leads back to it; remove it, or name the files that are needed", link, target)
	}
	return r.visit(name, info)
}

// realPath returns a folder's absolute path without links, and with a slash at its end.
func realPath(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	return strings.TrimSuffix(dir, "/") + "/", err
}
