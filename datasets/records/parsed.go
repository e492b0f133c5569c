package records

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"slices"
	"sync"

	"runexp/datasets/datafile"
)

// A sweep over the series of a stacked file reads that file once for each series, which costs the
// square of its length. So the last few such files are kept, and known again by their bytes.
const (
	keptFiles = 3 // path, test_path and future_path
	keptBytes = 256 << 20
)

type parsedFile struct {
	content []byte
	options datafile.Options
	table   *datafile.Table
}

var parsed struct {
	sync.Mutex
	files []parsedFile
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
func readShared(file File, options datafile.Options) (*datafile.Table, error) {
	info, err := os.Stat(file.Path)
	if file.FS != nil || err != nil || !info.Mode().IsRegular() || info.Size() > keptBytes {
		return read(file, options)
	}
	content, err := file.content()
	if err != nil {
		return nil, err
	}
	parsed.Lock()
	defer parsed.Unlock()
	for _, p := range parsed.files {
		if bytes.Equal(p.content, content) && reflect.DeepEqual(p.options, options) {
			return p.table, nil
		}
	}
	table, err := datafile.Read(content, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Path, err)
	}
	if len(parsed.files) == keptFiles {
		parsed.files = slices.Delete(parsed.files, 0, 1)
	}
	parsed.files = append(parsed.files, parsedFile{content, options, table})
	return table, nil
}
