package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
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
