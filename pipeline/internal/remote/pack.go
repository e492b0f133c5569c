package remote

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A packed experiment has the files that it names laid out as one result, so that whoever pulls
// it can run its tasks again.
type packed struct {
	experiment
	outline store.Outline
	// paths says where each file of the result is on this machine. It is nil if the experiment was itself pulled.
	paths    map[string]string
	warnings []string
}

// pack keeps the files where they are in relation to the experiment's folder, since its commands and
// patterns name them so. That folder lies as deep in the result as the names reach above it.
func pack(s *store.Store, e store.Experiment) (*packed, error) {
	p := &packed{experiment: experiment{Name: e.Name, Title: e.Title, YAML: e.YAML, Result: s.PulledFiles(e), Files: e.NamedFiles()}}
	if p.Result != "" {
		p.repack(s.Path("pulled", p.Result)+"/", e.Dir)
		return p, nil
	}
	names := slices.Sorted(maps.Keys(p.Files))
	p.Dir, p.paths = nest(e.Dir, names), map[string]string{}
	entries := map[string]store.Entry{p.Dir + "/": {Name: p.Dir + "/"}}
	for i, name := range names {
		file := p.Files[name]
		if file.Shipped {
			continue
		}
		from := file.Path
		if file.Path = filepath.Join(p.Dir, name); filepath.IsAbs(name) {
			file.Path = filepath.Join("elsewhere", fmt.Sprint(i+1), filepath.Base(from))
		}
		p.Files[name] = file
		if ran, found := content.AsItRan(stage.File{Path: from}, file.Hash, s.Files); !found {
			p.warnings = append(p.warnings, from+" has changed or gone since the run, and is left out; whoever pulls the run cannot repeat the tasks that read it")
		} else if err := p.add(entries, ran.Path, file.Path); err != nil {
			return nil, err
		}
	}
	sorted := slices.Sorted(maps.Keys(entries))
	for i, name := range sorted {
		// A manifest lists a folder only if it is empty.
		if e := entries[name]; !e.IsFolder() || i+1 == len(sorted) || !strings.HasPrefix(sorted[i+1], name) {
			p.outline.Files = append(p.outline.Files, e)
		}
	}
	p.Result = p.outline.Files.Hash()
	return p, nil
}

// repack makes the paths of a pulled experiment relative again.
func (p *packed) repack(root, dir string) {
	p.Dir = strings.TrimPrefix(dir, root)
	for name, file := range p.Files {
		file.Path = strings.TrimPrefix(file.Path, root)
		p.Files[name] = file
	}
}

// nest returns the place of an experiment's folder in its result.
func nest(dir string, names []string) string {
	above := 0
	for _, name := range names {
		above = max(above, strings.Count(filepath.Clean(name)+"/", "../"))
	}
	place := ""
	for dir, _ = filepath.Abs(dir); above > 0; above, dir = above-1, filepath.Dir(dir) {
		place = filepath.Join(strings.Replace(filepath.Base(dir), "/", "root", 1), place)
	}
	return filepath.Join("experiment", place)
}

func (p *packed) add(entries map[string]store.Entry, from, to string) error {
	files, folders, err := content.List(from)
	if err != nil {
		return err
	}
	inside := func(path string) string { return filepath.Join(to, strings.TrimPrefix(path, filepath.Clean(from))) }
	for _, path := range folders {
		entries[inside(path)+"/"] = store.Entry{Name: inside(path) + "/"}
	}
	for _, path := range files {
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		e := store.Entry{Name: inside(path), Executable: info.Mode()&0o111 != 0}
		if e.Hash, e.Size, err = store.HashFile(file); err != nil {
			return err
		}
		entries[e.Name], p.paths[e.Name] = e, path
	}
	return nil
}

// unpack returns the row that a store keeps of a pulled experiment.
func (e experiment) unpack() store.Experiment {
	files := map[string]store.NamedFile{}
	for name, file := range e.Files {
		if !file.Shipped {
			file.Path = store.PulledPath(e.Result, file.Path)
		}
		files[name] = file
	}
	return store.Experiment{Name: e.Name, Title: e.Title, YAML: e.YAML, Dir: store.PulledPath(e.Result, e.Dir), Files: store.JSON(files)}
}
