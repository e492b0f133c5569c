package history

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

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
	for _, x := range experiments {
		gaps, err := e.writeExperiment(x)
		missing = append(missing, gaps...)
		if err != nil {
			return nil, err
		}
	}
	tasks, err := s.Tasks(run)
	for _, t := range tasks {
		kind := command.Kind
		if i := slices.IndexFunc(e.Kinds, func(k *stage.Kind) bool { return k.Name == t.Kind }); i >= 0 {
			kind = e.Kinds[i]
		}
		if t.Result == "" || t.Requested() || kind.Report == "" && !e.Whole(kind.Makes) {
			continue
		}
		if err := s.store.Pin(t.Result); err != nil {
			return nil, err
		}
		files, damage := s.store.Verify(t.Result)
		if damage != nil {
			missing = append(missing, fmt.Sprintf("%s: %v", t.Label(), damage))
		} else if err := s.store.CopyOut(t.Result, store.Names(t.Stage, t.At, files, kind.Report, true), filepath.Join(e.Dir, t.Experiment)); err != nil {
			return nil, err
		}
	}
	return missing, err
}

// writeExperiment puts the files that an experiment names beside it, so that it runs anywhere.
func (e Export) writeExperiment(x store.Experiment) (missing []string, err error) {
	dir, files, moved := filepath.Join(e.Dir, x.Name), x.NamedFiles(), map[string]string{}
	for i, name := range slices.Sorted(maps.Keys(files)) {
		named, local := files[name], name
		file := stage.File{Path: named.Path}
		if named.Shipped {
			file.FS = e.Shipped
		}
		if !filepath.IsLocal(name) {
			local = fmt.Sprintf("files/%d-%s", i+1, filepath.Base(named.Path))
			moved[name] = local
		}
		target := filepath.Join(dir, local)
		if now, err := new(content.Hashes).Of(file); err != nil || now != named.Hash {
			missing = append(missing, named.Path+" has changed or gone since the run, and is left out")
		} else if err := copyNamed(file, target); err != nil {
			return nil, err
		}
	}
	root, err := value.Parse([]byte(x.YAML), &value.Source{Name: x.Name + ".yaml"})
	if err != nil {
		return nil, err
	}
	rename(root, moved)
	text, err := root.YAML()
	if err != nil {
		return nil, err
	}
	return missing, store.WriteFile(filepath.Join(dir, x.Name+".yaml"), append([]byte(e.Remark(x.Name)), text...))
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
	a, _ := os.Stat(from)
	if b, err := os.Stat(target); err == nil && os.SameFile(a, b) {
		return nil
	}
	if absolute, _ := filepath.Abs(target); strings.HasPrefix(absolute, file.Path+string(filepath.Separator)) {
		return fmt.Errorf("the experiment names the folder %s, so it cannot be exported into it", file.Path)
	}
	return command.Copy(from, target, 0o666)
}

func rename(v *value.Value, moved map[string]string) {
	if to, ok := moved[v.Text]; ok && v.Kind == value.Text {
		v.Text = to
	}
	for _, item := range v.Items {
		rename(item, moved)
	}
}
