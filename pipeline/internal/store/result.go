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

// A Manifest lists all that a later stage can see of a result: its files and its empty folders, sorted by name.
type Manifest []Entry

// An Entry is a file, or an empty folder, whose name ends in a slash and which has no hash.
type Entry struct {
	Name, Hash string
	Size       int64
	Executable bool
}

// IsFolder reports whether the entry is an empty folder.
func (e Entry) IsFolder() bool { return strings.HasSuffix(e.Name, "/") }

func (e Entry) executeBits() fs.FileMode {
	if e.Executable {
		return 0o111
	}
	return 0
}

func executable(info fs.FileInfo) bool { return info.Mode()&0o111 != 0 }

// Hash names the result: the SHA-256 of one line for each entry, with its hash and name, and x if it is executable.
func (m Manifest) Hash() string {
	sum := sha256.New()
	for _, e := range m {
		mark := ""
		if e.Executable {
			mark = " x"
		}
		fmt.Fprintf(sum, "%s %q%s\n", e.Hash, e.Name, mark)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// bare leaves out what the first release did not count in a result's name.
func (m Manifest) bare() (files Manifest) {
	for _, e := range m {
		if !e.IsFolder() {
			files = append(files, Entry{Name: e.Name, Hash: e.Hash})
		}
	}
	return files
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
		rest, inside := strings.CutPrefix(e.Name, name+"/")
		if inside && rest == "" {
			return Manifest{}
		}
		if inside {
			e.Name = rest
			inner = append(inner, e)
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
	if len(entries) == 0 && prefix != "" {
		m = append(m, Entry{Name: prefix})
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		e := (Entry{Name: prefix + entries[i].Name()})
		switch {
		case entries[i].IsDir():
			m, err = scan(m, root, e.Name+"/")
		case !entries[i].Type().IsRegular():
			err = fmt.Errorf("%s is a link or a special file, and a result holds only plain files and folders", e.Name)
		default:
			err = e.read(root)
			m = append(m, e)
		}
	}
	return m, err
}

func (e *Entry) read(root string) error {
	// With this flag, which means nothing to a plain file, opening takes four system calls fewer.
	file, err := os.OpenFile(root+e.Name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		return errors.Join(err, file.Close())
	}
	e.Executable = executable(info)
	e.Hash, e.Size, err = HashFile(file)
	return err
}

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
