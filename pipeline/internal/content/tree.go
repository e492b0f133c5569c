package content

import (
	"io/fs"
	"os"
	"path"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// disk is the whole file system. Unlike os.DirFS, it takes any path, and names that are not UTF-8.
type disk struct{}

func (disk) Open(name string) (fs.File, error)          { return os.Open(name) }
func (disk) Stat(name string) (fs.FileInfo, error)      { return os.Stat(name) }
func (disk) Lstat(name string) (fs.FileInfo, error)     { return os.Lstat(name) }
func (disk) ReadLink(name string) (string, error)       { return os.Readlink(name) }
func (disk) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(name) }

func treeOf(file stage.File) fs.FS {
	if file.FS == nil {
		return disk{}
	}
	return file.FS
}

// byProduct reports whether a folder is one that changes as a side effect of running.
func byProduct(tree fs.FS, dir string) bool {
	_, err := fs.Stat(tree, path.Join(dir, store.DatabaseName))
	return err == nil || path.Base(dir) == ".git" || path.Base(dir) == "__pycache__"
}
