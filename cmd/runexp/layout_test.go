package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestImportsRunOneWay(t *testing.T) {
	allowed := map[string][]string{
		"cmd":    {"stages", "pipeline", "models", "datasets", "experiments"},
		"stages": {"pipeline", "models", "datasets"},
		// The example of a program in another module.
		"docs": {"cmd", "stages", "pipeline", "models", "datasets"},
	}
	tree, checked := os.DirFS("../.."), 0
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (name == ".git" || name == "artifacts") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from, _, _ := strings.Cut(name, "/")
		for _, spec := range file.Imports {
			path, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "runexp/")
			to, _, _ := strings.Cut(path, "/")
			if checked++; ours && to != from && !slices.Contains(allowed[from], to) && !strings.HasSuffix(name, "_test.go") {
				t.Errorf("%s imports runexp/%s", name, path)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("%d imports were checked: %v", checked, err)
	}
}
