package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
	"runexp/datasets/internal/parquetfile"
)

// readFolder reads the Parquet files under a folder as one table, as pandas and Spark do. A folder
// named id=A gives the rows under it a column id.
func readFolder(folder string, o Options) (*Table, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	parts, size, err := partsIn(folder)
	if err != nil {
		return nil, err
	}
	r := reader{Options: o, Table: &Table{Time: -1, missing: o.Missing}, budget: limit.For(int(size))}
	var all []array.Array
	for _, part := range parts {
		arrays, err := r.readPart(folder, part)
		if err == nil {
			all, err = appendRows(all, arrays)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", part, err)
		}
	}
	if err := r.fromArrays(all, "Parquet", nil); err != nil {
		return nil, err
	}
	if err := r.finish(); err != nil {
		return nil, err
	}
	return r.Table, nil
}

var digitRun = regexp.MustCompile(`\d+`)

// partsIn lists the files of a folder but those such as _SUCCESS, with month=2 before month=10.
func partsIn(folder string) (parts []string, size int64, err error) {
	order := map[string]string{}
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		hidden := strings.IndexAny(entry.Name(), "._") == 0 && !strings.Contains(entry.Name(), "=")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		} else if hidden || entry.IsDir() {
			return nil
		}
		info, err := os.Stat(filepath.Join(folder, name))
		if err != nil {
			return err
		}
		if size += info.Size(); size > limit.Bytes {
			return errTooLarge
		} else if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is no plain file", name)
		}
		parts, order[name] = append(parts, name), digitRun.ReplaceAllStringFunc(name, func(digits string) string { return fmt.Sprintf("%020s", digits) })
		return nil
	})
	if err == nil && parts == nil {
		err = errors.New("it is an empty folder")
	}
	slices.SortStableFunc(parts, func(a, b string) int { return cmp.Compare(order[a], order[b]) })
	return parts, size, err
}

func (r *reader) readPart(folder, part string) ([]array.Array, error) {
	data, err := content(filepath.Join(folder, part))
	if err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(data, []byte(parquetfile.Magic)) {
		return nil, errors.New("a folder is read only if its files are Parquet; name one file, or several with a pattern such as *.csv")
	}
	arrays, err := parquetfile.Read(data, r.budget)
	if err != nil {
		return nil, err
	}
	rows := 0
	for _, a := range arrays {
		rows = max(rows, len(a.Values), len(a.Texts))
	}
	folders := strings.Split(part, "/")
	for _, name := range folders[:len(folders)-1] {
		key, value, ok := strings.Cut(name, "=")
		if !ok || slices.ContainsFunc(arrays, func(a array.Array) bool { return a.Name == key }) {
			continue
		}
		if plain, err := url.PathUnescape(value); value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		} else if err == nil {
			value = plain
		}
		if _, err := r.budget.Hold(rows); err != nil {
			return nil, err
		}
		arrays = append(arrays, array.Array{Name: key, Shape: []int{rows}, Texts: slices.Repeat([]string{value}, rows)})
	}
	return arrays, nil
}

// appendRows adds the columns of one file to those of the files before it.
func appendRows(all, more []array.Array) ([]array.Array, error) {
	if all == nil {
		return more, nil
	}
	if len(more) != len(all) {
		return nil, fmt.Errorf("it has %d columns, and the first file has %d", len(more), len(all))
	}
	for _, next := range more {
		i := slices.IndexFunc(all, func(a array.Array) bool { return a.Name == next.Name })
		if i < 0 || all[i].Unread != next.Unread || all[i].Times != next.Times || (all[i].Texts == nil) != (next.Texts == nil) {
			return nil, fmt.Errorf("its column %q is not like one of the first file", next.Name)
		}
		a := &all[i]
		if a.Digits != nil || next.Digits != nil {
			a.Digits = append(digitsOf(*a), digitsOf(next)...)
		}
		a.Values, a.Texts = append(a.Values, next.Values...), append(a.Texts, next.Texts...)
		a.Shape = []int{len(a.Values) + len(a.Texts)}
	}
	return all, nil
}

func digitsOf(a array.Array) []string {
	for c := (Column{Kind: Numbers, Values: a.Values}); len(a.Digits) < len(a.Values); {
		a.Digits = append(a.Digits, c.Text(len(a.Digits)))
	}
	return a.Digits
}
