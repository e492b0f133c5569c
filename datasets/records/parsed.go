package records

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"time"

	"runexp/datasets/datafile"
)

// A sweep over the series of a stacked file reads that file once for each series, which costs the
// square of its length. So the last few such files are kept, with an index of their rows.
const (
	keptFiles = 3 // path, test_path and future_path
	keptBytes = 256 << 20
)

// settled is the age from which a file's time of change can be trusted to show the next change.
const settled = 2 * time.Second

type parsedFile struct {
	content []byte
	options datafile.Options
	table   *datafile.Table
	index   *index
	// info describes a settled file that had this content, so that it need not be read again.
	info fs.FileInfo
}

var parsed struct {
	sync.Mutex
	files []*parsedFile
}

func read(file File, options datafile.Options) (*datafile.Table, error) {
	if file.FS == nil {
		return datafile.ReadFile(file.Path, options)
	}
	content, err := file.content()
	if err != nil {
		return nil, err
	}
	return datafile.Read(content, options)
}

// readShared is as read, but the table may be shared, and must not be changed.
func readShared(file File, options datafile.Options) (*parsedFile, error) {
	now := time.Now()
	info, err := os.Stat(file.Path)
	content, parse := file.content, func(content []byte) (*datafile.Table, error) {
		table, err := datafile.Read(content, options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Path, err)
		}
		return table, nil
	}
	shared := file.FS == nil && err == nil && info.Mode().IsRegular() && info.Size() <= keptBytes
	if file.FS == nil && err == nil && info.IsDir() {
		var list []byte
		list, shared = listing(file.Path, now)
		content, parse = func() ([]byte, error) { return list, nil }, func([]byte) (*datafile.Table, error) { return read(file, options) }
	}
	if !shared {
		table, err := read(file, options)
		return &parsedFile{table: table, index: &index{}}, err
	}
	parsed.Lock()
	defer parsed.Unlock()
	find := func(same func(*parsedFile) bool) int {
		return slices.IndexFunc(parsed.files, func(p *parsedFile) bool { return reflect.DeepEqual(p.options, options) && same(p) })
	}
	if i := find(func(p *parsedFile) bool { return unchanged(p.info, info) }); i >= 0 {
		return parsed.files[i], nil
	}
	data, err := content()
	if err != nil {
		return nil, err
	}
	i := find(func(p *parsedFile) bool { return bytes.Equal(p.content, data) })
	if i < 0 {
		table, err := parse(data)
		if err != nil {
			return nil, err
		}
		if len(parsed.files) == keptFiles {
			parsed.files = slices.Delete(parsed.files, 0, 1)
		}
		i, parsed.files = len(parsed.files), append(parsed.files, &parsedFile{content: data, options: options, table: table, index: &index{}})
	}
	if !info.IsDir() && now.Sub(info.ModTime()) > settled {
		parsed.files[i].info = info
	}
	return parsed.files[i], nil
}

func unchanged(before, now fs.FileInfo) bool {
	return before != nil && os.SameFile(before, now) && before.Size() == now.Size() && before.ModTime().Equal(now.ModTime())
}

// listing stands for the content of a folder, if every file in it has settled and they are small enough to keep.
func listing(folder string, now time.Time) (list []byte, ok bool) {
	list, ok = []byte(folder), true
	size := int64(0)
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := os.Stat(filepath.Join(folder, name))
		if err == nil {
			size, ok = size+info.Size(), ok && now.Sub(info.ModTime()) > settled
			list = fmt.Appendln(list, name, info.Size(), info.ModTime().UnixNano())
		}
		return err
	})
	return list, ok && err == nil && size <= keptBytes
}
