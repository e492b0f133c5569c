package plan

import (
	"fmt"
	"path/filepath"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/pyfiles"
)

// checkImports warns of each local module that a command's Python files import, and that its key does not cover.
func (p *Plan) checkImports(s *graph.Stage, bound *bind.Task) {
	c, isCommand := bound.Stage.(*command.Command)
	if !isCommand || len(c.Files) == 0 {
		return
	}
	if p.checked == nil {
		p.checked = map[[2]any]bool{}
	}
	// The tasks of a sweep mostly list the same files.
	first := func(what string) bool {
		seen := p.checked[[2]any{s, what}]
		p.checked[[2]any{s, what}] = true
		return !seen
	}
	if !first(fmt.Sprint(c.Files, c.Env["PYTHONPATH"])) {
		return
	}
	dir, _ := filepath.Abs(c.Dir)
	var roots []string
	for _, root := range filepath.SplitList(c.Env["PYTHONPATH"]) {
		roots = append(roots, pyfiles.Under(dir, root))
	}
	short := func(path string) string {
		name, _ := filepath.Rel(dir, path)
		return name
	}
	var imports, names []string
	for _, found := range pyfiles.Unlisted(p.Context.Files.Paths(c.Files...), dir, roots) {
		if name := short(found.Module); first(name) {
			imports, names = append(imports, short(found.By)+" imports "+name), append(names, name)
		}
	}
	advice := strings.Join(names, ", ")
	if len(names) > 5 {
		imports, advice = append(imports[:4], fmt.Sprintf("%d more modules are imported", len(names)-4)), `them, or a pattern such as "**/*.py",`
	}
	if len(names) > 0 {
		p.warnings = append(p.warnings, s.Body.Get("files").Errorf("%s. An edit to a module that is not listed does not run %s again; add %s to its files",
			strings.Join(imports, ", and "), s.Name, advice).Error())
	}
}
