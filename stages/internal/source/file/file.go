// Package file is the stage that reads a researcher's own data.
package file

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"runexp/datasets/datafile"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

const (
	defaultTrain = 0.7
	// A file up to this size is read while planning, to find mistakes in the names of columns.
	previewBytes = 4 << 20
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "file", Summary: "read your own data from text, MATLAB, NumPy or Excel files", Makes: series.Makes,
	Defaults: &File{Warmup: series.DefaultWarmup},
}

// File picks channels from one or more files, and divides them into training and test.
type File struct {
	Path   stage.File `json:"path" required:"true" help:"the file; runexp data show PATH says how it is read"`
	Output []string   `json:"output" help:"the columns to forecast, by name or from 1; it may be left out if there is only one"`
	Inputs []string   `json:"inputs" help:"the exogenous inputs: columns that are known ahead; by default, none"`
	Time   string     `json:"time" help:"the column of times, or none; by default, detected"`
	Train  *float64   `json:"train" above:"0" help:"the training part: rows, or a fraction up to 1; by default 0.7, or all with a separate test or a future"`

	TestPath   *stage.File `json:"test_path" help:"a file that holds a separate test record"`
	TestOutput []string    `json:"test_output" help:"the output columns of a separate test record; with test_path, by default as output"`
	TestInputs []string    `json:"test_inputs" help:"its input columns; with test_path, by default as inputs"`
	TestSheet  string      `json:"test_sheet" help:"its sheet, in path or test_path"`
	Warmup     int         `json:"warmup" min:"0" help:"samples of a separate test record that start the simulation, and are not scored"`

	Future       int         `json:"future" min:"0" max:"10000000" help:"samples to forecast past the end of data that have no inputs"`
	FuturePath   *stage.File `json:"future_path" help:"a file of the inputs after the end of the data, to forecast that far"`
	FutureInputs []string    `json:"future_inputs" help:"the columns of future_path; by default, as inputs"`

	Interpolate bool `json:"interpolate" help:"fill gaps linearly, but for those in the test part's outputs, which are never scored"`
	datafile.Options
}

func (f *File) separate() bool { return f.TestPath != nil || f.TestOutput != nil || f.TestSheet != "" }

// Check refuses options that do not fit together, and columns that a small file lacks.
func (f *File) Check() error {
	sameTable := f.TestPath == nil && f.TestSheet == ""
	switch {
	case f.Train != nil && *f.Train > 1 && *f.Train != math.Trunc(*f.Train):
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
	}
	if !f.separate() {
		f.Warmup = series.DefaultWarmup
	}
	if err := f.Options.Check(); err != nil {
		return err
	}
	for _, file := range []*stage.File{&f.Path, f.TestPath, f.FuturePath} {
		if file != nil && file.FS == nil {
			if info, err := os.Stat(file.Path); err != nil || info.Size() > previewBytes || !info.Mode().IsRegular() {
				return nil //nolint:nilerr // Run reports it
			}
		}
	}
	_, err := f.load(func(string) {})
	if blamed, ok := errors.AsType[*stage.OptionError](err); ok {
		return blamed
	}
	return nil
}

// Run writes the data.
func (f *File) Run(_ context.Context, t *stage.Task) error {
	d, err := f.load(t.Warn)
	if err != nil {
		return err
	}
	return d.Write(t)
}

func (f *File) load(warn func(string)) (*series.Data, error) {
	main, err := open(f.Path, f.Options, "", warn)
	if err != nil {
		return nil, err
	}
	whole, err := main.record(choice{"output", f.Output}, choice{"inputs", f.Inputs}, f.Time, f.TestOutput != nil)
	if err != nil {
		return nil, err
	}
	cut, err := f.cut(whole)
	if err != nil {
		return nil, err
	}
	test, from := whole, cut
	if f.separate() {
		if test, err = f.testRecord(main, whole, warn); err != nil {
			return nil, err
		}
		from = 0
	}
	train, known := whole.Slice(0, cut), test.Len()
	if err := f.extend(test, warn); err != nil {
		return nil, err
	}
	d := &series.Data{
		Outputs: whole.outputs, Inputs: whole.inputs, Train: train, Test: test.Slice(from, test.Len()),
		Separate: f.separate(), Warmup: f.Warmup,
	}
	if whole.line != nil {
		d.Time, d.TrainTime, d.TestTime = whole.time, whole.labels()[:cut], test.labels()[from:]
	}
	return d, f.treatGaps(d, known-from, warn)
}

// cut returns the number of samples in the training part.
func (f *File) cut(r *record) (int, error) {
	share := defaultTrain
	if f.Train != nil {
		share = *f.Train
	} else if f.separate() || f.Future > 0 || f.FuturePath != nil {
		share = 1
	}
	cut := int(math.Round(share * float64(r.Len())))
	if share > float64(r.rows) {
		return 0, stage.Blame("train", "it asks for %g rows, and %s has %d", share, f.Path.Path, r.rows)
	} else if share > 1 {
		cut = r.samplesIn(int(share))
	}
	if cut < 2 {
		return 0, stage.Blame("train", "the training part would have %d of the %d rows of %s, and needs at least 2", cut, r.rows, f.Path.Path)
	}
	return cut, nil
}

func (f *File) testRecord(main *source, train *record, warn func(string)) (*record, error) {
	from, outputs, inputs := main, choice{"test_output", f.TestOutput}, choice{"test_inputs", f.TestInputs}
	if f.TestPath != nil || f.TestSheet != "" {
		path, options := f.Path, f.Options
		if f.TestPath != nil {
			path = *f.TestPath
		}
		if f.TestSheet != "" {
			options.Sheet = f.TestSheet
		}
		var err error
		if from, err = open(path, options, "the test record: ", warn); err != nil {
			return nil, err
		}
	}
	if outputs.names == nil {
		outputs.names = from.counterparts(f.Output, train.outputs)
	}
	if inputs.names == nil {
		inputs.names = from.counterparts(f.Inputs, train.inputs)
	}
	test, err := from.record(outputs, inputs, f.Time, from == main)
	switch {
	case err != nil:
		return nil, err
	case len(test.Outputs) != len(train.Outputs):
		return nil, stage.Blame("test_output", "the test record has %d outputs, and the training part has %d", len(test.Outputs), len(train.Outputs))
	case len(test.Inputs) != len(train.Inputs):
		return nil, stage.Blame("test_inputs", "the test record has %d inputs, and the training part has %d", len(test.Inputs), len(train.Inputs))
	case test.Len() <= f.Warmup:
		return nil, stage.Blame("warmup", "it takes the first %d samples of the test record, which has %d", f.Warmup, test.Len())
	case from == main && slices.Equal(test.outputs, train.outputs):
		warn("the test record's outputs are the training part's own columns, so the scores flatter the models")
	}
	return test, nil
}

// extend appends the future, whose outputs are unknown.
func (f *File) extend(r *record, warn func(string)) error {
	steps := f.Future
	if f.FuturePath != nil {
		options := f.Options
		options.Sheet, options.Skip = "", 0
		from, err := open(*f.FuturePath, options, "future_path: ", warn)
		if err != nil {
			return err
		}
		future, err := from.record(choice{"future_inputs", f.futureColumns(from, r)}, choice{}, f.futureTime(from), false)
		if err != nil {
			return err
		}
		if len(future.Outputs) != len(r.Inputs) {
			return stage.Blame("future_inputs", "it names %d columns, and the data have %d inputs", len(future.Outputs), len(r.Inputs))
		}
		steps = future.Len()
		if r.line != nil && future.line != nil {
			due, given := r.line.Labels(steps)[r.Len():], future.labels()
			if !sameTime(due[0], given[0]) || !sameTime(due[steps-1], given[steps-1]) {
				warn(fmt.Sprintf("future_path runs from %s to %s, but its rows are taken as the samples that follow the data, from %s to %s",
					given[0], given[steps-1], due[0], due[steps-1]))
			}
		}
		for c, values := range future.Outputs {
			r.Inputs[c] = slices.Concat(r.Inputs[c], values)
		}
	}
	for c := 0; c < len(r.Outputs) && steps > 0; c++ {
		r.Outputs[c] = slices.Concat(r.Outputs[c], slices.Repeat([]float64{math.NaN()}, steps))
	}
	return nil
}

// futureColumns takes those of a file with no header in order, if it has just the inputs.
func (f *File) futureColumns(from *source, r *record) []string {
	if f.FutureInputs != nil {
		return f.FutureInputs
	}
	var numbers []string
	for i, c := range from.Columns {
		if c.Name == fmt.Sprint(i+1) {
			numbers = append(numbers, c.Name)
		}
	}
	if len(numbers) == len(from.Columns) && len(numbers) == len(r.inputs) {
		return numbers
	}
	return from.counterparts(f.Inputs, r.inputs)
}

func (f *File) futureTime(from *source) string {
	if _, err := from.Find(f.Time); err != nil && f.Time != noTime {
		return ""
	}
	return f.Time
}

// sameTime lets a date stand for its midnight.
func sameTime(a, b string) bool { return a == b || a == b+"T00:00:00" || b == a+"T00:00:00" }
