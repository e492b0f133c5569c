package records

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"runexp/datasets/datafile"
)

// A File is a path on disk, or in FS if that is set.
type File struct {
	Path string
	FS   fs.FS
}

func (f File) content() ([]byte, error) {
	if f.FS != nil {
		return fs.ReadFile(f.FS, f.Path)
	}
	return os.ReadFile(f.Path)
}

// A Request says which files to read, and how.
type Request struct {
	// Path holds the training records, and TestPath any separate test records. FuturePath holds
	// the inputs after the end of the data.
	Path, TestPath []File
	FuturePath     *File
	// Holidays is the code of a country whose public holidays become an input. HolidayPath lists them instead.
	Holidays    string
	HolidayPath *File
	// Encoding, if set, is that of earlier Data. The inputs are then made in the same way, whatever the Settings say of them.
	Encoding json.RawMessage
	// NeedsFuture makes it an error if there is nothing to forecast, or the dates of FuturePath are past.
	NeedsFuture bool
	Settings
	// Suggest, if set, returns the end of a message about an unknown name.
	Suggest func(name string, known []string) string

	saved *encoding
}

// Settings are the options of the stage file, apart from its paths.
type Settings struct {
	Output []string `json:"output" help:"the columns to forecast, by name or from 1; it may be left out if there is only one"`
	Inputs []string `json:"inputs" help:"the exogenous inputs: columns of numbers or of text that are known ahead; by default, none"`
	Time   string   `json:"time" help:"the column of times, or none; by default, detected"`
	Train  *float64 `json:"train" help:"the training part of each record: rows, or a fraction up to 1, or if negative all but that many; by default 0.7, or all with a separate test or a future"`

	PastInputs []string  `json:"past_inputs" help:"inputs that are known only up to each origin, such as measured weather; a future needs no values for them"`
	Calendar   []string  `json:"calendar" help:"inputs made from the dates: a list of hour, weekday and month, or true for those that the step and the length allow; auto is true if there are dates"`
	Season     []float64 `json:"season" min:"1" max:"1000000" help:"periods of the seasons in samples, the main one first, as in [24, 168]; 1 is none; by default, those that the dates suggest"`

	Record string              `json:"record" help:"the column that names the record of each row, in a stacked file"`
	Each   string              `json:"each" help:"in place of record, the column that names unrelated series, for the stage each to fit apart"`
	Where  map[string][]string `json:"where" help:"keep only the rows that have this value, or one of these, in a column, as in {unique_id: A}"`
	Names  []string            `json:"names" help:"a name for each file of path; by default, the files' own"`

	TestNames  []string `json:"test_names" help:"a name for each file of test_path; by default, the files' own"`
	TestOutput []string `json:"test_output" help:"the output columns of a separate test record; with test_path, by default as output"`
	TestInputs []string `json:"test_inputs" help:"its input columns; with test_path, by default as inputs"`
	TestSheet  string   `json:"test_sheet" help:"its sheet, in path or test_path"`
	Warmup     int      `json:"warmup" min:"0" help:"samples of each separate test record that start the simulation, and are not scored"`

	Future       int      `json:"future" min:"0" max:"10000000" help:"samples to forecast past the end of data that need no inputs from a file"`
	FutureInputs []string `json:"future_inputs" help:"the columns of future_path; by default, as inputs"`

	Interpolate string `json:"interpolate" help:"true fills gaps linearly, but for those in the test part's outputs; auto fills the inputs', and the outputs' only if too few windows would be left. A filled value is never scored"`
	Resample    string `json:"resample" help:"an even step to put the rows on, such as 0.5, 15min, 1 day or auto; without times, the rows in a sample"`
	Aggregate   any    `json:"aggregate" help:"how resample makes a sample of its rows: mean, sum or last, or a mapping by column as in {rain: sum}; by default, mean"`
	datafile.Options
}

// An OptionError is a mistake in one of the Settings or paths, which it names as in YAML.
type OptionError struct{ Option, Message string }

func (e *OptionError) Error() string { return e.Option + ": " + e.Message }

// Blames lets a runner place the error at that option.
func (e *OptionError) Blames() string { return e.Option }

func blame(option, format string, args ...any) error {
	return &OptionError{option, fmt.Sprintf(format, args...)}
}

func (f *Request) suggest(name string, known []string) string {
	if f.Suggest == nil {
		return ""
	}
	return f.Suggest(name, known)
}

// Separate reports whether the test records stand apart from the training records, and do not follow them.
func (f *Request) Separate() bool {
	return f.TestPath != nil || f.TestOutput != nil || f.TestSheet != ""
}

// Check refuses settings that do not fit together, and puts the rest in canonical form.
func (f *Request) Check() error {
	if len(f.TestPath) == 0 {
		f.TestPath = nil
	}
	if err := cmp.Or(f.restoreEncoding(), f.checkInterpolate(), f.checkCalendar(), f.checkAggregate(), f.checkOptions()); err != nil {
		return err
	}
	if err := f.nameFiles(); err != nil {
		return err
	}
	return f.Options.Check()
}

func (f *Request) checkOptions() error {
	sameTable := f.TestPath == nil && f.TestSheet == ""
	switch {
	case len(f.Path) == 0:
		return blame("path", "name at least one file")
	case f.Each != "" && f.Record != "":
		return blame("each", "it is for unrelated series, and record is for recordings of one system, so give only one of them")
	case f.Each != "" && (len(f.Path) > 1 || len(f.TestPath) > 1 || f.Names != nil || f.TestNames != nil):
		return blame("each", "the series must be stacked in one file, and take their names from the column alone; train can hold out the end of each")
	case f.Train != nil && *f.Train == 0:
		return blame("train", "0 leaves nothing to train on")
	case f.Train != nil && math.Abs(*f.Train) > 1 && *f.Train != math.Trunc(*f.Train):
		return blame("train", "%g is neither a fraction up to 1 nor a whole number of rows", *f.Train)
	case f.TestInputs != nil && !f.Separate():
		return blame("test_inputs", "it needs test_output or test_path")
	case f.TestOutput != nil && sameTable && len(f.inputNames()) > 0 && f.TestInputs == nil:
		return blame("test_output", "name the test record's inputs too, with test_inputs")
	case f.FutureInputs != nil && f.FuturePath == nil:
		return blame("future_inputs", "it needs future_path")
	case f.FuturePath != nil && len(f.InputsAhead()) == 0:
		return blame("future_path", "the data have no inputs whose future values a file must give; give the number of samples with future")
	case f.FuturePath != nil && f.Future > 0:
		return errFutureInputs
	case f.Resample != "":
		return datafile.CheckStep(f.Resample)
	}
	return nil
}

// inputNames returns the Inputs, followed by those of the PastInputs that are not among them.
func (f *Request) inputNames() []string {
	return slices.Concat(f.Inputs, without(f.PastInputs, f.Inputs))
}

// InputsAhead returns the columns whose values a future must have.
func (f *Request) InputsAhead() []string {
	if f.saved == nil && f.restoreEncoding() != nil {
		return nil // Check reports it
	}
	return without(f.Inputs, f.PastInputs)
}

func without(names, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(unwanted, name) })
}
