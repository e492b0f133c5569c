package pyfiles

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// PrefixVariable makes Python keep all its bytecode under one folder.
const PrefixVariable = "PYTHONPYCACHEPREFIX"

// isSource leaves out installed packages, which are many, and which their installer compiles anew.
func isSource(path string) bool {
	return strings.HasSuffix(path, ".py") && !strings.Contains(path, "/site-packages/")
}

// DropBytecode deletes the .pyc files of those paths that are Python sources, and fails if one stays.
//
// Python trusts bytecode whose source has the recorded size and the recorded time, in whole seconds.
// After a quick edit it would run the old code, and the result would be cached under the key of the new.
func DropBytecode(paths []string) (err error) {
	modules := map[string]map[string]bool{} // by the folder of their bytecode
	for _, path := range paths {
		if !isSource(path) {
			continue
		}
		target, _ := filepath.EvalSymlinks(path)
		for _, source := range []string{path, target} {
			caches := []string{filepath.Join(filepath.Dir(source), "__pycache__")}
			if prefix := os.Getenv(PrefixVariable); prefix != "" {
				caches = append(caches, filepath.Join(prefix, filepath.Dir(source)))
			}
			for _, cache := range caches {
				if modules[cache] == nil {
					modules[cache] = map[string]bool{}
				}
				modules[cache][strings.TrimSuffix(filepath.Base(source), ".py")] = true
			}
		}
	}
	for cache, names := range modules {
		entries, _ := os.ReadDir(cache) // most have none
		for _, entry := range entries {
			if name, _, _ := strings.Cut(entry.Name(), "."); names[name] && strings.HasSuffix(entry.Name(), ".pyc") {
				if failure := os.Remove(filepath.Join(cache, entry.Name())); !errors.Is(failure, fs.ErrNotExist) {
					err = errors.Join(err, failure)
				}
			}
		}
	}
	return err
}
