package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// ResultDir is the folder of a result.
func (f Files) ResultDir(hash string) string { return f.Path("results", hash) }

// Verify reads a result, and fails if it is missing or does not match its name.
func (f Files) Verify(hash string) (Manifest, error) { return f.verify(hash, false) }

// VerifyPast is Verify for a result that may be from the first release, which named it without
// regard to modes and empty folders. Such a result serves the history, and never a task.
func (f Files) VerifyPast(hash string) (Manifest, error) { return f.verify(hash, true) }

func (f Files) verify(hash string, past bool) (Manifest, error) {
	m, err := Scan(f.ResultDir(hash))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("its result is missing")
	case err != nil:
		return nil, fmt.Errorf("its result is damaged: %w", err)
	case m.Hash() != hash && (!past || m.bare().Hash() != hash):
		return nil, errors.New("its result is damaged")
	}
	return m, nil
}

// Keep moves a complete folder, whose manifest is m, into the store.
func (f Files) Keep(dir string, m Manifest) error {
	for _, e := range m {
		if err := seal(filepath.Join(dir, e.Name), e); err != nil {
			return err
		}
	}
	hash := m.Hash()
	for tries := 0; ; tries++ {
		err := os.Rename(dir, f.ResultDir(hash))
		if err == nil || !errors.Is(err, fs.ErrExist) && tries > 0 || tries == 3 {
			return err
		}
		if _, err := f.Verify(hash); err == nil {
			return nil
		}
		if err := f.discard(hash); err != nil {
			return err
		}
	}
}

// seal makes a file read-only, and gives it no other mode than its entry says. A hard link is replaced by a copy first, since the file
// at its other end is not ours.
func seal(path string, e Entry) error {
	if e.IsFolder() {
		return nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if links(info) > 1 {
		data, err := os.ReadFile(path)
		if err == nil {
			err = WriteFile(path, data)
		}
		if err != nil {
			return err
		}
	}
	return os.Chmod(path, 0o444|e.executeBits())
}

// discard takes a result's name away in one step, and then deletes it.
func (f Files) discard(hash string) error { return f.trash(f.ResultDir(hash)) }

// RemoveAll deletes a folder, even one with read-only folders inside.
func RemoveAll(dir string) error {
	if os.RemoveAll(dir) == nil {
		return nil
	}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // the second attempt reports what remains
		}
		return nil
	})
	return os.RemoveAll(dir)
}

// Token returns a name that no other call gives.
func Token() string { return strings.ToLower(rand.Text()[:16]) }

func links(info fs.FileInfo) int {
	if system, ok := info.Sys().(*syscall.Stat_t); ok {
		return int(system.Nlink)
	}
	return 1
}
