package plan

import (
	"path/filepath"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Replan plans a past run's experiment again. It gives nothing for an experiment that no longer loads, as when its files are gone.
func (r *Program) Replan(e store.Experiment) []*Experiment {
	source := &value.Source{Name: e.Name + ".yaml", Dir: filepath.Clean(e.Dir), Files: map[string]stage.File{}}
	for name, named := range e.NamedFiles() {
		file := stage.File{Path: named.Path}
		if named.Shipped {
			file.FS = r.Shipped
		}
		source.Files[name] = file
	}
	root, err := value.Parse([]byte(e.YAML), source)
	if err != nil {
		return nil
	}
	p, err := r.plan([]*spec.Document{{Name: e.Name, Root: root, Source: source}}, Selection{})
	if err != nil {
		return nil
	}
	return p.Experiments
}
