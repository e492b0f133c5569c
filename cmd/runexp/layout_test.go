package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"math"
	"os"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
	"runexp/stages"
)

// eachGoFile parses the project's test files, or else the others.
func eachGoFile(t *testing.T, tests bool, visit func(name string, file *ast.File)) {
	visited := 0
	err := fs.WalkDir(os.DirFS("../.."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (name == ".git" || name == "artifacts") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") != tests {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.SkipObjectResolution)
		if err == nil {
			visit(name, file)
			visited++
		}
		return err
	})
	if err != nil || visited == 0 {
		t.Fatalf("%d files were checked: %v", visited, err)
	}
}

// eachImport shows visit every import of one of our packages by another.
func eachImport(t *testing.T, visit func(from, to string)) {
	eachGoFile(t, false, func(name string, file *ast.File) {
		for _, spec := range file.Imports {
			if to, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "runexp/"); ours {
				visit(path.Dir(name), to)
			}
		}
	})
}

func first(folder string) string {
	name, _, _ := strings.Cut(folder, "/")
	return name
}

func TestImportsRunOneWay(t *testing.T) {
	allowed := map[string][]string{
		"cmd":    {"stages", "pipeline", "models", "datasets", "experiments", "artifacts"},
		"stages": {"pipeline", "models", "datasets"},
		// The example of a program in another module.
		"docs": {"cmd", "stages", "pipeline", "models", "datasets"},
	}
	eachImport(t, func(from, to string) {
		if first(to) != first(from) && !slices.Contains(allowed[first(from)], first(to)) {
			t.Errorf("%s imports %s", from, to)
		}
	})
}

const stagesInternal = "stages/internal/"

var kindGroups = []string{"source", "train", "predict", "evaluate", "report"}

func TestEachKindIsAPackageOfItsOwnNamedAsInYAML(t *testing.T) {
	kinds := map[string]bool{}
	for _, kind := range stages.All() {
		folder := strings.TrimPrefix(reflect.TypeOf(kind.Defaults).Elem().PkgPath(), "runexp/")
		group, name := path.Split(strings.TrimPrefix(folder, stagesInternal))
		want := strings.ReplaceAll(kind.Name, "-", "")
		if !slices.Contains(kindGroups, path.Clean(group)) || kinds[folder] || name != want && !token.IsKeyword(want) {
			t.Errorf("the kind %s is in %s", kind.Name, folder)
		}
		kinds[folder] = true
	}
	eachImport(t, func(from, to string) {
		inner, isInternal := strings.CutPrefix(from, stagesInternal)
		target, toInternal := strings.CutPrefix(to, stagesInternal)
		switch {
		case !isInternal || !toInternal || inner == "stagetest":
		case kinds[to]:
			t.Errorf("%s imports the kind %s; what they share belongs in artifact", from, to)
		case slices.Contains(kindGroups, first(target)) && first(target) != first(inner):
			t.Errorf("%s imports %s, which belongs to another group", from, to)
		}
	})
}

func TestFoldersHoldOnlyTheirGroups(t *testing.T) {
	for folder, want := range map[string][]string{
		stagesInternal:    append([]string{"artifact", "dynamics", "formula", "metric", "stagetest"}, kindGroups...),
		"models/internal": {"family", "component", "gp", "optim", "vec", "testutil"},
		".ci":             {"api", "arm64", "bits", "exported", "installs", "portable", "run", "slurm"},
		"docs":            {"tutorial.md", "glossary.md", "schema.json", "guide", "papers", "models", "reference", "examples", "development"},
	} {
		entries, err := os.ReadDir("../../" + folder)
		var got []string
		for _, e := range entries {
			got = append(got, e.Name())
		}
		slices.Sort(want)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s holds %v, want %v: %v", folder, got, want, err)
		}
	}
}

func TestTheGroupsOfModelsImportOnlyWhatLiesBelowThem(t *testing.T) {
	const internal = "models/internal/"
	order := []string{"vec", "optim", "gp", "component", "family", "testutil"}
	eachImport(t, func(from, to string) {
		inner, isInternal := strings.CutPrefix(from, internal)
		target, toInternal := strings.CutPrefix(to, internal)
		switch {
		case !toInternal || first(inner) == "testutil":
		case first(target) == "testutil", isInternal && slices.Index(order, first(target)) > slices.Index(order, first(inner)):
			t.Errorf("%s imports %s", from, to)
		}
	})
}

func TestThePipelineIsAFacadeThatKnowsNoForecasting(t *testing.T) {
	top := 0
	eachGoFile(t, false, func(name string, file *ast.File) {
		if path.Dir(name) == "pipeline" {
			top++
		}
		// Elsewhere, run is the key of a command.
		if !slices.Contains([]string{"plan", "schedule", "timing"}, file.Name.Name) || path.Base(name) == "schema.go" {
			return
		}
		for n := range ast.Preorder(file) {
			if text, ok := n.(*ast.BasicLit); ok && slices.Contains([]string{`"run"`, `"budget"`, `"model"`, `"forecast"`}, text.Value) {
				t.Errorf("%s knows the word %s", name, text.Value)
			}
		}
	})
	if top > 5 {
		t.Errorf("pipeline has %d files at its top; what is not its interface belongs under internal", top)
	}
}

func TestNoAssertionPassesOnNaN(t *testing.T) {
	nan := math.NaN()
	if !approx.Off(nan, 1) || !approx.Above(nan, 1) || !approx.Below(nan, 1) || !approx.Off(-2, 1) || approx.Off(-1, 1) {
		t.Error("package approx lets a wrong value pass")
	}
	contains := func(within ast.Node, match func(ast.Expr) bool) (found bool) {
		for n := range ast.Preorder(within) {
			e, isExpr := n.(ast.Expr)
			found = found || isExpr && match(e)
		}
		return found
	}
	blind := func(e ast.Expr) bool {
		b, ok := e.(*ast.BinaryExpr)
		return ok && (b.Op == token.GTR || b.Op == token.GEQ) && strings.HasPrefix(types.ExprString(b.X), "math.Abs(")
	}
	fails := func(e ast.Expr) bool {
		s, ok := e.(*ast.SelectorExpr)
		return ok && slices.Contains([]string{"Error", "Errorf", "Fatal", "Fatalf"}, s.Sel.Name)
	}
	eachGoFile(t, true, func(name string, file *ast.File) {
		for n := range ast.Preorder(file) {
			if s, ok := n.(*ast.IfStmt); ok && contains(s.Cond, blind) && contains(s.Body, fails) {
				t.Errorf("%s: %s passes on NaN; use approx.Off", name, types.ExprString(s.Cond))
			}
		}
	})
}
