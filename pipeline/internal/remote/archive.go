package remote

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"runexp/pipeline/internal/store"
)

// An archive is a remote in one zip file. It is read as it was when first opened. Changes gather
// in a temporary file, and commit replaces the zip file whole, so a push that is killed leaves it as it was.
type archive struct {
	path string

	mu      sync.Mutex
	opened  *snapshot
	spool   *os.File
	spooled int64
	added   map[string]*io.SectionReader
	removed map[string]bool
	// used holds the objects that this process has found in the snapshot, and may rely on.
	used map[string]*zip.File
}

// A snapshot is the zip file at one moment. It has no file if there was none.
type snapshot struct {
	file    *os.File
	objects map[string]*zip.File
}

func takeSnapshot(name string) (*snapshot, error) {
	s := &snapshot{objects: map[string]*zip.File{}}
	file, err := os.Open(name)
	if err != nil {
		return s, unlessMissing(err)
	}
	s.file = file
	if err := s.read(); err != nil {
		s.close()
		return nil, refusal{err}
	}
	return s, nil
}

func (s *snapshot) read() error {
	info, err := s.file.Stat()
	if err != nil || info.Mode().IsRegular() && info.Size() == 0 {
		return err
	}
	reader, err := zip.NewReader(s.file, info.Size())
	if err != nil {
		return fmt.Errorf("it is not a whole zip file: %w", err)
	}
	// Someone may have zipped a pushed folder, whose name is then at the start of every name.
	i := slices.IndexFunc(reader.File, func(f *zip.File) bool { return path.Base(f.Name) == markerName })
	if i < 0 {
		return errors.New("runexp did not write this zip file, and leaves it as it is")
	}
	prefix := strings.TrimSuffix(reader.File[i].Name, markerName)
	for _, f := range reader.File {
		if name := strings.TrimPrefix(f.Name, prefix); store.IsInside(name) {
			s.objects[name] = f
		}
	}
	return nil
}

func (s *snapshot) close() {
	if s != nil && s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

// with calls work under the mutex, once the zip file is open.
func (a *archive) with(work func() error) (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.opened == nil {
		if a.opened, err = takeSnapshot(a.path); err != nil {
			a.opened = nil
			return err
		}
		a.added, a.removed, a.used = map[string]*io.SectionReader{}, map[string]bool{}, map[string]*zip.File{}
	}
	return work()
}

func (a *archive) find(name string) (size int64, open func() (io.ReadCloser, error), err error) {
	err = a.with(func() error {
		switch added, old := a.added[name], a.opened.objects[name]; {
		case added != nil:
			size, open = added.Size(), func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(added, 0, added.Size())), nil } //nolint:unparam // as zip.File.Open
		case old != nil && !a.removed[name]:
			size, open, a.used[name] = int64(old.UncompressedSize64), old.Open, old
		default:
			return fs.ErrNotExist
		}
		return nil
	})
	return size, open, err
}

func (a *archive) get(_ context.Context, name string) (io.ReadCloser, error) {
	_, open, err := a.find(name)
	if err != nil {
		return nil, err
	}
	return open()
}

func (a *archive) size(_ context.Context, name string) (int64, error) {
	size, _, err := a.find(name)
	return size, err
}

func (a *archive) put(_ context.Context, name string, content io.Reader, size int64) error {
	var offset int64
	err := a.with(func() (err error) {
		if a.spool == nil {
			if err := os.MkdirAll(filepath.Dir(a.path), 0o777); err != nil {
				return err
			}
			if a.spool, err = os.CreateTemp(filepath.Dir(a.path), ".runexp-"); err != nil {
				return err
			}
			err = os.Remove(a.spool.Name()) // so that it goes when the process does
		}
		offset, a.spooled = a.spooled, a.spooled+size
		return err
	})
	if err == nil {
		_, err = io.CopyN(io.NewOffsetWriter(a.spool, offset), content, size)
	}
	if err != nil {
		return err
	}
	return a.with(func() error {
		a.added[name] = io.NewSectionReader(a.spool, offset, size)
		return nil
	})
}

func (a *archive) list(_ context.Context, dir string, visit func(object)) error {
	return a.with(func() error {
		for name, f := range a.opened.objects {
			if strings.HasPrefix(name, dir+"/") && !a.removed[name] && a.added[name] == nil {
				visit(object{name: name, size: int64(f.UncompressedSize64)})
			}
		}
		for name, content := range a.added {
			if strings.HasPrefix(name, dir+"/") {
				visit(object{name: name, size: content.Size()})
			}
		}
		return nil
	})
}

func (a *archive) remove(_ context.Context, name string) error {
	return a.with(func() error {
		delete(a.added, name)
		if a.opened.objects[name] != nil {
			a.removed[name] = true
		}
		return nil
	})
}

func (a *archive) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.opened.close()
	if a.spool != nil {
		_ = a.spool.Close() // it has no name any more
	}
}

// commit adds the changes to the zip file as it is now, which another push may have replaced meanwhile.
func (a *archive) commit() error {
	return a.with(func() error {
		if len(a.added)+len(a.removed) == 0 {
			return nil
		}
		// Processes take turns. The system releases the lock of one that is killed.
		unlock, err := lockBeside(a.path)
		if err != nil {
			return err
		}
		defer unlock()
		now, err := takeSnapshot(a.path)
		if err != nil {
			return err
		}
		defer now.close()
		if len(a.removed) > 0 && !maps.EqualFunc(now.objects, a.opened.objects, func(x, y *zip.File) bool { return x.CRC32 == y.CRC32 }) {
			return errors.New("a push changed the zip file meanwhile, so nothing was removed; try again")
		}
		kept := maps.Clone(a.used)
		maps.Copy(kept, now.objects)
		maps.DeleteFunc(kept, func(name string, _ *zip.File) bool {
			return a.removed[name] || a.added[name] != nil || name == indexName
		})
		return a.rewrite(kept)
	})
}

// lockBeside locks a file beside another, which exists only while it is held.
func lockBeside(name string) (unlock func(), err error) {
	name = filepath.Join(filepath.Dir(name), "."+filepath.Base(name)+".lock")
	for {
		file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		if err := unix.Flock(int(file.Fd()), unix.LOCK_EX); err != nil && !errors.Is(err, unix.EINTR) {
			return nil, errors.Join(fmt.Errorf("locking %s: %w", name, err), file.Close())
		} else if err == nil {
			held, _ := file.Stat()
			if there, err := os.Stat(name); err == nil && os.SameFile(held, there) {
				return func() { _, _ = os.Remove(name), file.Close() }, nil
			}
		}
		_ = file.Close() // its holder has removed it
	}
}

func (a *archive) rewrite(kept map[string]*zip.File) error {
	part := filepath.Join(filepath.Dir(a.path), "."+filepath.Base(a.path)+".part")
	_ = os.Remove(part) // of a push that was killed
	file, err := os.OpenFile(part, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = errors.Join(a.write(zip.NewWriter(file), kept), file.Sync(), file.Close()); err == nil {
		err = os.Rename(part, a.path)
	}
	if err != nil {
		_ = os.Remove(part)
	}
	return err
}

func (a *archive) write(w *zip.Writer, kept map[string]*zip.File) error {
	added := maps.Clone(a.added)
	index := indexOf(slices.AppendSeq(slices.Collect(maps.Keys(kept)), maps.Keys(added)))
	added[indexName] = io.NewSectionReader(strings.NewReader(string(index)), 0, int64(len(index)))
	for _, name := range slices.Sorted(maps.Keys(added)) {
		to, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
		if err == nil {
			_, err = io.Copy(to, io.NewSectionReader(added[name], 0, added[name].Size()))
		}
		if err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(kept)) {
		renamed := *kept[name]
		renamed.Name = name
		if err := w.Copy(&renamed); err != nil {
			return err
		}
	}
	return w.Close()
}
