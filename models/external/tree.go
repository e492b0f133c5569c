package external

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing/fstest"
)

// The files of a model are held in memory, and copied into its folder.
const (
	mostFiles = 10_000
	mostBytes = 1 << 30
	mostDepth = 32
)

// A content is a file as it was read.
type content struct {
	File
	data []byte
	sum  string
	info fs.FileInfo
}

// A tree holds files by their Name.
type tree map[string]content

func readFile(name string) (c content, err error) {
	if c.info, err = os.Stat(name); err != nil {
		return c, err
	}
	if !c.info.Mode().IsRegular() || c.info.Size() > mostBytes {
		return c, fmt.Errorf("%s must be an ordinary file of at most 1 GiB", name)
	}
	c.data, err = os.ReadFile(name)
	c.Path, c.sum = name, fmt.Sprintf("%x", sha256.Sum256(c.data))
	return c, err
}

// current reports whether the file seems to be as it was.
func (c content) current() bool {
	now, err := os.Stat(c.Path)
	return err == nil && now.Size() == c.info.Size() && now.ModTime().Equal(c.info.ModTime()) && now.Mode() == c.info.Mode()
}

var read sync.Map

// readCached spares a sweep from reading a large file for each of its tasks.
func readCached(name string) (content, error) {
	if known, ok := read.Load(name); ok && known.(content).current() {
		return known.(content), nil
	}
	c, err := readFile(name)
	if err == nil {
		read.Store(name, c)
	}
	return c, err
}

// add adds a file, or all that is in a folder but .git and __pycache__.
func (t tree) add(f File, read func(string) (content, error)) error {
	info, err := os.Stat(f.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file %s", f.Path)
	case err != nil:
		return err
	case len(t) >= mostFiles || strings.Count(f.Name, "/") > mostDepth:
		return fmt.Errorf("a model may have %d files, in folders that are %d deep", mostFiles, mostDepth)
	case !info.IsDir():
		c, err := read(f.Path)
		c.File = f
		t[f.Name] = c
		return err
	}
	entries, err := os.ReadDir(f.Path)
	for _, entry := range entries {
		if name := entry.Name(); err == nil && name != ".git" && name != "__pycache__" {
			err = t.add(File{path.Join(f.Name, name), path.Join(f.Written, name), filepath.Join(f.Path, name)}, read)
		}
	}
	return err
}

func (t tree) files() (files []File) {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		files = append(files, t[name].File)
	}
	return files
}

func (t tree) fs() fs.FS { return t.only(slices.Collect(maps.Keys(t))) }

func (t tree) only(names []string) fs.FS {
	files := fstest.MapFS{}
	for _, name := range names {
		files[name] = &fstest.MapFile{Data: t[name].data, Mode: 0o644 | t[name].info.Mode()&0o111}
	}
	return files
}

func (t tree) sum() string {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(t)) {
		fmt.Fprintf(sum, "%q %s\n", name, t[name].sum)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
