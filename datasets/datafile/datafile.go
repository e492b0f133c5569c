package datafile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/delimited"
	"runexp/datasets/internal/hdf5"
	"runexp/datasets/internal/instrument"
	"runexp/datasets/internal/layout"
	"runexp/datasets/internal/limit"
	"runexp/datasets/internal/matfile"
	"runexp/datasets/internal/npyfile"
	"runexp/datasets/internal/option"
	"runexp/datasets/internal/parquetfile"
	"runexp/datasets/internal/workbook"
)

// Options overrule what would be detected. The zero value detects everything.
type Options struct {
	Missing   []string `json:"missing" help:"values that mark a gap, such as -99.99; empty cells, NA and NaN always do"`
	Sheet     string   `json:"sheet" help:"a workbook's sheet, by name or number; by default, the first that has data"`
	Separator string   `json:"separator" help:"one character, or tab or space; by default, detected"`
	Decimal   string   `json:"decimal" help:"the decimal mark, point or comma; by default, detected"`
	Encoding  string   `json:"encoding" help:"such as utf-8, windows-1252 or gbk; by default, detected"`
	Skip      int      `json:"skip" min:"0" help:"lines to pass over at the top; titles and comments need no help"`
	Header    *bool    `json:"header" help:"whether the first row, after skip and comments, names the columns; by default, detected"`
	Dates     string   `json:"dates" choices:"day-first,month-first,year-first" help:"how to read 01/02/24; by default, detected"`
	Channels  string   `json:"channels" choices:"columns,rows" help:"where a matrix has its series; by default, along its longer side"`
	// TextOnly accepts a file that has no column of numbers.
	TextOnly bool `json:"-"`
}

var marks = map[string]string{
	"tab": "\t", `\t`: "\t", "space": " ", "spaces": " ", "whitespace": " ", "comma": ",", "semicolon": ";", "point": ".", "dot": ".",
}

// Check puts the options in canonical form. An error starts with the name of the one at fault.
func (o *Options) Check() error {
	o.Separator, o.Decimal = cmp.Or(marks[o.Separator], o.Separator), cmp.Or(marks[o.Decimal], o.Decimal)
	switch {
	case len(o.Separator) > 1 || strings.ContainsAny(o.Separator, "\"\r\n0123456789.-+"):
		return option.Errorf("separator", "separator must be one ASCII character that is no part of a number, or tab or space, not %q", o.Separator)
	case !slices.Contains([]string{"", ".", ","}, o.Decimal):
		return option.Errorf("decimal", "decimal must be point or comma, not %q", o.Decimal)
	case o.Dates != "" && !slices.Contains(orderNames, o.Dates):
		return option.Errorf("dates", "dates must be day-first, month-first or year-first, not %q", o.Dates)
	case !slices.Contains([]string{"", "columns", "rows"}, o.Channels):
		return option.Errorf("channels", "channels must be columns or rows, not %q", o.Channels)
	case o.Skip < 0:
		return option.Errorf("skip", "skip must be at least 0, not %d", o.Skip)
	}
	if err := delimited.CheckEncoding(o.Encoding); err != nil {
		return option.Errorf("encoding", "encoding: %w", err)
	}
	return nil
}

const hdf5Format = "HDF5"

var errTooLarge = fmt.Errorf("it is larger than %s, which is the limit", humanize.IBytes(limit.Bytes))

// ReadFile returns the columns in a file, or in a folder of Parquet files. An error starts with the path.
func ReadFile(path string, o Options) (*Table, error) {
	t, err := readPath(path, o)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func readPath(path string, o Options) (*Table, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return readFolder(path, o)
	}
	data, err := content(path)
	if err != nil {
		return nil, err
	}
	return Read(data, o)
}

func content(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > limit.Bytes {
		return nil, errTooLarge
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	_, err = data.ReadFrom(io.LimitReader(f, limit.Bytes+1)) // a pipe has no size
	return data.Bytes(), err
}

// Read returns the columns in a file's content.
func Read(data []byte, o Options) (*Table, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if len(data) > limit.Bytes {
		return nil, errTooLarge
	}
	r := reader{Options: o, Table: &Table{Time: -1, missing: o.Missing}, budget: limit.For(len(data))}
	if err := r.read(data, 0); err != nil {
		return nil, err
	}
	if err := r.finish(); err != nil {
		return nil, err
	}
	return r.Table, nil
}

// A reader fills in one Table.
type reader struct {
	Options
	*Table
	budget *limit.Budget
}

func (r *reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

const classicNetCDF = "it is a netCDF file of the classic format; convert it to netCDF-4, as with nccopy -k nc4 old.nc new.nc"

var unreadable = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "it is an old .xls workbook, or one with a password; save it as .xlsx with none"},
	{"PARE\x15", "it is an encrypted Parquet file; save it with no encryption"},
	{"ARROW1\x00", "it is an Arrow or Feather file; save it as Parquet"},
	{"\x0e\x03\x13\x01", "it is an HDF4 file; convert it with h4toh5"},
	{"CDF\x01", classicNetCDF}, {"CDF\x02", classicNetCDF}, {"CDF\x05", classicNetCDF},
	{"BZh9", "it is packed with bzip2; unpack it, or use gzip"},
	{"\xfd7zXZ", "it is packed with xz; unpack it, or use gzip"},
	{"version https://git-lfs", "it is a Git LFS pointer, and not the data; run git lfs pull"},
	{"<!DOCTYPE", "it is a web page, and not the data; download the raw file"},
}

func (r *reader) read(data []byte, depth int) error {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	for _, u := range unreadable {
		if starts(u.magic) {
			return errors.New(u.advice)
		}
	}
	switch {
	case len(data) == 0:
		return errors.New("it is empty")
	case depth > 2:
		return errors.New("it is packed many times over; unpack it")
	case starts("\x1f\x8b"):
		inner, err := r.budget.Inflate(func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(data)) })
		r.Detected.Packed = "gzip"
		if err != nil {
			return err
		}
		return r.read(inner, depth+1)
	case starts("PK\x03\x04"):
		return r.readZip(data, depth)
	case starts(npyfile.Magic):
		arrays, err := npyfile.Read("", data, r.budget)
		return r.fromArrays(arrays, "NumPy .npy", err)
	case starts(parquetfile.Magic) && bytes.IndexByte(data[:min(len(data), 1<<16)], 0) >= 0: // text may start so too
		arrays, err := parquetfile.Read(data, r.budget)
		return r.fromArrays(arrays, "Parquet", err)
	case matfile.Detect(data):
		return r.fromArrays(matfile.Read(data, r.budget))
	case hdf5.Detect(data):
		arrays, err := hdf5.Read(data, r.budget)
		return r.fromArrays(arrays, hdf5Format, err)
	}
	return r.readText(data)
}

// readZip reads a workbook, a NumPy archive, or an archive of one other file.
func (r *reader) readZip(data []byte, depth int) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("it is a zip file, such as .xlsx or .npz, that is cut short or damaged: %w", err)
	}
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool { return f.FileInfo().IsDir() || strings.HasPrefix(f.Name, "__MACOSX/") })
	has := func(ending string) bool {
		return slices.ContainsFunc(files, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ending) })
	}
	unpack := func(f *zip.File) ([]byte, error) {
		return r.budget.Inflate(func() (io.Reader, error) { return f.Open() })
	}
	switch {
	case has("[Content_Types].xml"):
		for _, f := range files { // package zip holds each file to the size that it declares
			if err := r.budget.Unpack(f.UncompressedSize64); err != nil {
				return err
			}
		}
		return r.readWorkbook(data)
	case has(".npy") && len(files) <= limit.Columns:
		var all []array.Array
		for _, f := range files {
			name, isArray := strings.CutSuffix(f.Name, ".npy")
			if !isArray {
				continue
			}
			content, err := unpack(f)
			var arrays []array.Array
			if err == nil {
				arrays, err = npyfile.Read(name, content, r.budget)
			}
			all = append(all, arrays...)
			if err != nil {
				return fmt.Errorf("array %q: %w", name, err)
			}
		}
		return r.fromArrays(all, "NumPy .npz", nil)
	case has("content.xml"):
		return errors.New("it is an OpenDocument file; save it as .xlsx or CSV")
	case len(files) != 1:
		return fmt.Errorf("it is a zip archive of %d files; unpack the one that you want", len(files))
	}
	inner, err := unpack(files[0])
	r.Detected.Packed = "zip"
	if err != nil {
		return err
	}
	return r.read(inner, depth+1)
}

func (r *reader) readText(data []byte) error {
	text, encoding, err := delimited.Decode(data, r.Encoding)
	if err != nil {
		return err
	}
	if _, err := r.budget.Hold(strings.Count(text, "\n"), 2); err != nil { // a line costs as much as two values
		return err
	}
	if hint, _, _ := strings.Cut(text, "\n"); len(hint) == 5 && strings.HasPrefix(hint, "sep=") { // Excel's
		r.Separator, r.Skip = cmp.Or(r.Separator, hint[4:]), max(r.Skip, 1)
	}
	r.Separator = cmp.Or(r.Separator, instrument.Separator(text))
	if r.Separator == "" {
		separator, doubtful := delimited.Separator(text, r.Skip)
		if doubtful && r.Decimal == "," {
			separator = delimited.Spaces
		} else if doubtful && r.Decimal == "" {
			r.warn("rows such as 1,5 are read as two columns; if each is one number, set decimal: comma")
		}
		r.Separator = string(separator)
	}
	r.Detected.Format, r.Detected.Encoding, r.Detected.Separator = "text", encoding, r.Separator
	return r.fromRows(layout.Source{Rows: delimited.Rows(text, r.Separator[0], r.Skip), Spaced: r.Separator == " ", Header: r.Header, TextOnly: r.TextOnly})
}

func (r *reader) readWorkbook(data []byte) error {
	book, err := workbook.Open(data)
	if err != nil {
		return err
	}
	defer book.Close()
	sheets, err := book.Sheets(r.Sheet)
	if err != nil {
		return err
	}
	r.Detected.Format, r.Separator = "Excel workbook", ""
	for i, sheet := range sheets {
		rows, err := book.Rows(sheet, r.Skip, r.budget)
		if err == nil {
			err = r.fromRows(layout.Source{Rows: slices.Values(rows), Header: r.Header, TextOnly: r.TextOnly})
		}
		if errors.Is(err, layout.ErrNoData) && i+1 < len(sheets) {
			continue
		} else if err != nil {
			return fmt.Errorf("sheet %q: %w", sheet, err)
		}
		r.Detected.Sheet = sheet
		if i+1 < len(sheets) {
			r.warn("sheet %q is read; to read one of %q, set sheet", sheet, sheets[i+1:])
		}
		break
	}
	return nil
}
