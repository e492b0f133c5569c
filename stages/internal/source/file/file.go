// Package file is the stage that reads a researcher's own data.
package file

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"slices"

	"runexp/datasets/datafile"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Files up to this size in all are read while planning, to find mistakes in the names of columns.
const previewBytes = 4 << 20

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "file", Summary: "read your own data from text, Excel, MATLAB, NumPy, HDF5 or Parquet files", Makes: series.Makes,
	Defaults: &File{Warmup: series.DefaultWarmup, Interpolate: FillNone},
}

// File picks channels from one or more files, and divides them into training and test.
type File struct {
	Path   []stage.File `json:"path" required:"true" help:"the file, or a list or a pattern of files with a record in each; runexp data show PATH says how one is read"`
	Output []string     `json:"output" help:"the columns to forecast, by name or from 1; it may be left out if there is only one"`
	Inputs []string     `json:"inputs" help:"the exogenous inputs: columns that are known ahead; by default, none"`
	Time   string       `json:"time" help:"the column of times, or none; by default, detected"`
	Train  *float64     `json:"train" help:"the training part of each record: rows, or a fraction up to 1, or if negative all but that many; by default 0.7, or all with a separate test or a future"`

	Record string              `json:"record" help:"the column that names the record of each row, in a stacked file"`
	Where  map[string][]string `json:"where" help:"keep only the rows that have this value, or one of these, in a column, as in {unique_id: A}"`
	Names  []string            `json:"names" help:"a name for each file of path; by default, the files' own"`

	TestPath   []stage.File `json:"test_path" help:"a file that holds a separate test record, or a list or a pattern of them"`
	TestNames  []string     `json:"test_names" help:"a name for each file of test_path; by default, the files' own"`
	TestOutput []string     `json:"test_output" help:"the output columns of a separate test record; with test_path, by default as output"`
	TestInputs []string     `json:"test_inputs" help:"its input columns; with test_path, by default as inputs"`
	TestSheet  string       `json:"test_sheet" help:"its sheet, in path or test_path"`
	Warmup     int          `json:"warmup" min:"0" help:"samples of each separate test record that start the simulation, and are not scored"`

	Future       int         `json:"future" min:"0" max:"10000000" help:"samples to forecast past the end of data that have no inputs"`
	FuturePath   *stage.File `json:"future_path" help:"a file of the inputs after the end of the data, to forecast that far"`
	FutureInputs []string    `json:"future_inputs" help:"the columns of future_path; by default, as inputs"`

	Interpolate string `json:"interpolate" help:"true fills gaps linearly, but for those in the test part's outputs; auto fills the inputs', and the outputs' only if too few windows would be left. A filled value is never scored"`
	Resample    string `json:"resample" help:"an even step to put the rows on, such as 0.5, 15min, 1 day or auto; each sample is the mean of its rows. Without times, the rows in a sample"`
	datafile.Options

	// AsPast says that the rows start a forecast and train nothing, as for runexp predict.
	AsPast bool `json:"-"`
}

func (f *File) separate() bool { return f.TestPath != nil || f.TestOutput != nil || f.TestSheet != "" }

// Check refuses options that do not fit together, and columns that small files lack.
func (f *File) Check() error {
	if len(f.TestPath) == 0 {
		f.TestPath = nil
	}
	if err := cmp.Or(f.checkInterpolate(), f.checkOptions()); err != nil {
		return err
	}
	if !f.separate() {
		f.Warmup = series.DefaultWarmup
	}
	if err := f.nameFiles(); err != nil {
		return err
	}
	if err := f.Options.Check(); err != nil {
		return err
	}
	if !f.small() {
		return nil
	}
	_, err := f.load(func(string) {})
	if blamed, ok := errors.AsType[*stage.OptionError](err); ok {
		return blamed
	}
	return nil
}

func (f *File) checkOptions() error {
	sameTable := f.TestPath == nil && f.TestSheet == ""
	switch {
	case len(f.Path) == 0:
		return stage.Blame("path", "name at least one file")
	case f.Train != nil && *f.Train == 0:
		return stage.Blame("train", "0 leaves nothing to train on")
	case f.Train != nil && math.Abs(*f.Train) > 1 && *f.Train != math.Trunc(*f.Train):
		return stage.Blame("train", "%g is neither a fraction up to 1 nor a whole number of rows", *f.Train)
	case f.TestInputs != nil && !f.separate():
		return stage.Blame("test_inputs", "it needs test_output or test_path")
	case f.TestOutput != nil && sameTable && len(f.Inputs) > 0 && f.TestInputs == nil:
		return stage.Blame("test_output", "name the test record's inputs too, with test_inputs")
	case f.FutureInputs != nil && f.FuturePath == nil:
		return stage.Blame("future_inputs", "it needs future_path")
	case f.FuturePath != nil && len(f.Inputs) == 0:
		return stage.Blame("future_path", "the data have no inputs; give the number of samples with future")
	case f.Future > 0 && len(f.Inputs) > 0:
		return stage.Blame("future", "the data have inputs, so give their future values in a file, with future_path")
	case f.Resample != "":
		return datafile.CheckStep(f.Resample)
	}
	return nil
}

// small reports whether the files are few enough bytes to read while planning. It is false for a
// file that cannot be read, which Run reports.
func (f *File) small() bool {
	files, size := slices.Concat(f.Path, f.TestPath), int64(0)
	if f.FuturePath != nil {
		files = append(files, *f.FuturePath)
	}
	for _, file := range files {
		if file.FS != nil {
			continue
		}
		info, err := os.Stat(file.Path)
		if err != nil || !info.Mode().IsRegular() {
			return false
		}
		size += info.Size()
	}
	return size <= previewBytes
}

// Run writes the data.
func (f *File) Run(_ context.Context, t *stage.Task) error {
	d, err := f.load(t.Warn)
	if err != nil {
		return err
	}
	return d.Write(t)
}
