package store

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
)

// A Manifest lists the files of a result, sorted by name. Empty folders do not count.
type Manifest []Entry

// An Entry is one file. Its name has slashes.
type Entry struct {
	Name, Hash string
	Size       int64
}

// Hash names the result: the SHA-256 of one line for each file, with its hash and name.
func (m Manifest) Hash() string {
	sum := sha256.New()
	for _, e := range m {
		fmt.Fprintf(sum, "%s %q\n", e.Hash, e.Name)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// Size is the total of the files' sizes.
func (m Manifest) Size() (total int64) {
	for _, e := range m {
		total += e.Size
	}
	return total
}

// File returns the entry of a name, or nil.
func (m Manifest) File(name string) *Entry {
	if i := slices.IndexFunc(m, func(e Entry) bool { return e.Name == name }); i >= 0 {
		return &m[i]
	}
	return nil
}

// Folder returns the manifest of a folder inside the result, or nil.
func (m Manifest) Folder(name string) (inner Manifest) {
	for _, e := range m {
		if rest, ok := strings.CutPrefix(e.Name, name+"/"); ok {
			inner = append(inner, Entry{rest, e.Hash, e.Size})
		}
	}
	return inner
}

var buffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// HashFile returns the SHA-256 and the size of a file, and closes it.
func HashFile(file io.ReadCloser) (string, int64, error) {
	defer file.Close()
	buffer, sum := buffers.Get().(*[64 << 10]byte), sha256.New()
	defer buffers.Put(buffer)
	size, err := io.CopyBuffer(sum, struct{ io.Reader }{file}, buffer[:])
	return hex.EncodeToString(sum.Sum(nil)), size, err
}

// Scan hashes every file in a folder.
func Scan(dir string) (Manifest, error) {
	m, err := scan(nil, dir+"/", "")
	slices.SortFunc(m, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return m, err
}

func scan(m Manifest, root, prefix string) (Manifest, error) {
	entries, err := os.ReadDir(root + prefix)
	for i := 0; i < len(entries) && err == nil; i++ {
		e := (Entry{Name: prefix + entries[i].Name()})
		switch {
		case entries[i].IsDir():
			m, err = scan(m, root, e.Name+"/")
		case !entries[i].Type().IsRegular():
			err = fmt.Errorf("%s is a link or a special file, and a result holds only plain files and folders", e.Name)
		default:
			// With this flag, which means nothing to a plain file, opening takes four system calls fewer.
			var file *os.File
			if file, err = os.OpenFile(root+e.Name, os.O_RDONLY|syscall.O_NONBLOCK, 0); err == nil {
				e.Hash, e.Size, err = HashFile(file)
				m = append(m, e)
			}
		}
	}
	return m, err
}

// ResultDir is the folder of a result.
func (f Files) ResultDir(hash string) string { return f.Path("results", hash) }

// Verify reads a result, and fails if it is missing or does not match its name.
func (f Files) Verify(hash string) (Manifest, error) {
	m, err := Scan(f.ResultDir(hash))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("its result is missing")
	case err != nil:
		return nil, fmt.Errorf("its result is damaged: %w", err)
	case m.Hash() != hash:
		return nil, errors.New("its result is damaged")
	}
	return m, nil
}

// Keep moves a complete folder, whose manifest is m, into the store.
func (f Files) Keep(dir string, m Manifest) error {
	for _, e := range m {
		if err := seal(filepath.Join(dir, e.Name)); err != nil {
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

// seal makes a file read-only. A hard link is replaced by a copy first, since the file
// at its other end is not ours.
func seal(path string) error {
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
	return os.Chmod(path, info.Mode()&0o111|0o444)
}

// discard takes a result's name away in one step, and then deletes it.
func (f Files) discard(hash string) error {
	trash := f.Path("tmp", "0-"+Token())
	if err := os.Rename(f.ResultDir(hash), trash); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return RemoveAll(trash)
}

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
