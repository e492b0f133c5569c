package store

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/stage"
)

// ValuesFile holds the plain values that a result offers to later stages, as an object.
const ValuesFile = "values.json"

// valueFiles are the only files of a result that are read to make the keys of later tasks.
var valueFiles = []string{stage.MetricsFile, ValuesFile}

// maxValues is the largest of those files that an Outline holds.
const maxValues = 16 << 10

// An Outline is enough of a result to make the keys of the tasks that use it, without its folder.
type Outline struct {
	Files Manifest
	// Values holds the content of the metrics and the values, by the name of the file.
	Values map[string][]byte
}

// Outline reads the outline of a result that is in the store.
func (f Files) Outline(m Manifest) (Outline, error) {
	o := Outline{Files: m, Values: map[string][]byte{}}
	for _, name := range valueFiles {
		if e := m.File(name); e != nil && e.Size <= maxValues {
			data, err := os.ReadFile(filepath.Join(f.ResultDir(m.Hash()), name))
			if err != nil {
				return o, err
			}
			o.Values[name] = data
		}
	}
	return o, o.checkValues()
}

// Suffices reports whether later keys can be made from the outline alone. They cannot if the
// values are too long to be in it, or if they may name files that are kept with them.
func (o Outline) Suffices() bool {
	for _, name := range valueFiles {
		if _, held := o.Values[name]; !held && o.Files.File(name) != nil {
			return false
		}
	}
	return len(o.Values) == 0 || o.Files.Folder("files") == nil
}

// Rest lists the files whose content is not in the outline.
func (o Outline) Rest() Manifest {
	return slices.DeleteFunc(slices.Clone(o.Files), func(e Entry) bool {
		_, held := o.Values[e.Name]
		return held || e.IsFolder()
	})
}

type outlineJSON struct {
	Files  []entryJSON       `json:"files"`
	Values map[string][]byte `json:"values,omitempty"`
}

type entryJSON struct {
	// Name has Go's escapes, since a file's name need not be UTF-8.
	Name       string `json:"name"`
	Hash       string `json:"sha256,omitempty"`
	Size       int64  `json:"size"`
	Executable bool   `json:"executable,omitempty"`
}

// MarshalJSON writes the form that remotes hold.
func (o Outline) MarshalJSON() ([]byte, error) {
	out := outlineJSON{Files: []entryJSON{}, Values: o.Values}
	for _, e := range o.Files {
		quoted := strconv.QuoteToASCII(e.Name)
		e.Name = quoted[1 : len(quoted)-1]
		out.Files = append(out.Files, entryJSON(e))
	}
	return json.Marshal(out)
}

// maxFileSize keeps the sum of the sizes that a remote states from overflowing.
const maxFileSize = 1 << 42

// UnmarshalJSON refuses an outline that no folder could have, such as one with a name that leads out of it.
func (o *Outline) UnmarshalJSON(data []byte) error {
	var in outlineJSON
	if err := json.Unmarshal(data, &in); err != nil {
		return err
	}
	*o = Outline{Files: Manifest{}, Values: in.Values}
	for i, written := range in.Files {
		e := Entry(written)
		e.Name, _ = strconv.Unquote(`"` + e.Name + `"`) // an empty name is refused below
		switch {
		case !IsInside(strings.TrimSuffix(e.Name, "/")):
			return fmt.Errorf("the name %.100q leads out of its folder", written.Name)
		case i > 0 && e.Name <= o.Files[i-1].Name:
			return errors.New("its files are not in order")
		case e.Size < 0 || e.Size > maxFileSize || e.IsFolder() && e != Entry{Name: e.Name} || !e.IsFolder() && !IsHash(e.Hash):
			return fmt.Errorf("the file %.100q has no valid hash and size", e.Name)
		}
		o.Files = append(o.Files, e)
	}
	return o.checkValues()
}

func (o Outline) checkValues() error {
	for name, data := range o.Values {
		if e := o.Files.File(name); e == nil || e.Size != int64(len(data)) || e.Hash != fmt.Sprintf("%x", sha256.Sum256(data)) {
			return fmt.Errorf("the content of %.100q does not match its hash", name)
		}
	}
	return nil
}

// IsInside reports whether a path is a plain list of names, which stays inside the folder that it is joined to.
func IsInside(path string) bool {
	return !slices.ContainsFunc(strings.Split(path, "/"), func(name string) bool {
		return name == "" || name == "." || name == ".." || strings.ContainsRune(name, 0)
	})
}

// IsHash reports whether text has the form of a key, or of the name of a result.
func IsHash(text string) bool { return len(text) == 64 && strings.Trim(text, "0123456789abcdef") == "" }
