package fingerprint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// A unit is the hash of one package's own files, and what they import.
type unit struct {
	hash    string
	imports []string
}

// counts is false for tests, prose and what editors leave.
func counts(name string) bool {
	return !strings.HasPrefix(name, ".") && !strings.HasSuffix(name, "_test.go") && !strings.HasSuffix(name, "~") &&
		!slices.Contains([]string{".md", ".orig", ".bak", ".test", ".prof"}, path.Ext(name))
}

// read hashes the files of one folder, and those that it embeds or includes from elsewhere.
func read(tree fs.FS, dir string) (*unit, error) {
	entries, err := fs.ReadDir(tree, dir)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && counts(entry.Name()) {
			names = append(names, path.Join(dir, entry.Name()))
		}
	}
	u, sum := &unit{}, sha256.New()
	// The list grows as files name others.
	for i := 0; i < len(names); i++ {
		data, err := fs.ReadFile(tree, names[i])
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(sum, "%s %x\n", names[i], sha256.Sum256(data))
		if path.Dir(names[i]) == dir && path.Ext(names[i]) == ".go" {
			if err := u.addImports(names[i], data); err != nil {
				return nil, err
			}
		}
		for _, name := range named(tree, path.Dir(names[i]), string(data)) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	u.hash = hex.EncodeToString(sum.Sum(nil))
	return u, nil
}

func (u *unit) addImports(name string, data []byte) error {
	file, err := parser.ParseFile(token.NewFileSet(), name, data, parser.ImportsOnly)
	if err != nil {
		return err
	}
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		u.imports = append(u.imports, imported)
	}
	return nil
}

// named returns the files of tree that a file in dir embeds or includes.
func named(tree fs.FS, dir, text string) (names []string) {
	for line := range strings.Lines(text) {
		patterns, embeds := strings.CutPrefix(strings.TrimSpace(line), "//go:embed ")
		if !embeds {
			_, patterns, _ = strings.Cut(line, `#include "`)
			patterns, _, _ = strings.Cut(patterns, `"`)
		}
		for pattern := range strings.FieldsSeq(patterns) {
			pattern = strings.TrimPrefix(strings.Trim(pattern, "\"`"), "all:")
			matches, _ := fs.Glob(tree, path.Join(dir, pattern)) // the compiler has accepted it
			for _, match := range matches {
				_ = fs.WalkDir(tree, match, func(name string, entry fs.DirEntry, err error) error {
					// A package that embeds its own source takes its tests along.
					if err == nil && !entry.IsDir() && !strings.HasSuffix(name, "_test.go") {
						names = append(names, name)
					}
					return err
				})
			}
		}
	}
	return names
}
