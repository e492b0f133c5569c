// Package external makes a forecast.Trainer of a model in another language: a Python class, a
// regressor in the style of scikit-learn, or any program that speaks runexp's protocol.
package external

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"runexp/models/internal/family/protocol"
)

// Names matches the name of an external model: command, FILE.py, FILE.py:CLASS or MODULE:CLASS.
var Names = regexp.MustCompile(`^(command|.+\.py(:[A-Za-z_][\w.]*)?|[A-Za-z_][\w.]*:[A-Za-z_][\w.]*)$`)

const command = "command"

// Kept is the option that names the folder in which a fitted model's files were kept. With it, those
// are used in place of the files that the name and the option files lead to.
const Kept = "kept_files"

// A Request asks for a model.
type Request struct {
	Name string
	// Options are as encoding/json would decode them. One that is nil keeps its default.
	Options map[string]any
	// Optional names the options that are passed only to a model that declares them.
	Optional []string
	// Locate gives the real path of one that was written in an option, or in "name". If it is nil,
	// paths start at the working folder.
	Locate func(option, path string) (string, error)
}

// A File is one that a model is made of.
type File struct {
	// Name is its place in the model's Tree. Written is the path that would lead to it from
	// where the model was named, and Path is where it is.
	Name, Written, Path string
}

// A Trainer is an external model with its options.
type Trainer struct {
	Name string `json:"-"`
	// Options are those that the model took, in canonical form, and Known all that it declares.
	Options map[string]any `json:"-"`
	Known   []string       `json:"-"`
	// Tree holds the content of the Files: the model's local modules, and those that it lists.
	Tree  fs.FS  `json:"-"`
	Files []File `json:"-"`
	// Versions are those of the interpreter and of the installed packages that the model uses.
	Versions map[string]string `json:"-"`
	// Unsaved makes a Python model forecast in the process that fitted it, so that what it
	// gives can be compared with what it gives after it has been saved and loaded.
	Unsaved bool `json:"-"`

	task protocol.Task
	// dir holds the Tree, if it is a kept one.
	dir     string
	tree    tree
	mu      sync.Mutex
	program *program
	// latest is the model that last started a process.
	latest atomic.Pointer[model]
}

// An optionError is shown at that option in an experiment's file.
type optionError struct{ option, message string }

func (e optionError) Error() string  { return e.option + " " + e.message }
func (e optionError) Blames() string { return e.option }

// New asks a model what it is, which runs the code at the top of its file. That happens once for each
// state of its files, and the process stays until Stop.
func New(r Request) (*Trainer, error) {
	if !Names.MatchString(r.Name) {
		return nil, errors.New("the name must be that of a Python file, as in mine.py, or of a class, as in mine.py:Small or sklearn.svm:SVR")
	}
	if r.Locate == nil {
		r.Locate = func(_, path string) (string, error) { return filepath.Abs(path) }
	}
	t := &Trainer{Name: r.Name, Options: map[string]any{}}
	if run, _ := r.Options["run"].(string); r.Name == command && strings.TrimSpace(run) == "" {
		return nil, errors.New(`it needs the option "run", as in {name: command, run: Rscript arima.R, files: [arima.R]}`)
	} else if r.Name == command {
		t.Options["run"], t.Known = run, []string{"run"}
	}
	if err := t.findFiles(r); err != nil {
		return nil, err
	}
	p, err := t.start()
	if err != nil {
		return nil, err
	}
	t.Tree, t.Versions = t.tree.fs(), p.Versions
	return t, t.takeOptions(r, p.Description)
}

// Restore returns the Trainer of a fitted model from its canonical options. It reads no file and
// runs no code until the model is used.
func Restore(name string, options map[string]any) *Trainer {
	t := &Trainer{Name: name, Options: maps.Clone(options)}
	t.dir, _ = options[Kept].(string)
	delete(t.Options, Kept)
	return t
}

// Stop ends every process that was started for a model. One that is used later starts again.
func Stop() { protocol.Stop() }

// Attach sends what the model prints to log, in place of standard error, and adds variables to
// the environment of its processes.
func (t *Trainer) Attach(log io.Writer, environment []string) {
	t.task = protocol.Task{Log: log, Environment: environment}
}

// class splits a Python model's name.
func (t *Trainer) class() (module, class string) {
	if strings.HasSuffix(t.Name, ".py") {
		return t.Name, "Model"
	}
	i := strings.LastIndex(t.Name, ":")
	return t.Name[:max(i, 0)], t.Name[i+1:]
}

// findFiles fills in the tree. For a Python model that has not been kept, that takes importing it.
func (t *Trainer) findFiles(r Request) (err error) {
	if kept, ok := r.Options[Kept].(string); ok {
		if t.dir, err = r.Locate(Kept, kept); err == nil {
			t.tree = tree{}
			err = t.tree.add(File{Written: kept, Path: t.dir}, readFile)
		}
		t.Files, t.Options["files"] = t.tree.files(), r.Options["files"]
		return err
	}
	root, declared := "", false
	t.tree = tree{}
	if module, _ := t.class(); t.Name != command {
		if t.program, root, err = t.importModel(r); err != nil {
			return err
		}
		for name, f := range t.program.sources {
			if f.Written = name; strings.HasSuffix(module, ".py") {
				f.Written = path.Join(path.Dir(module), name)
			}
			t.tree[name] = f
		}
		declared = slices.Contains(t.program.Options, "files")
	}
	if !declared {
		err = t.addListed(r, root)
	}
	if t.Files = t.tree.files(); err == nil && t.program != nil {
		t.program.shareAs(t.identity())
	}
	return err
}

// addListed adds the files and folders of the option files. Each keeps its place relative to
// root, or if that is empty, the place at which it was written.
func (t *Trainer) addListed(r Request, root string) error {
	items, isList := r.Options["files"].([]any)
	if !isList && r.Options["files"] != nil {
		items = []any{r.Options["files"]}
	}
	var names []any
	for _, item := range items {
		written, _ := item.(string)
		if written == "" {
			return optionError{"files", fmt.Sprintf("must be a list of paths, and has %v", item)}
		}
		found, err := r.Locate("files", written)
		name, place := path.Clean(written), "the experiment's folder"
		if err == nil && root != "" {
			name, err = filepath.Rel(root, found)
			place = "the model's folder"
		}
		if err == nil && (!filepath.IsLocal(name) || name == ".") {
			err = fmt.Errorf("it must lie inside %s, and be named by a relative path", place)
		}
		if err == nil {
			err = t.tree.add(File{name, written, found}, readCached)
		}
		if err != nil {
			return optionError{"files", fmt.Sprintf("lists %s: %v", written, err)}
		}
		names = append(names, name)
	}
	if names != nil {
		t.Options["files"] = names
	}
	return nil
}

// takeOptions keeps those that the model declares. The defaults of the optional ones are filled
// in, so that others can read them.
func (t *Trainer) takeOptions(r Request, d protocol.Description) error {
	t.Known = append(append(t.Known, d.Options...), "files", "seed")
	t.Options["seed"] = int64(1)
	for _, name := range append([]string{"seed"}, r.Optional...) {
		if value, ok := d.Defaults[name]; ok && slices.Contains(d.Options, name) {
			t.Options[name] = value
		}
	}
	for name, value := range r.Options {
		switch declared := slices.Contains(d.Options, name); {
		case name == Kept || name == "files" && !declared:
			t.Known = append(t.Known, name)
		case !declared && name != "seed" && (!d.Open || slices.Contains(r.Optional, name)):
		case value == nil:
			t.Known = append(t.Known, name)
		default:
			t.Options[name] = value
		}
	}
	maps.DeleteFunc(t.Options, func(_ string, value any) bool { return value == nil })
	for _, name := range d.Required {
		if _, given := r.Options[name]; !given && name != "seed" {
			return fmt.Errorf("it needs the option %q", name)
		}
	}
	if _, ok := whole(t.Options["seed"]); !ok {
		return optionError{"seed", fmt.Sprintf("must be a whole number, not %v", t.Options["seed"])}
	}
	if d.Regressor {
		return checkWindow(t.Options)
	}
	return nil
}

// checkWindow checks the options by which a regressor becomes a NARX model.
func checkWindow(options map[string]any) error {
	const most = 10000
	for _, name := range []string{"lags", "input_lags", "input_delay"} {
		if n, ok := whole(options[name]); options[name] != nil && (!ok || n < 0 || n > most) {
			return optionError{name, fmt.Sprintf("must be a whole number from 0 to %d, not %v", most, options[name])}
		}
	}
	for _, name := range []string{"recurrent", "difference"} {
		if _, ok := options[name].(bool); options[name] != nil && !ok {
			return optionError{name, fmt.Sprintf("must be true or false, not %v", options[name])}
		}
	}
	return nil
}

func whole(value any) (int64, bool) {
	switch v := value.(type) {
	case int:
		return int64(v), true
	case int64:
		return v, true
	case float64:
		return int64(v), v == math.Trunc(v) && math.Abs(v) < 1e18
	}
	return 0, false
}

// listed returns the names in the Tree that the option files gave.
func (t *Trainer) listed() (names []string) {
	items, _ := t.Options["files"].([]any)
	for _, name := range slices.Sorted(maps.Keys(t.tree)) {
		if t.Name == command || slices.ContainsFunc(items, func(item any) bool { return strings.HasPrefix(name+"/", fmt.Sprint(item)+"/") }) {
			names = append(names, name)
		}
	}
	return names
}
