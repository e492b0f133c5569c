package bind

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/scorefile"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// ValuesFile holds the plain values that a result offers to later stages, as an object.
const ValuesFile = store.ValuesFile

// narrow returns the path and the hash of the folder or file that field names. The last
// two parts may be one name, as in $ahead.forecast.csv.
func (s Source) narrow(field []string) (path, hash string, ok bool) {
	if len(field) == 0 {
		return s.Dir, s.Files.Hash(), true
	}
	last := len(field) - 1
	name := strings.Join(field, "/")
	if inner := s.Files.Folder(name); inner != nil {
		return filepath.Join(s.Dir, name), inner.Hash(), true
	}
	for _, name := range []string{name, strings.Join(field[:last], "/") + "." + field[last]} {
		if file := s.Files.File(name); file != nil {
			// A stage can see the file's own name and its mode, too.
			alone := store.Manifest{{Name: filepath.Base(name), Hash: file.Hash, Executable: file.Executable}}
			return filepath.Join(s.Dir, name), alone.Hash(), true
		}
	}
	return "", "", false
}

// values returns the result's metrics over the whole, with its ValuesFile laid over them.
func (s Source) values(at value.Pos) (*value.Value, error) {
	all := &value.Value{Kind: value.Map}
	for _, name := range []string{stage.MetricsFile, ValuesFile} {
		if s.Files.File(name) == nil {
			continue
		}
		data, err := s.read(name)
		if err != nil {
			return nil, err
		}
		v, err := value.FromJSON(scorefile.Standard(data), at)
		if err != nil {
			return nil, at.Errorf("%s: %v", name, err)
		}
		if v.Kind == value.List && len(v.Items) > 0 && (len(v.Items) == 1 || v.Items[0].Get("at") == nil) {
			v = v.Items[0].Get("metrics")
		}
		for i := range v.Names() {
			all = all.With(v.Keys[i], v.Items[i])
		}
	}
	return all, nil
}

func (s Source) read(name string) ([]byte, error) {
	if data, held := s.Held[name]; held {
		return data, nil
	}
	return os.ReadFile(s.Path(name))
}

// lookup returns the plain value that the Field names.
func (s Source) lookup(v *value.Value) (*value.Value, error) {
	found, err := s.values(v.Pos)
	if err != nil {
		return nil, err
	}
	for _, name := range s.Field {
		if found = found.Get(name); found == nil {
			return nil, s.missing(v)
		}
	}
	return s.withPaths(found), nil
}

// withPaths gives each stage.FileName in v its path, so that a mapping of options still finds the
// files that were kept with it.
func (s Source) withPaths(v *value.Value) *value.Value {
	located := *v
	if name, ok := strings.CutPrefix(v.Text, "./"); ok && v.Kind == value.Text && strings.HasPrefix(name, "files/") &&
		(s.Files.File(name) != nil || s.Files.Folder(name) != nil) {
		located.Text, _ = filepath.Abs(s.Path(name)) // without a working folder, it is reported as missing
	}
	located.Items = slices.Clone(v.Items)
	for i, item := range v.Items {
		located.Items[i] = s.withPaths(item)
	}
	return &located
}

func (s Source) missing(v *value.Value) error {
	values, _ := s.values(v.Pos)
	known := values.Names()
	for _, e := range s.Files {
		top, _, _ := strings.Cut(e.Name, "/")
		known = append(known, top)
	}
	slices.Sort(known)
	owner, field, _ := strings.Cut(v.Text, ".")
	return v.Errorf("the result %s has no %q of the kind that is needed here%s", owner, field, stage.Suggest(field, slices.Compact(known)))
}
