package datafile_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"runexp/datasets/datafile"
	"runexp/models/testdata/approx"
)

func pack(order binary.ByteOrder, values ...any) (data []byte) {
	for _, v := range values {
		data, _ = binary.Append(data, order, v)
	}
	return data
}

func little(values ...any) []byte { return pack(binary.LittleEndian, values...) }

// npy makes a file. A shape may be followed by more of the header.
func npy(descr, shape string, body []byte) []byte {
	header := fmt.Sprintf("{'descr': %s, 'shape': %s, }\n", descr, shape)
	return slices.Concat([]byte("\x93NUMPY\x01\x00"), little(uint16(len(header))), []byte(header), body)
}

func zipped(names string, contents ...[]byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i, name := range strings.Fields(names) {
		f, _ := w.Create(name)
		_, _ = f.Write(contents[i])
	}
	_ = w.Close()
	return out.Bytes()
}

func TestNumPy(t *testing.T) {
	six := little([]float64{1, 2, 3, 4, 5, 6})
	for want, data := range map[string][]byte{
		"1=[1 3 5] 2=[2 4 6]": npy("'<f8'", "(3, 2), 'fortran_order': False", six),
		"1=[1 2 3] 2=[4 5 6]": npy("'<f8'", "(3, 2), 'fortran_order': True", six),
		"1=[1 2 3 4 5 6]":     npy("'<f8'", "(1, 6, 1)", six),
		"1=[-300 2]":          npy("'>i2'", "(2,)", pack(binary.BigEndian, []int16{-300, 2})),
		"1=[200 1]":           npy("'|u1'", "(2L,)", []byte{200, 1}),
		"1=[1.5 -2]":          npy("'<f2'", "(2,)", little([]uint16{0x3e00, 0xc000})),
		"t=date y=[0.5 2]": npy("[('t', '<M8[D]'), ('s', '<U1'), ('y', '<f4')]", "(2,)",
			little(int64(19000), 'a', float32(0.5), int64(19001), 'b', float32(2))),
		"X(1)=[1 2 3] X(2)=[4 5 6] y=[1 2]": zipped("X.npy dt.npy y.npy", npy("'<f8'", "(2, 3)", six), npy("'<f8'", "()", six), npy("'<f8'", "(2,)", six)),
		"y=[4 5]":                           zipped("rig.csv", []byte("y\n4\n5\n")),
	} {
		expect(t, data, datafile.Options{}, want, "")
	}
	square := npy("'<f8'", "(2, 2)", little([]float64{4, 2, 3, 1}))
	expect(t, square, datafile.Options{}, "1=[4 3] 2=[2 1]", "is square")
	expect(t, square, datafile.Options{Channels: "rows"}, "1=[4 2] 2=[3 1]", "")
	expect(t, npy("'<f4'", "(2,)", little([]float32{-99.99, 1})), datafile.Options{Missing: []string{"-99.99"}}, "1=[NaN 1]", "")
	expectError(t, npy("'|O'", "(2,)", six), datafile.Options{}, "Python objects")
	expectError(t, npy("'<c16'", "(2,)", six), datafile.Options{}, "complex")
	expectError(t, npy("'<f8'", "(7,)", six), datafile.Options{}, "cut short")
}

func TestTimesInParquetAndHDF5(t *testing.T) {
	for _, c := range [][3]string{
		{"parquetfile/testdata/pandas.parquet", "local", "2023-03-23T00:00:00+01:00 2023-03-24T00:00:00+01:00 2023-03-25T00:00:00+01:00 2023-03-26T00:00:00+01:00 2023-03-27T00:00:00+02:00"},
		{"parquetfile/testdata/pandas.parquet", "month", "2023-11-01 2023-12-01 2024-01-01 2024-02-01 2024-03-01"},
		{"parquetfile/testdata/pandas.parquet", "week", "2024-01-01 2024-01-08 2024-01-15 2024-01-22 2024-01-29"},
		{"parquetfile/testdata/pandas.parquet", "elapsed", "0 60 120 180 240"},
		{"parquetfile/testdata/pandas.parquet", "text", "2024-01-30 2024-01-31 2024-02-01 2024-02-02 2024-02-03"},
		{"parquetfile/testdata/pandas.parquet", "__index_level_0__", "0 1 2 3 4 5"},
		{"hdf5/testdata/plain-earliest.h5.gz", "days", `column "days", sample 2: the time is missing. To take the rows as they come, set time: none`},
	} {
		table, err := datafile.ReadFile("../internal/"+c[0], datafile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		found, err := table.Find(c[1])
		if err != nil {
			t.Fatal(err)
		}
		line, err := table.Timeline(found[0], 3)
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(line.Labels(2), " ")
		}
		if got != c[2] {
			t.Errorf("%s: got %s, want %s", c[1], got, c[2])
		}
	}
}

// book makes a workbook with a sheet of notes, then one of data from cell B2.
func book(t *testing.T, date1904 bool, rows ...[]any) []byte {
	t.Helper()
	f := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
	check(f.SetCellValue("Sheet1", "A1", "Notes on the rig"))
	_, err := f.NewSheet("Run 1")
	check(err)
	rounded, err := f.NewStyle(&excelize.Style{NumFmt: 1})
	check(err)
	check(f.SetCellStyle("Run 1", "C1", fmt.Sprint("C", len(rows)+20), rounded))
	for i, row := range rows {
		check(f.SetSheetRow("Run 1", fmt.Sprint("B", i+2), &row))
	}
	data, err := f.WriteToBuffer()
	check(err)
	return data.Bytes()
}

func TestWorkbook(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2024, 1, n, 6, 0, 0, 0, time.UTC) }
	for _, date1904 := range []bool{false, true} {
		data := book(t, date1904, []any{"Rig 3"}, nil, []any{"when", "level", "pump"},
			[]any{day(1), 1.234, "2,5"}, []any{day(2), nil, 3}, []any{day(3), 0.123456789012345})
		const want = "when=date level=[1.234 NaN 0.123456789012345] pump=[2.5 3 NaN]"
		expect(t, data, datafile.Options{Sheet: "2"}, want, "")
		expect(t, data, datafile.Options{Sheet: "run 1"}, want, "")
		line, err := expect(t, data, datafile.Options{}, want, "").Timeline(0, 3)
		if err != nil || line.Labels(0)[2] != "2024-01-03T06:00:00" {
			t.Errorf("the dates are %+v, %v", line, err)
		}
		expectError(t, data, datafile.Options{Sheet: "Run 2"}, `its sheets are ["Sheet1" "Run 1"]`)
		expectError(t, data[:len(data)/2], datafile.Options{}, "cut short")
	}
	texts := book(t, false, []any{"u", "y"}, []any{"1.234", "2,5"}, []any{"2.000", "3,5"})
	expect(t, texts, datafile.Options{}, "u=[1.234 2] y=[2.5 3.5]", "set decimal: comma")
	expect(t, texts, datafile.Options{Decimal: "comma"}, "u=[1234 2000] y=[2.5 3.5]", "is read as 1234")
	long := [][]any{{"when", "level"}}
	for k := range 600 {
		long = append(long, []any{day(1 + k), k})
	}
	table, err := datafile.Read(book(t, false, long...), datafile.Options{})
	if err != nil || table.Rows() != 600 || remarks(table) != "" || table.Columns[0].Values[599] != float64(day(600).Unix()) {
		t.Errorf("the later dates of a long sheet are misread: %v", err)
	}
}

func TestSmallFilesThatClaimMuchAreRefusedInLittleMemory(t *testing.T) {
	zeros := bytes.Repeat(gzipped(make([]byte, 1<<20)), 200)
	var claims bytes.Buffer
	w := zip.NewWriter(&claims)
	_, _ = w.CreateRaw(&zip.FileHeader{Name: "[Content_Types].xml", Method: zip.Deflate, UncompressedSize64: 1 << 40})
	_ = w.Close()
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"gzip":         {zeros, "it unpacks to more than 64 MiB"},
		"gzip in gzip": {gzipped(zeros), "it unpacks to more than 64 MiB"},
		"workbook":     {claims.Bytes(), "it unpacks to more than"},
		"NumPy shape":  {npy("'<f8'", "(4294967296, 4294967296)", nil), "values, the limit"},
		"MATLAB shape": {append(little([]int32{0, 1 << 30, 1 << 30, 0, 2}), 'x', 0), "values, the limit"},
		"wide row":     {bytes.Repeat([]byte("1,"), 20_000), "more than 10000 cells"},
		"ragged rows":  {[]byte(strings.Repeat("1,", 9000) + strings.Repeat("\n1", 5000)), "values, the limit"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expectError(t, c.data, datafile.Options{}, c.want)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 32<<20 {
			t.Errorf("%s: refusing %d bytes allocated %d", name, len(c.data), used)
		}
	}
}

func TestFilesAsTheirOwnersSavedThem(t *testing.T) {
	if os.Getenv("RUNEXP_REFERENCE") == "" {
		t.Skip("RUNEXP_REFERENCE does not name the folder of reference data")
	}
	wild := filepath.Join(os.Getenv("RUNEXP_REFERENCE"), "data", "wild")
	for _, c := range []struct {
		file, column        string
		rows, columns, gaps int
		mean                float64
	}{
		{"ballbeam.dat", "1", 1000, 2, 0, -0.000327}, {"ballbeam.dat", "2", 1000, 2, 0, -0.020158},
		{"actuator.mat", "x", 1024, 3, 0, 1.033286}, {"actuator.mat", "u", 1024, 3, 0, -0.191069}, {"actuator.mat", "p", 1024, 3, 0, 0.005789},
		{"pHdata.dat", "4", 2001, 4, 0, 9.935353}, {"co2_mm_mlo.txt", "4", 664, 7, 7, 349.220244},
		{"posemat7.mat", "in", 16782, 7, 0, 79.886715}, {"posemat7.mat", "zn", 16782, 7, 0, 2683.143308}, // as h5py reads them
	} {
		table, err := datafile.ReadFile(filepath.Join(wild, c.file), datafile.Options{Missing: []string{"-99.99"}})
		if err != nil {
			t.Fatal(err)
		}
		found, err := table.Find(c.column)
		if err != nil {
			t.Fatal(err)
		}
		gaps, mean, _, _ := table.Columns[found[0]].Summary()
		if table.Rows() != c.rows || len(table.Columns) != c.columns || gaps != c.gaps || approx.Off(mean-c.mean, 5e-7) {
			t.Errorf("%+v: got %d rows, %d columns, %d gaps and the mean %v", c, table.Rows(), len(table.Columns), gaps, mean)
		}
	}
}
