package history

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// ReadOnly reports whether the store in dir cannot be written to.
func ReadOnly(dir string) bool { return store.ReadOnly(dir) }

// An Export says what to write, and where.
type Export struct {
	Dir   string
	Kinds []*stage.Kind
	// Whole picks the results to write besides the reports, by the type that their kind
	// makes, which is "" for a command.
	Whole func(makes string) bool
	// Shipped holds the files that shipped experiments name.
	Shipped fs.FS
	// Remark returns a comment for the head of an experiment's file.
	Remark func(experiment string) string
}

// Export writes a folder for each experiment of a run: its resolved file, the files that it
// names, and its results. It returns the reasons why anything is missing.
func (s *Store) Export(run int64, e Export) (missing []string, err error) {
	experiments, err := s.store.Experiments(run)
	if err != nil {
		return nil, err
	}
	tasks, err := s.Tasks(run)
	if err != nil {
		return nil, err
	}
	for _, x := range experiments {
		files, err := e.writeExperiment(x, s.store.Files)
		if err != nil {
			return nil, err
		}
		results, err := s.writeResults(e, x.Name, tasks)
		if err != nil {
			return nil, err
		}
		missing = slices.Concat(missing, files, results)
	}
	return missing, nil
}

// writeResults also removes what an export of another run has left in the folder.
func (s *Store) writeResults(e Export, experiment string, tasks []pipeline.Task) (missing []string, err error) {
	var results []store.Publication
	current := map[[2]string]bool{}
	for _, t := range tasks {
		kind := command.Kind
		if i := slices.IndexFunc(e.Kinds, func(k *stage.Kind) bool { return k.Name == t.Kind }); i >= 0 {
			kind = e.Kinds[i]
		}
		if t.Experiment != experiment || t.Result == "" || t.Requested() {
			continue
		}
		if kind.Report == "" && !e.Whole(kind.Makes) {
			current[[2]string{t.Stage, t.Result}] = true
			continue
		}
		if err := s.store.Pin(t.Result); err != nil {
			return nil, err
		}
		files, damage := s.store.VerifyPast(t.Result)
		if damage != nil {
			missing = append(missing, fmt.Sprintf("%s: %v", t.Label(), damage))
			continue
		}
		results = append(results, store.Publication{Stage: t.Stage, Result: t.Result, Files: files, Names: store.Names(t.Stage, t.At, files, kind.Report, true)})
	}
	dir, err := filepath.Abs(filepath.Join(e.Dir, experiment))
	if err != nil {
		return nil, err
	}
	left, err := s.store.Publish(store.Outlet{
		Dir: dir, Ledger: fmt.Sprintf("export %x", sha256.Sum256([]byte(dir))),
		Spare: func(stage, result string) bool { return current[[2]string{stage, result}] },
	}, results)
	for _, file := range left.Edited {
		missing = append(missing, file+" is from an earlier export, and was left because it has been edited since")
	}
	return missing, err
}

// writeExperiment puts the files that an experiment names beside it, as they were when it ran, so that it runs anywhere.
func (e Export) writeExperiment(x store.Experiment, kept store.Files) (missing []string, err error) {
	root, err := value.Parse([]byte(x.YAML), &value.Source{Name: x.Name + ".yaml"})
	if err != nil {
		return nil, err
	}
	dir, files, moved := filepath.Join(e.Dir, x.Name), x.NamedFiles(), map[string]string{}
	names := slices.Sorted(maps.Keys(files))
	movePatterns(root, names, moved)
	moveWithCompanions(root, names, moved)
	for i, name := range names {
		named := files[name]
		file := stage.File{Path: named.Path}
		if named.Shipped {
			file.FS = e.Shipped
		}
		if !filepath.IsLocal(name) && moved[name] == "" {
			moved[name] = fmt.Sprintf("files/%d-%s", i+1, filepath.Base(named.Path))
		}
		target := filepath.Join(dir, cmp.Or(moved[name], name))
		switch ran, found := content.AsItRan(file, named.Hash, kept); {
		case !found:
			missing = append(missing, named.Path+" has changed or gone since the run, and is left out")
		case ran.Path != file.Path && sameFile(file.Path, target):
			missing = append(missing, named.Path+" has changed since the run, and is not overwritten; export to another folder to get it as it ran")
		default:
			if err := copyNamed(ran, target); err != nil {
				return nil, err
			}
		}
	}
	rename(root, moved)
	text, err := root.YAML()
	if err != nil {
		return nil, err
	}
	return missing, store.WriteFile(filepath.Join(dir, x.Name+".yaml"), append([]byte(e.Remark(x.Name)), text...))
}

// movePatterns finds a place for each pattern that leads out of the experiment's folder, and for its matches.
func movePatterns(v *value.Value, names []string, moved map[string]string) {
	pattern, wild := content.ParsePattern(v.Text)
	if wild && v.Kind == value.Text && !filepath.IsLocal(v.Text) {
		dir := fmt.Sprintf("files/%.4x/", sha256.Sum256([]byte(pattern.Dir)))
		for _, name := range names {
			if pattern.Matches(name) {
				moved[name], moved[v.Text] = dir+name[len(pattern.Dir):], dir+pattern.Rest
			}
		}
	}
	for _, item := range v.Items {
		movePatterns(item, names, moved)
	}
}

func copyNamed(file stage.File, target string) error {
	if file.FS != nil {
		data, err := file.Read()
		if err != nil {
			return err
		}
		return store.WriteFile(target, data)
	}
	from, err := filepath.EvalSymlinks(file.Path)
	if err != nil {
		return err
	}
	if sameFile(from, target) {
		return nil
	}
	if absolute, _ := filepath.Abs(target); strings.HasPrefix(absolute, file.Path+string(filepath.Separator)) {
		return fmt.Errorf("the experiment names the folder %s, so it cannot be exported into it", file.Path)
	}
	return content.Copy(from, target)
}

func sameFile(one, other string) bool {
	a, _ := os.Stat(one)
	b, _ := os.Stat(other)
	return os.SameFile(a, b)
}

func rename(v *value.Value, moved map[string]string) {
	if to, ok := moved[v.Text]; ok && v.Kind == value.Text {
		v.Text = to
	}
	for _, item := range v.Items {
		rename(item, moved)
	}
}
