package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"

	"runexp/pipeline/internal/store"
)

// A folder is a remote on a file system. Others may write to it, so every name is resolved
// through an os.Root, and a link in it cannot lead a read or a write elsewhere.
type folder struct{ dir string }

func (f folder) get(_ context.Context, name string) (io.ReadCloser, error) {
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	file, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0) // a pipe must not block
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil, errors.Join(fmt.Errorf("%s is not a plain file", name), file.Close())
	}
	return file, nil
}

func (f folder) size(_ context.Context, name string) (int64, error) {
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return 0, err
	}
	defer root.Close()
	info, err := root.Stat(name)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (f folder) put(_ context.Context, name string, content io.Reader, _ int64) error {
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return err
	}
	defer root.Close()
	if err := errors.Join(makeFolder(root, partsFolder), makeFolder(root, path.Dir(name))); err != nil {
		return err
	}
	part := partsFolder + "/" + store.Token() + ".part"
	file, err := root.OpenFile(part, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	if err = errors.Join(err, file.Close()); err == nil {
		err = root.Rename(part, name)
	}
	if err != nil {
		_ = root.Remove(part) // or gc does
	}
	return err
}

// makeFolder gives each new folder the permissions of the root, so that all who may push to the
// remote may write there, whatever the umask of the one who came first.
func makeFolder(root *os.Root, name string) error {
	if _, err := root.Stat(name); !errors.Is(err, fs.ErrNotExist) || name == "." {
		return err
	}
	if err := makeFolder(root, path.Dir(name)); err != nil {
		return err
	}
	if err := root.Mkdir(name, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if top, err := root.Stat("."); err == nil {
		_ = root.Chmod(name, top.Mode()&(fs.ModePerm|fs.ModeSetgid)) // some file systems have no modes
	}
	return nil
}

func (f folder) list(_ context.Context, dir string, visit func(object)) error {
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return unlessMissing(err)
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return unlessMissing(err)
		}
		info, err := entry.Info()
		if err == nil {
			visit(object{name, info.Size(), info.ModTime()})
		}
		return unlessMissing(err)
	})
}

func (f folder) remove(_ context.Context, name string) error {
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return unlessMissing(err)
	}
	defer root.Close()
	return unlessMissing(root.Remove(name))
}

func (folder) commit() error { return nil }
func (folder) close()        {}

func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
