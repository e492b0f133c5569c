// Package fingerprint hashes the code behind a stage or a model: the package that
// declares its options, every package of ours that this imports, and the versions of Go
// and of the other modules that they use.
package fingerprint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A Hasher remembers what it has hashed. It is safe for concurrent use.
type Hasher struct {
	trees   map[string]fs.FS
	modules map[string]string

	mu       sync.Mutex
	packages map[string]*unit
	types    map[reflect.Type]string
}

// A unit is the hash of one package's own files, and what they import.
type unit struct {
	hash    string
	imports []string
}

// New returns a Hasher for source trees, each named by the import path of its root.
func New(trees map[string]fs.FS) *Hasher {
	h := &Hasher{trees: trees, modules: map[string]string{}, packages: map[string]*unit{}, types: map[reflect.Type]string{}}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range info.Deps {
			h.modules[m.Path] = m.Version
			if m.Replace != nil {
				h.modules[m.Path] = m.Replace.Version
			}
		}
	}
	return h
}

// Of returns the fingerprint of the type that options points to. For a type from outside
// the trees, source holds its code; without that, the executable stands for it.
func (h *Hasher) Of(options any, source fs.FS) (string, error) {
	t := reflect.TypeOf(options).Elem()
	h.mu.Lock()
	defer h.mu.Unlock()
	if known, ok := h.types[t]; ok {
		return known, nil
	}
	parts := map[string]string{"go": runtime.Version()}
	var err error
	switch tree, _ := h.locate(t.PkgPath()); {
	case tree != nil:
		err = h.walk(parts, t.PkgPath())
	case source != nil:
		err = h.walkSource(parts, source)
	default:
		parts["executable"], err = Executable()
	}
	if err != nil {
		return "", fmt.Errorf("fingerprinting the code of %s: %w", t, err)
	}
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		fmt.Fprintln(sum, name, parts[name])
	}
	h.types[t] = hex.EncodeToString(sum.Sum(nil))
	return h.types[t], nil
}

func within(importPath, root string) bool {
	return importPath == root || strings.HasPrefix(importPath, root+"/")
}

// locate returns the tree that holds a package, and the package's folder in it.
func (h *Hasher) locate(importPath string) (fs.FS, string) {
	for root, tree := range h.trees {
		if within(importPath, root) {
			return tree, path.Join(".", importPath[len(root):])
		}
	}
	return nil, ""
}

// walk adds a package and all that it imports to parts.
func (h *Hasher) walk(parts map[string]string, importPath string) error {
	if _, seen := parts[importPath]; seen {
		return nil
	}
	tree, dir := h.locate(importPath)
	if tree == nil {
		for module, version := range h.modules {
			if within(importPath, module) {
				parts["module "+module] = version
			}
		}
		return nil
	}
	u := h.packages[importPath]
	if u == nil {
		var err error
		if u, err = read(tree, dir); err != nil {
			return err
		}
		h.packages[importPath] = u
	}
	return h.add(parts, importPath, u)
}

func (h *Hasher) add(parts map[string]string, name string, u *unit) error {
	parts[name] = u.hash
	for _, next := range u.imports {
		if err := h.walk(parts, next); err != nil {
			return err
		}
	}
	return nil
}

// walkSource adds every folder of source to parts.
func (h *Hasher) walkSource(parts map[string]string, source fs.FS) error {
	return fs.WalkDir(source, ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		u, err := read(source, dir)
		if err != nil {
			return err
		}
		return h.add(parts, "source "+dir, u)
	})
}

// read hashes the files of one folder, but for tests, prose and what editors leave.
func read(tree fs.FS, dir string) (*unit, error) {
	entries, err := fs.ReadDir(tree, dir)
	if err != nil {
		return nil, err
	}
	u, sum := &unit{}, sha256.New()
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() || strings.HasPrefix(name, ".") || strings.HasSuffix(name, "_test.go") ||
			strings.HasSuffix(name, "~") || slices.Contains([]string{".md", ".orig", ".bak", ".test", ".prof"}, path.Ext(name)) {
			continue
		}
		data, err := fs.ReadFile(tree, path.Join(dir, name))
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(sum, "%s %x\n", name, sha256.Sum256(data))
		if path.Ext(name) != ".go" {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, data, parser.ImportsOnly)
		if err != nil {
			return nil, err
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			u.imports = append(u.imports, imported)
		}
	}
	u.hash = hex.EncodeToString(sum.Sum(nil))
	return u, nil
}

// Executable returns the hash of the running program.
var Executable = sync.OnceValues(func() (string, error) {
	// On Linux this is the running image, even if a rebuild has replaced the file.
	file, err := os.Open("/proc/self/exe")
	if err != nil {
		name, _ := os.Executable()
		if file, err = os.Open(name); err != nil {
			return "", err
		}
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return hex.EncodeToString(sum.Sum(nil)), err
})
