package fingerprint

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

// overridesFile, at the root of a tree, lists the packages that change what another module does
// for the whole process, as a replacement for its BLAS does. No import shows that.
const overridesFile = "overrides.txt"

// A Hasher remembers what it has hashed. It is safe for concurrent use.
type Hasher struct {
	trees map[string]fs.FS
	// modules holds the version of each module in the program. It is empty for one that was
	// built from a folder, whose content no version stands for.
	modules map[string]string
	// overrides holds, by module, the packages that its users depend on too.
	overrides map[string][]string

	mu       sync.Mutex
	packages map[string]*unit
	types    map[reflect.Type]string
}

// New returns a Hasher for source trees, each named by the import path of its root.
func New(trees map[string]fs.FS) *Hasher {
	h := &Hasher{trees: trees, overrides: map[string][]string{}, packages: map[string]*unit{}, types: map[reflect.Type]string{}}
	if info, ok := debug.ReadBuildInfo(); ok {
		h.modules = versions(info)
	}
	for _, tree := range trees {
		text, _ := fs.ReadFile(tree, overridesFile) // most trees have none
		for line := range strings.Lines(string(text)) {
			if words := strings.Fields(line); len(words) == 2 && words[0] != "#" {
				h.overrides[words[0]] = append(h.overrides[words[0]], words[1])
			}
		}
	}
	return h
}

func versions(info *debug.BuildInfo) map[string]string {
	modules := map[string]string{info.Main.Path: ""}
	for _, m := range info.Deps {
		used := cmp.Or(m.Replace, m)
		modules[m.Path] = used.Path + "@" + used.Version
		if used.Version == "" || used.Version == "(devel)" {
			modules[m.Path] = ""
		}
	}
	return modules
}

// A closure gathers the parts of one fingerprint.
type closure struct {
	*Hasher
	parts map[string]string
	// supplied reports whether a package from outside the trees is in the kind's own source.
	supplied func(importPath string) bool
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
	parts, err := h.parts(t, source)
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

// parts returns the hash or the version of each package and module behind a type, by its name.
func (h *Hasher) parts(t reflect.Type, source fs.FS) (parts map[string]string, err error) {
	c := closure{h, map[string]string{"go": runtime.Version()}, func(string) bool { return false }}
	switch tree, _ := h.locate(t.PkgPath()); {
	case tree != nil:
		err = c.walk(t.PkgPath())
	case source != nil:
		err = c.walkSource(source, t.PkgPath())
	default:
		c.parts["executable"], err = Executable()
	}
	return c.parts, err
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

// walk adds a package and all that it imports.
func (c closure) walk(importPath string) error {
	if _, seen := c.parts[importPath]; seen || c.supplied(importPath) {
		return nil
	}
	tree, dir := c.locate(importPath)
	if tree == nil {
		return c.walkModule(importPath)
	}
	u := c.packages[importPath]
	if u == nil {
		var err error
		if u, err = read(tree, dir); err != nil {
			return err
		}
		c.packages[importPath] = u
	}
	return c.add(importPath, u)
}

// walkModule adds a package whose source is not at hand, by the versions of the modules behind it.
func (c closure) walkModule(importPath string) (err error) {
	owner := ""
	for module := range c.modules {
		if within(importPath, module) && len(module) > len(owner) {
			owner = module
		}
	}
	switch {
	case owner == "": // the standard library
	case c.modules[owner] == "":
		c.parts["executable"], err = Executable()
	default:
		c.addModules(importPath)
	}
	for module, packages := range c.overrides {
		for i := 0; i < len(packages) && err == nil && within(importPath, module); i++ {
			err = c.walk(packages[i])
		}
	}
	return err
}

func (c closure) add(name string, u *unit) error {
	c.parts[name] = u.hash
	for _, next := range u.imports {
		if err := c.walk(next); err != nil {
			return err
		}
	}
	return nil
}

// walkSource adds every folder of source, which holds the package own.
func (c closure) walkSource(source fs.FS, own string) error {
	var dirs []string
	err := fs.WalkDir(source, ".", func(dir string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			dirs = append(dirs, dir)
		}
		return err
	})
	if err != nil {
		return err
	}
	root := own
	for _, dir := range dirs {
		if above, ok := strings.CutSuffix(own, "/"+dir); ok && len(above) < len(root) {
			root = above
		}
	}
	c.supplied = func(importPath string) bool {
		return within(importPath, root) && slices.Contains(dirs, path.Join(".", importPath[len(root):]))
	}
	for _, dir := range dirs {
		u, err := read(source, dir)
		if err != nil {
			return err
		}
		if err := c.add("source "+dir, u); err != nil {
			return err
		}
	}
	return nil
}

// OpenExecutable opens the running program. On Linux that holds even if a rebuild has replaced its file.
func OpenExecutable() (*os.File, error) {
	if file, err := os.Open("/proc/self/exe"); err == nil {
		return file, nil
	}
	name, _ := os.Executable()
	return os.Open(name)
}

// Executable returns the hash of the running program.
var Executable = sync.OnceValues(func() (string, error) {
	file, err := OpenExecutable()
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return hex.EncodeToString(sum.Sum(nil)), err
})
