package spec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// maxExtends is the longest chain of files that extend one another.
const maxExtends = 50

// A Document is an experiment as a tree, with everything that it extends merged in.
type Document struct {
	Name   string
	Root   *value.Value
	Source *value.Source
	// Base is the document before the last file or the command line changed it, or nil.
	Base *Document
}

// Shipped lists the names of the experiments in a file system.
func Shipped(shipped fs.FS) []string {
	if shipped == nil {
		return nil
	}
	names, _ := fs.Glob(shipped, "*.yaml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	slices.Sort(names)
	return names
}

// A Loader reads experiments, and picks the edition of each shipped one that they extend.
type Loader struct {
	Shipped fs.FS
	// Named are the parameters, axes and stages that the command line names.
	Named []string

	// back counts the calls of StepBack, and more says whether another would change an edition.
	back int
	more bool
	// older holds the choices of the last reading that fell on an older edition.
	older []choice
}

// Load reads a file, or the shipped experiment of that name.
func (l *Loader) Load(name string) (*Document, error) {
	return l.load(&value.Value{Kind: value.Text, Text: name}, nil, nil)
}

// LoadShipped reads a shipped experiment, even if a file has its name.
func LoadShipped(name string, shipped fs.FS) (*Document, error) {
	inside := value.Pos{Source: &value.Source{Name: name, Dir: ".", FS: shipped}}
	return (&Loader{Shipped: shipped}).load(&value.Value{Kind: value.Text, Text: name, Pos: inside}, nil, nil)
}

// load reads the experiment that name asks for. The chain holds the identities of the files that
// extend it, and above holds their content.
func (l *Loader) load(name *value.Value, chain []string, above []*value.Value) (*Document, error) {
	file, err := locate(name, l.Shipped)
	if err != nil {
		return nil, err
	}
	source := &value.Source{Name: file.Path, Dir: path.Dir(file.Path), FS: file.FS}
	if file.FS != nil {
		if file.Path, source.Name, err = l.edition(name, file.Path, above); err != nil {
			return nil, err
		}
	}
	identity := "shipped " + source.Name
	if file.FS == nil {
		if identity, err = filepath.Abs(file.Path); err != nil {
			return nil, err
		}
		source.Dir = filepath.Dir(identity)
		if wd, err := os.Getwd(); err == nil && name.Pos.Source != nil {
			if short, err := filepath.Rel(wd, identity); err == nil && len(short) < len(identity) {
				source.Name = short
			}
		}
	}
	if i := slices.Index(chain, identity); i >= 0 {
		var names []string
		for _, link := range append(chain[i:], identity) {
			names = append(names, filepath.Base(link))
		}
		return nil, name.Errorf("extends forms a cycle: %s", strings.Join(names, " → "))
	}
	if len(chain) > maxExtends {
		return nil, name.Errorf("the chain of extends is longer than the limit of %d files", maxExtends)
	}
	root, err := parse(file, source)
	if err != nil {
		return nil, err
	}
	doc := &Document{Name: experimentName(source.Name), Root: root.Without("extends"), Source: source}
	if base := root.Get("extends"); !base.IsNull() {
		if base.Kind != value.Text {
			return nil, base.Errorf("extends must name one experiment, and is %s", base.Describe())
		}
		if doc.Base, err = l.load(base, append(chain, identity), append(above, root)); err != nil {
			return nil, err
		}
		doc.Root, err = extend(doc.Base.Root, doc.Root)
	}
	return doc, err
}

// experimentName is the file's name without its ending, made safe as a folder's name.
func experimentName(file string) string {
	name := filepath.Base(file)
	name = strings.Trim(strings.TrimSuffix(name, filepath.Ext(name)), ".")
	if name == "" {
		return "experiment"
	}
	return name
}

// locate prefers a file to a shipped experiment of the same name.
func locate(name *value.Value, shipped fs.FS) (stage.File, error) {
	file := name.Pos.Source.File(name.Text)
	info, err := Stat(file)
	bare, _, _ := strings.Cut(name.Text, "@")
	switch names := Shipped(shipped); {
	case err == nil && !info.IsDir():
		return file, nil
	case slices.Contains(names, bare):
		return stage.File{Path: bare + ".yaml", FS: shipped}, nil
	case err == nil:
		return file, name.Errorf("%s is a folder, not an experiment file", name.Text)
	case errors.Is(err, fs.ErrNotExist):
		return file, name.Errorf("there is no file or shipped experiment %q%s", name.Text,
			stage.Suggest(strings.TrimSuffix(name.Text, ".yaml"), names))
	}
	return file, name.Errorf("%v", err)
}

// Stat describes a file on disk or in a shipped experiment.
func Stat(file stage.File) (fs.FileInfo, error) {
	if file.FS != nil {
		return fs.Stat(file.FS, file.Path)
	}
	return os.Stat(file.Path)
}

// Open opens a file on disk or in a shipped experiment.
func Open(file stage.File) (fs.File, error) {
	if file.FS != nil {
		return file.FS.Open(file.Path)
	}
	return os.Open(file.Path)
}

func parse(file stage.File, source *value.Source) (*value.Value, error) {
	opened, err := Open(file)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	data, err := io.ReadAll(io.LimitReader(opened, value.MaxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", source.Name, err)
	}
	root, err := value.Parse(data, source)
	if err != nil {
		return nil, err
	}
	if root.Kind != value.Map {
		return nil, root.Errorf("an experiment is a map with the key \"stages\", and this file holds %s", root.Describe())
	}
	var mistakes value.Mistakes
	mistakes.Add(knownKeys(root, "an experiment", TopKeys))
	for _, key := range []string{"params", "sweep", "stages"} {
		mistakes.Add(wantMap(root.Get(key), key))
	}
	// The key exclude may stand inside sweep, as well as beside it.
	if sweep := root.Get("sweep"); sweep.Get("exclude") != nil && root.Get("exclude") == nil {
		root = root.With(sweep.Keys[sweep.Index("exclude")], sweep.Get("exclude")).WithSection("sweep", sweep.Without("exclude"))
	}
	return root, mistakes.Err()
}
