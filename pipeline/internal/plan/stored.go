package plan

import (
	"maps"
	"path/filepath"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Replan plans a past run's experiment again. It gives nothing for an experiment that no longer loads, as when its files are gone.
func (r *Program) Replan(e store.Experiment, w store.Workplace) []*Experiment {
	p, err := r.Reload(e, w)
	if err != nil {
		return nil
	}
	return p.Experiments
}

// Reload plans some stages of a past run's experiment again, or all of them, with today's files.
func (r *Program) Reload(e store.Experiment, w store.Workplace, only ...string) (*Plan, error) {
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
		return nil, err
	}
	relocate(root, source.Files)
	for path, script := range scripts(root) {
		if dir := w.Folders[path]; dir != "" {
			elsewhere := *source
			elsewhere.Dir, script.Pos.Source = dir, &elsewhere
		}
	}
	return r.plan([]*spec.Document{{Name: e.Name, Root: root, Source: source}}, Selection{Only: only, stored: true})
}

// scripts returns the shell commands of an experiment, by their paths in it.
func scripts(root *value.Value) map[string]*value.Value {
	all := map[string]*value.Value{"environment": root.Get("environment")}
	for _, name := range root.Get("stages").Names() {
		for _, key := range []string{"run", "environment"} {
			all["stages."+name+"."+key] = root.Get("stages").Get(name).Get(key)
		}
	}
	maps.DeleteFunc(all, func(_ string, v *value.Value) bool { return v.IsNull() })
	return all
}

// Folders returns store.Workplace.Folders.
func (e *Experiment) Folders() map[string]string {
	folders := map[string]string{}
	for path, script := range scripts(e.Document.Root) {
		if source := script.Pos.Source; source != nil && source.FS == nil && source.Dir != e.Document.Dir() {
			folders[path] = source.Dir
		}
	}
	return folders
}

// OwnFiles returns the paths of the experiment's file, and of those on disk that it extends.
func (e *Experiment) OwnFiles() (paths []string) {
	for doc := e.Document; doc != nil; doc = doc.Base {
		if doc.Source != nil && doc.Source.FS == nil {
			paths = append(paths, filepath.Join(doc.Source.Dir, filepath.Base(doc.Source.Name)))
		}
	}
	return paths
}

// relocate points each absolute path at the place that its file has now, which is another if the run was pulled.
func relocate(v *value.Value, files map[string]stage.File) {
	if file, named := files[v.Text]; named && v.Kind == value.Text && filepath.IsAbs(v.Text) && file.Path != filepath.Clean(v.Text) {
		v.Text = file.Path
	}
	for _, item := range v.Items {
		relocate(item, files)
	}
}
