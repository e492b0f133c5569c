// Command exported lists what a program outside this module can rely on, one fact to a line: each
// exported name with its type, and the fields and methods of every type that those names reach.
// A program keeps compiling as long as no line goes away.
//
// A type that is declared under internal/ is listed by its exported alias, or else by its bare name,
// so it may move between packages. apidiff would report such a move as a break.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"regexp"
	"strings"
)

const module = "runexp"

type lister struct {
	// aliases gives the exported name of an internal type, by its path and name.
	aliases map[string]string
	seen    map[*types.Named]bool
}

func main() {
	packages, err := load()
	if err != nil {
		log.Fatal(err)
	}
	l := lister{aliases: map[string]string{}, seen: map[*types.Named]bool{}}
	var objects []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			o := p.Scope().Lookup(name)
			if !o.Exported() {
				continue
			}
			objects = append(objects, o)
			if alias, ok := o.Type().(*types.Alias); ok && alias.Obj() == o {
				l.aliases[types.Unalias(alias).String()] = alias.String()
			}
		}
	}
	for _, o := range objects {
		kind := fmt.Sprintf("%T", o)
		if c, ok := o.(*types.Const); ok {
			kind += " = " + c.Val().ExactString()
		}
		fmt.Printf("%s.%s %s %s\n", o.Pkg().Path(), o.Name(), kind, l.text(o.Type()))
	}
}

// load returns the packages that another module can import.
func load() ([]*types.Package, error) {
	cmd := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", "./...")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, err
	}
	files := map[string]string{}
	reader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	var packages []*types.Package
	for line := range strings.Lines(string(out)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		path := fields[0]
		files[path] = fields[2]
		if ours(path) && !strings.Contains(path+"/", "/internal/") && fields[1] != "main" && fields[2] != "" {
			p, err := reader.Import(path)
			if err != nil {
				return nil, err
			}
			packages = append(packages, p)
		}
	}
	return packages, nil
}

func ours(path string) bool { return strings.HasPrefix(path+"/", module+"/") }

var internalPath = regexp.MustCompile(`^` + module + `/(.*/)?internal(/[^.]*)?\.`)

// text spells a type without its parameters' names, and lists the named types in it.
func (l lister) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		name := t.String()
		if internalPath.MatchString(name) {
			if name = l.aliases[name]; name == "" {
				name = internalPath.ReplaceAllString(t.String(), "internal.")
			}
		}
		if p := t.Obj().Pkg(); p != nil && ours(p.Path()) && !l.seen[t] {
			l.seen[t] = true
			l.members(name, t)
		}
		return name
	case *types.Pointer:
		return "*" + l.text(t.Elem())
	case *types.Slice:
		return "[]" + l.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.text(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", l.text(t.Key()), l.text(t.Elem()))
	case *types.Tuple:
		var parts []string
		for v := range t.Variables() {
			parts = append(parts, l.text(v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case *types.Signature:
		return fmt.Sprintf("func%s%s variadic=%t", l.text(t.Params()), l.text(t.Results()), t.Variadic())
	case *types.Interface:
		// All its methods stand on one line, since a new one breaks those who implement it.
		var parts []string
		for m := range t.Methods() {
			parts = append(parts, m.Name()+" "+l.text(m.Type()))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	default:
		return t.String()
	}
}

// members lists what a named type offers.
func (l lister) members(name string, t *types.Named) {
	if types.Comparable(t) {
		fmt.Println(name, "is comparable")
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		l.fields(name, "field", s)
	} else {
		fmt.Println(name, "is", l.text(t.Underlying()))
	}
	for prefix, receiver := range map[string]types.Type{"": t, "*": types.NewPointer(t)} {
		for m := range types.NewMethodSet(receiver).Methods() {
			if m.Obj().Exported() {
				fmt.Println(prefix+name, "method", m.Obj().Name(), l.text(m.Type()))
			}
		}
	}
}

// fields lists the exported fields of a struct, and those that it gets from embedded ones.
func (l lister) fields(name, kind string, s *types.Struct) {
	for f := range s.Fields() {
		if f.Exported() {
			fmt.Println(name, kind, f.Name(), l.text(f.Type()))
		}
		if inner, ok := f.Type().Underlying().(*types.Struct); ok && f.Embedded() {
			l.fields(name, "promoted field", inner)
		}
	}
}
