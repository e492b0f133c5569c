// Package file is the stage that reads a researcher's own data.
package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"runexp/datasets/records"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Files up to this size in all are read while planning, to find mistakes in the names of columns.
const previewBytes = 4 << 20

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "file", Summary: "read your own data from text, Excel, MATLAB, NumPy, HDF5 or Parquet files", Makes: series.Makes,
	Defaults: &File{Settings: records.Settings{Warmup: series.DefaultWarmup, Interpolate: "false"}},
}

// File picks channels from one or more files, and divides them into training and test.
type File struct {
	Path       []stage.File `json:"path" required:"true" help:"the file, or a list or a pattern of files with a record in each; runexp data show PATH says how one is read"`
	TestPath   []stage.File `json:"test_path" help:"a file that holds a separate test record, or a list or a pattern of them"`
	FuturePath *stage.File  `json:"future_path" help:"a file of the inputs after the end of the data, to forecast that far"`
	Holidays   *Holidays    `json:"holidays" help:"an input that marks public holidays: a country's code, such as US or DE-BY, or a file of dates"`
	records.Settings
}

// Holidays are those of a country, or those in a file.
type Holidays struct {
	Country string      `json:"country" short:"true" help:"the code of a country or a region"`
	File    *stage.File `json:"file" short:"path" help:"a file with a column of dates"`
}

func (f *File) request() *records.Request {
	convert := func(files []stage.File) (converted []records.File) {
		for _, file := range files {
			converted = append(converted, records.File(file))
		}
		return converted
	}
	r := &records.Request{
		Path: convert(f.Path), TestPath: convert(f.TestPath), FuturePath: (*records.File)(f.FuturePath), Settings: f.Settings, Suggest: stage.Suggest,
	}
	if f.Holidays != nil {
		r.Holidays, r.HolidayPath = f.Holidays.Country, (*records.File)(f.Holidays.File)
	}
	return r
}

// Check refuses options that do not fit together, and columns that small files lack.
func (f *File) Check() error {
	r := f.request()
	if err := r.Check(); err != nil {
		return cmp.Or(blamed(err), err)
	}
	f.Settings = r.Settings
	if r.Holidays != "" && r.HolidayPath != nil {
		return stage.Blame("holidays", "give a country or a file, and not both")
	} else if f.Holidays != nil {
		f.Holidays.Country = r.Holidays
	}
	if r.TestPath == nil {
		f.TestPath = nil
	}
	if !r.Separate() {
		f.Warmup = series.DefaultWarmup
	}
	if !f.small() {
		return nil
	}
	_, err := r.Read(func(string) {})
	return blamed(err)
}

// blamed returns a mistake in an option as the runner knows it, and nil for any other error.
func blamed(err error) error {
	if e, ok := errors.AsType[*records.OptionError](err); ok {
		return stage.Blame(e.Option, "%s", e.Message)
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

// Complete is called by the runner on each command's result, and gives data their test_inputs.
func (*File) Complete(t *stage.Task) error { return series.Complete(t) }

// Run writes the data.
func (f *File) Run(_ context.Context, t *stage.Task) error {
	d, err := f.load(t.Warn)
	if err != nil {
		return err
	}
	return d.Write(t)
}

func (f *File) load(warn func(string)) (*series.Data, error) {
	r := f.request()
	read, err := r.Read(warn)
	if err != nil {
		return nil, err
	}
	for _, g := range read.Gaps {
		warn(fmt.Sprintf("column %q has gaps, %d in the training part and %d in the test part: %s", g.Column, g.Train, g.Test, g.Treatment))
	}
	d := Data(read)
	d.Separate = r.Separate()
	// The reader itself warns if one table's test columns are its training columns.
	otherColumns := f.TestPath == nil && f.TestSheet == "" && f.TestOutput != nil
	if len(read.Train) > 1 && d.Each == "" || d.Separate && !otherColumns {
		warnOfOverlap(d, warn)
	}
	return d, nil
}
