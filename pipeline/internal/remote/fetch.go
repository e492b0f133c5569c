package remote

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/store"
)

// Lookup returns the task of a key as a machine of some rounding computed it. Both results are nil if the remote has none.
func (r *Remote) Lookup(ctx context.Context, rounding, key string) (*store.Task, *store.RemoteResult, error) {
	record, err := r.readTask(ctx, taskName(rounding, key))
	if err != nil {
		return nil, nil, unlessMissing(err)
	}
	return (*store.Task)(&record.Task), &store.RemoteResult{Source: r.address, Outline: record.Outline}, nil
}

func (r *Remote) readTask(ctx context.Context, name string) (*taskRecord, error) {
	data, err := r.read(ctx, name, maxRecord)
	if err != nil {
		return nil, err
	}
	record := &taskRecord{}
	return record, unseal(name, data, record)
}

// ErrNoRemote is the error of Fetch when it needs files and has nowhere to get them.
var ErrNoRemote = errors.New("its files were left on a remote")

// Fetch makes sure that the store has the folder of a result. The remote may be nil, which does for a result that is whole in its outline.
func (r *Remote) Fetch(ctx context.Context, s *store.Store, o store.Outline) error {
	hash := o.Files.Hash()
	if err := s.Pin(hash); err != nil {
		return err
	}
	if _, damage := s.Verify(hash); damage == nil {
		return nil
	}
	rest := o.Rest()
	if r == nil && len(rest) > 0 {
		return ErrNoRemote
	}
	dir := s.Incoming()
	defer func() { _ = store.RemoveAll(dir) }() // or it is swept later
	if err := layOut(dir, o); err != nil {
		return &Damage{"the result " + hash, "cannot be written here: " + err.Error()}
	}
	if err := each(ctx, rest, func(e store.Entry) error { return r.download(ctx, e, filepath.Join(dir, e.Name)) }); err != nil {
		return err
	}
	// Two names may be one file here, as on a disk that ignores case.
	files, err := store.Scan(dir)
	if err != nil || files.Hash() != hash {
		return &Damage{"the result " + hash, "is not the same once it is written to this disk"}
	}
	return s.Keep(dir, files)
}

// layOut makes a result's folders and files. Those whose content is not in the outline stay empty.
func layOut(dir string, o store.Outline) error {
	err := os.MkdirAll(dir, 0o777)
	for i := 0; i < len(o.Files) && err == nil; i++ {
		e := o.Files[i]
		folder, _ := filepath.Split(e.Name)
		mode := fs.FileMode(0o666)
		if e.Executable {
			mode = 0o777
		}
		if err = os.MkdirAll(filepath.Join(dir, folder), 0o777); err == nil && !e.IsFolder() {
			err = os.WriteFile(filepath.Join(dir, e.Name), o.Values[e.Name], mode)
		}
	}
	return err
}

type localWriter struct{ to io.Writer }

func (w localWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	if err != nil {
		err = localError{err}
	}
	return n, err
}

func (r *Remote) download(ctx context.Context, e store.Entry, path string) error {
	return r.transfer(ctx, &r.received, e.Size, r.timeout, func(ctx context.Context, moved func(int)) error {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
		if err != nil {
			return localError{err}
		}
		defer file.Close() // Fetch reads it back
		return r.receiveFile(ctx, e, localWriter{file}, moved)
	})
}

// receiveFile copies a file, and fails unless it has the size and the hash of its entry.
func (r *Remote) receiveFile(ctx context.Context, e store.Entry, to io.Writer, moved func(int)) error {
	name, sum := fileName(e.Hash), sha256.New()
	size, err := r.receive(ctx, name, io.MultiWriter(to, sum), e.Size, moved)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = &Damage{name, "is missing"}
	case err == nil && (size != e.Size || hex.EncodeToString(sum.Sum(nil)) != e.Hash):
		err = &Damage{name, "is damaged"}
	}
	if IsDamage(err) {
		r.damaged.Store(name, true)
	}
	return err
}

// Sources fetches what a store has left on remotes, each result from the remote that it came from.
type Sources struct {
	Store *store.Store
	// Given, if set, is asked first. It may have a password, which the store does not keep.
	Given    *Remote
	Progress func(message string)

	mu     sync.Mutex
	opened map[string]*Remote
}

// Close closes the remotes that were opened.
func (s *Sources) Close() {
	for _, r := range s.opened {
		r.Close()
	}
}

func (s *Sources) open(address string) (r *Remote, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r = s.opened[address]; r != nil {
		return r, nil
	}
	if r, err = Open(address); err != nil {
		return nil, err
	}
	if s.opened == nil {
		s.opened = map[string]*Remote{}
	}
	r.Progress, s.opened[address] = s.Progress, r
	return r, nil
}

// Fetch does nothing for a result that did not come from a remote, or is already here.
func (s *Sources) Fetch(ctx context.Context, hash string) error {
	known, err := s.Store.RemoteResult(hash)
	if known == nil {
		return err
	}
	if err := s.Given.Fetch(ctx, s.Store, known.Outline); err == nil || s.Given != nil && s.Given.address == known.Source {
		return s.Given.about(err)
	}
	r, err := s.open(known.Source)
	if err != nil {
		return err
	}
	return r.about(r.Fetch(ctx, s.Store, known.Outline))
}

// FetchAll fetches as many results as it can, and returns the first reason why it could not fetch one.
func (s *Sources) FetchAll(ctx context.Context, hashes []string) error {
	var (
		once  sync.Once
		first error
	)
	err := each(ctx, hashes, func(hash string) error {
		if err := s.Fetch(ctx, hash); err != nil {
			once.Do(func() { first = err })
		}
		return nil
	})
	return errors.Join(err, first)
}

// FetchFiles puts the files that a pulled experiment names where its record says that they are. They are
// a copy of the result that holds them, since the experiment's commands may write beside them.
func (s *Sources) FetchFiles(ctx context.Context, e store.Experiment) error {
	hash := s.Store.PulledFiles(e)
	if _, err := os.Stat(e.Dir); hash == "" || err == nil {
		return nil
	}
	if err := s.Fetch(ctx, hash); err != nil {
		return fmt.Errorf("the files of %s: %w", e.Name, err)
	}
	dir := s.Store.Incoming()
	defer func() { _ = store.RemoveAll(dir) }() // or it is swept later
	if err := errors.Join(content.Copy(s.Store.ResultDir(hash), dir), os.MkdirAll(s.Store.Path("pulled"), 0o777)); err != nil {
		return err
	}
	if err := os.Rename(dir, s.Store.Path("pulled", hash)); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
