package content

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// A Pattern matches names as a shell does, where ** stands for any number of folders.
// A wildcard matches no hidden name, and no folder that is a by-product of running.
type Pattern struct {
	// Dir is the part before the first wildcard, which is empty or ends in a slash.
	Dir, Rest string
}

// ParsePattern reports false for a path without a wildcard.
func ParsePattern(text string) (Pattern, bool) {
	wild := strings.IndexAny(text, "*?[")
	if wild < 0 {
		return Pattern{}, false
	}
	cut := strings.LastIndex(text[:wild], "/") + 1
	return Pattern{text[:cut], text[cut:]}, true
}

func (p Pattern) parts() []string {
	parts := strings.Split(path.Clean(strings.ReplaceAll(p.Rest, "[!", "[^")), "/")
	if parts[len(parts)-1] == "**" {
		parts = append(parts, "*")
	}
	return slices.CompactFunc(parts, func(a, b string) bool { return a == "**" && b == "**" })
}

func matchPart(part, name string) bool {
	matched, _ := path.Match(part, name) // Find reports a malformed pattern
	return matched && (name[0] != '.' || part[0] == '.')
}

// Matches reports whether the pattern could have given a path.
func (p Pattern) Matches(name string) bool {
	rest, ok := strings.CutPrefix(name, p.Dir)
	return ok && matchParts(p.parts(), strings.FieldsFunc(rest, func(r rune) bool { return r == '/' }))
}

func matchParts(parts, names []string) bool {
	switch {
	case len(parts) == 0 || len(names) == 0:
		return len(parts) == len(names)
	case !matchPart(parts[0], names[0]):
		return parts[0] == "**" && matchParts(parts[1:], names)
	case parts[0] == "**":
		return matchParts(parts[1:], names) || matchParts(parts, names[1:])
	}
	return matchParts(parts[1:], names[1:])
}

// Find returns what matches now, sorted, by its path under dir. That is the pattern's Dir, resolved.
func (p Pattern) Find(dir stage.File) ([]string, error) {
	parts := p.parts()
	for _, part := range parts {
		if _, err := path.Match(part, ""); err != nil {
			return nil, fmt.Errorf("%s is no file, and no valid pattern; write [[] for a [ in a name", p.Dir+p.Rest)
		}
	}
	f := finder{tree: treeOf(dir), root: dir.Path}
	err := f.find("", parts)
	slices.Sort(f.found)
	return slices.Compact(f.found), err
}

type finder struct {
	tree  fs.FS
	root  string
	found []string
}

func (f *finder) find(dir string, parts []string) error {
	entries, err := fs.ReadDir(f.tree, path.Join(f.root, dir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if parts[0] == "**" {
		if err := f.find(dir, parts[1:]); err != nil {
			return err
		}
	}
	for _, entry := range entries {
		if !matchPart(parts[0], entry.Name()) {
			continue
		}
		name := path.Join(dir, entry.Name())
		info, err := fs.Stat(f.tree, path.Join(f.root, name))
		switch {
		case err != nil: // a link that leads nowhere
			continue
		case info.IsDir() && byProduct(f.tree, path.Join(f.root, name)):
		case parts[0] == "**" && entry.IsDir(): // as in a shell, it follows no link
			err = f.find(name, parts)
		case parts[0] == "**":
		case len(parts) == 1:
			f.found = append(f.found, name)
		case info.IsDir():
			err = f.find(name, parts[1:])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Expand is Find, but gives the same answer throughout a run.
func (h *Hashes) Expand(p Pattern, dir stage.File) ([]string, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	id := identity{path.Join(dir.Path, p.Rest), dir.FS != nil}
	if known, ok := h.matches[id]; ok {
		return known, nil
	}
	found, err := p.Find(dir)
	if err != nil {
		return nil, err
	}
	if h.matches == nil {
		h.matches = map[identity][]string{}
	}
	h.matches[id] = found
	return found, nil
}

// Exists reports whether a file has this very name, even one that looks like a pattern.
func Exists(file stage.File) bool {
	_, err := fs.Lstat(treeOf(file), file.Path)
	return err == nil
}
