package plan

import (
	"path/filepath"
	"strings"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Replan plans a past run's experiment again. It gives nothing for an experiment that no longer loads, as when its files are gone.
func (r *Program) Replan(e store.Experiment, w store.Workplace) []*Experiment {
	p, err := r.reload(e, w, "")
	if err != nil {
		return nil
	}
	return p.Experiments
}

// Reload plans one stage of a past run's experiment again, for its options and not for its keys. So no environment command is run.
func (r *Program) Reload(e store.Experiment, w store.Workplace, name string) (*Plan, error) {
	return r.reload(e, w, name)
}

func (r *Program) reload(e store.Experiment, w store.Workplace, only string) (*Plan, error) {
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
	for path, script := range spec.Scripts(root) {
		if dir := w.Folders[path]; dir != "" {
			elsewhere := *source
			elsewhere.Dir, script.Pos.Source = dir, &elsewhere
		}
		if only != "" && strings.HasSuffix(path, "environment") {
			script.Text = ""
		}
	}
	return r.plan([]*spec.Document{{Name: e.Name, Root: root, Source: source}}, Selection{Only: strings.Fields(only), stored: true})
}

// Folders returns store.Workplace.Folders.
func (e *Experiment) Folders() map[string]string {
	folders := map[string]string{}
	for path, script := range spec.Scripts(e.Document.Root) {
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
