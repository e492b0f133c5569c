package records

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// nameFiles fills in the names of the files. They are options because a path is no part of a
// task's key, while these names stand in its result. One file on its own needs no name.
func (f *Request) nameFiles() (err error) {
	several := len(f.Path) > 1 || len(f.TestPath) > 1
	if f.Names, err = names(f.Path, f.Names, len(f.Path) > 1, "path", "names"); err != nil {
		return err
	}
	f.TestNames, err = names(f.TestPath, f.TestNames, several, "test_path", "test_names")
	return err
}

func names(files []File, given []string, needed bool, pathOption, option string) ([]string, error) {
	switch {
	case len(given) > 0 && len(given) != len(files):
		return nil, blame(option, "there are %d names for the %d files of %s", len(given), len(files), pathOption)
	case slices.Contains(given, "") || firstRepeat(given) >= 0:
		return nil, blame(option, "each file needs a name of its own")
	}
	var paths []string
	for _, file := range files {
		paths = append(paths, filepath.ToSlash(filepath.Clean(file.Path)))
	}
	switch i := firstRepeat(paths); {
	case i >= 0:
		return nil, blame(pathOption, "it names %s twice", files[i].Path)
	case len(given) > 0:
		return given, nil
	case !needed:
		return nil, nil
	}
	return shortest(paths), nil
}

// shortest returns as much of the end of each path as tells them apart, without the extension
// unless that does.
func shortest(paths []string) []string {
	for depth := 1; ; depth++ {
		var stems, whole []string
		for _, p := range paths {
			parts := strings.Split(p, "/")
			end := strings.Join(parts[max(len(parts)-depth, 0):], "/")
			stem := strings.TrimSuffix(end, ".gz")
			stems, whole = append(stems, strings.TrimSuffix(stem, path.Ext(stem))), append(whole, end)
		}
		for _, names := range [][]string{stems, whole} {
			if firstRepeat(names) < 0 && !slices.Contains(names, "") {
				return names
			}
		}
	}
}

// firstRepeat returns the place of the first text that came before, or −1.
func firstRepeat(texts []string) int {
	seen := map[string]bool{}
	for i, text := range texts {
		if seen[text] {
			return i
		}
		seen[text] = true
	}
	return -1
}
