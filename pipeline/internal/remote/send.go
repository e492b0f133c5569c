package remote

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"runexp/pipeline/internal/store"
)

// once does the work for an object only once in a push. Work that has failed is done again by the next caller.
func (r *Remote) once(name string, work func() error) error {
	wait, _ := r.stored.LoadOrStore(name, sync.OnceValue(work))
	err := wait.(func() error)()
	if err != nil {
		r.stored.Delete(name)
	}
	return err
}

// Send pushes a task that has just been computed. Begin must have succeeded.
func (r *Remote) Send(ctx context.Context, s *store.Store, t *store.Task, files store.Manifest) error {
	outline, err := s.Outline(files)
	if err == nil {
		err = r.sendFiles(ctx, outline, inResult(s, t.Result))
	}
	if err != nil {
		return err
	}
	return r.sendTask(ctx, &taskRecord{task(*t), outline})
}

// A finder gives the path of a result's file on this machine. It is called only for a file that must be sent.
type finder func(store.Entry) (string, error)

func inResult(s *store.Store, hash string) finder {
	return func(e store.Entry) (string, error) { return filepath.Join(s.ResultDir(hash), e.Name), nil }
}

func (r *Remote) sendFiles(ctx context.Context, o store.Outline, find finder) error {
	return each(ctx, o.Rest(), func(e store.Entry) error {
		return r.once(fileName(e.Hash), func() error {
			if held, err := r.holds(ctx, e); held || err != nil {
				return err
			}
			path, err := find(e)
			if err != nil {
				return localError{err}
			}
			return r.upload(ctx, e, path)
		})
	})
}

// holds reports whether the remote has a file. Reading it back over the network would cost as much as
// sending it, so there its size must do, unless this process has tried to fetch it.
func (r *Remote) holds(ctx context.Context, e store.Entry) (bool, error) {
	if _, damaged := r.damaged.Load(fileName(e.Hash)); damaged {
		return false, nil
	}
	held, err := try(ctx, r, 0, r.timeout, func(ctx context.Context, moved func(int)) (bool, error) {
		if r.onDisk() {
			return r.receiveFile(ctx, e, io.Discard, moved) == nil, nil
		}
		size, err := r.backend.size(ctx, fileName(e.Hash))
		return err == nil && size == e.Size, err
	})
	return held, unlessMissing(err)
}

func (r *Remote) upload(ctx context.Context, e store.Entry, path string) error {
	return r.transfer(ctx, &r.sent, e.Size, r.sendingTime(e.Size), func(ctx context.Context, moved func(int)) error {
		file, err := os.Open(path)
		if err != nil {
			return localError{fmt.Errorf("cannot read %s: %v", path, errors.Unwrap(err))} //nolint:errorlint // it must not pass for a missing object
		}
		defer file.Close()
		checked := &checkedReader{file: file, sum: sha256.New(), want: e.Hash, left: e.Size}
		return r.backend.put(ctx, fileName(e.Hash), countingReader{ctx, checked, moved}, e.Size)
	})
}

// A checkedReader holds back the end of a file that does not have its hash, so that the upload never completes.
type checkedReader struct {
	file *os.File
	sum  hash.Hash
	want string
	left int64
}

func (c *checkedReader) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.file.Read(p[:min(int64(len(p)), c.left)])
	c.sum.Write(p[:n])
	c.left -= int64(n)
	if err != nil || c.left == 0 && hex.EncodeToString(c.sum.Sum(nil)) != c.want {
		return 0, localError{fmt.Errorf("%s changed while it was being sent", c.file.Name())}
	}
	return n, nil
}

// sendTask writes a task's record, whose files the remote must already have. It replaces one
// that is damaged or says otherwise, so that the remote then gives what this store gives.
func (r *Remote) sendTask(ctx context.Context, record *taskRecord) error {
	t := record.Task
	if t.provisional() {
		return nil
	}
	rounding := Rounding(t.Machine)
	name, kernels := taskName(rounding, t.Key), kernelsFolder+"/"+rounding
	return r.once(name+t.Result+t.Children, func() error {
		if err := r.once(kernels, func() error { return r.write(ctx, kernels, []byte("\n")) }); err != nil {
			return err
		}
		switch old, err := r.readTask(ctx, name); {
		case err == nil && old.Task.Result == t.Result && old.Task.Children == t.Children:
			return nil
		case err != nil && !errors.Is(err, fs.ErrNotExist) && !IsDamage(err):
			return err
		}
		data := seal(record)
		if len(data) > maxRecord {
			return localError{fmt.Errorf("the record of a %s is larger than the limit of %d MiB", t.Kind, maxRecord>>20)}
		}
		return r.write(ctx, name, data)
	})
}
