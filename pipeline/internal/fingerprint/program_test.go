package fingerprint_test

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"runexp/pipeline/internal/fingerprint"
	"runexp/stages"
)

// A listed package is what the go command says of it.
type listed struct {
	ImportPath, Dir                                       string
	Deps, Imports                                         []string
	GoFiles, CgoFiles, CFiles, HFiles, SFiles, EmbedFiles []string
	Module                                                *struct{ Path, Version string }
}

func (p listed) ours() bool { return p.Module != nil && p.Module.Path == "runexp" }

func program(t *testing.T) map[string]listed {
	out, err := exec.Command("go", "list", "-deps", "-json=ImportPath,Dir,Imports,Deps,GoFiles,CgoFiles,CFiles,HFiles,SFiles,EmbedFiles,Module", "runexp/cmd/runexp").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string]listed{}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages[p.ImportPath] = p
	}
	return packages
}

// touchedAtStart returns the packages whose functions p calls for their effect, or whose
// variables it sets, in an init function.
func touchedAtStart(t *testing.T, p listed) (touched []string) {
	for _, name := range slices.Concat(p.GoFiles, p.CgoFiles) {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		imports := map[string]string{}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			imports[path.Base(imported)] = imported
			if spec.Name != nil {
				imports[spec.Name.Name] = imported
			}
		}
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); !ok || f.Name.Name != "init" || f.Recv != nil {
				continue
			}
			for n := range ast.Preorder(declaration) {
				touched = append(touched, imports[subject(n)])
			}
		}
	}
	return slices.DeleteFunc(touched, func(name string) bool { return name == "" })
}

// subject returns x for the statements x.f() and x.v = 1.
func subject(n ast.Node) string {
	for {
		switch x := n.(type) {
		case *ast.ExprStmt:
			n = x.X
			if call, ok := n.(*ast.CallExpr); ok {
				n = call.Fun
			}
		case *ast.AssignStmt:
			n = x.Lhs[0]
		default:
			return ""
		}
		for selector, ok := n.(*ast.SelectorExpr); ok; selector, ok = n.(*ast.SelectorExpr) {
			n = selector.X
		}
		if name, ok := n.(*ast.Ident); ok {
			return name.Name
		}
	}
}

// A spy notes the files that are read through it.
type spy struct {
	fs.FS
	root string
	read map[string]bool
}

func (s spy) ReadFile(name string) ([]byte, error) {
	s.read[path.Join(s.root, name)] = true
	return fs.ReadFile(s.FS, name)
}

// The go command, and not our own walk, says which files are compiled into each kind and model.
// A package that sets another one up as the program starts counts for all who use that one.
func TestCodeThatCanAffectAResultIsInItsFingerprint(t *testing.T) {
	packages, overriders := program(t), map[string][]string{}
	for _, p := range packages {
		if !p.ours() {
			continue
		}
		for _, touched := range touchedAtStart(t, p) {
			overriders[touched] = append(overriders[touched], p.ImportPath)
		}
	}
	if !slices.Contains(overriders["gonum.org/v1/gonum/blas/blas64"], "runexp/models/internal/vec") {
		t.Fatalf("the replacement for gonum's BLAS was not found among %v", overriders)
	}
	var all []any
	for _, kind := range stages.All() {
		all = append(all, kind.Defaults)
		for _, choice := range kind.Choices {
			all = append(all, choice.Options)
		}
	}
	seen := map[string]bool{}
	for _, options := range all {
		own := reflect.TypeOf(options).Elem().PkgPath()
		if seen[own] {
			continue
		}
		seen[own] = true
		read := map[string]bool{}
		trees := map[string]fs.FS{"runexp/pipeline": spy{os.DirFS("../.."), "runexp/pipeline", read}}
		for root, tree := range stages.Sources() {
			trees[root] = spy{tree, root, read}
		}
		if _, err := fingerprint.New(trees).Of(options, nil); err != nil {
			t.Fatal(err)
		}
		used := append(slices.Clone(packages[own].Deps), own)
		for _, name := range used {
			for _, overrider := range overriders[name] {
				used = append(append(used, overrider), packages[overrider].Deps...)
			}
		}
		slices.Sort(used)
		for _, name := range slices.Compact(used) {
			p := packages[name]
			for _, file := range slices.Concat(p.GoFiles, p.CgoFiles, p.CFiles, p.HFiles, p.SFiles, p.EmbedFiles) {
				if p.ours() && !read[name+"/"+file] {
					t.Errorf("%s/%s can affect %s, and is not in its fingerprint", name, file, own)
				}
			}
		}
	}
}
