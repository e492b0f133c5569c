package stage

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// An Input is an option that refers to another stage's result. Use a pointer for one
// that may be left out, and a slice for one that gathers.
type Input struct {
	// Dir is the result's folder, which must not be changed.
	Dir string
	// At holds the values of the gathered axes.
	At Coordinates
	// Failure is why there is no result. Only a report, or an option tagged
	// `failed:"ok"`, is given such an input.
	Failure string
	// Cause is Failure without the name of the task, which depends on who asked for it first.
	Cause string
	// Changed reports that a setting behind the result differs from the experiment that
	// declares the stage's File tagged `baseline:"file"`.
	Changed bool
	// Seconds is how long the result took to compute, for an option tagged `timed:"true"`.
	Seconds float64
	// Maker holds the options of the stage that makes the result, for Check to look at.
	// It may be nil, and must not affect the result.
	Maker Stage `json:"-"`
	// Behind holds, for a Searcher's trial whose scores a command wrote, the folders of the results of
	// other stages that went into that command, directly or through further commands.
	Behind []string `json:"-"`
}

// Path returns the path of a file in the result.
func (in Input) Path(name string) string { return filepath.Join(in.Dir, name) }

// Read returns the content of a file in the result.
func (in Input) Read(name string) ([]byte, error) { return os.ReadFile(in.Path(name)) }

// ReadJSON decodes a file of the result.
func (in Input) ReadJSON(name string, into any) error {
	data, err := in.Read(name)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// A Coordinate is one axis's value: a string, a bool, an int64 or a float64.
type Coordinate struct {
	Axis  string
	Value any
	// Rank is the value's place on its axis.
	Rank int
}

// Coordinates are sorted by axis.
type Coordinates []Coordinate

// Get returns the value of an axis, or nil.
func (at Coordinates) Get(axis string) any {
	for _, c := range at {
		if c.Axis == axis {
			return c.Value
		}
	}
	return nil
}

// Map returns the value of each axis by its name.
func (at Coordinates) Map() map[string]any {
	values := make(map[string]any, len(at))
	for _, c := range at {
		values[c.Axis] = c.Value
	}
	return values
}

// String returns the form "method=exact run=3".
func (at Coordinates) String() string {
	parts := make([]string, len(at))
	for i, c := range at {
		parts[i] = c.Axis + "=" + Text(c.Value)
	}
	return strings.Join(parts, " ")
}

// Text returns an axis value in canonical form, in which equal numbers are equal text.
func Text(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		return v
	case float64:
		if v == math.Trunc(v) && math.Abs(v) < 1e18 {
			return strconv.FormatInt(int64(v), 10)
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return fmt.Sprint(value)
}

// A File is an option that names a file. Its content is part of the key, and its path
// is not. Use a pointer for one that may be left out.
type File struct {
	// Path is on disk, unless FS is set.
	Path string
	// FS holds the files that come with a shipped experiment.
	FS fs.FS
}

// Read returns the file's content.
func (f File) Read() ([]byte, error) {
	if f.FS != nil {
		return fs.ReadFile(f.FS, f.Path)
	}
	return os.ReadFile(f.Path)
}
