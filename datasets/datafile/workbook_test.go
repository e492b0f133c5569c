package datafile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// sheet makes a workbook whose first column has a format, and some merged cells.
func sheet(t *testing.T, format string, merged [][2]string, rows ...[]any) string {
	t.Helper()
	f := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
	check(err)
	check(f.SetColStyle("Sheet1", "A", style))
	for i, row := range rows {
		check(f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	for _, area := range merged {
		check(f.MergeCell("Sheet1", area[0], area[1]))
	}
	data, err := f.WriteToBuffer()
	check(err)
	return data.String()
}

func TestTimesInWorkbooks(t *testing.T) {
	for _, c := range []struct {
		format  string
		serials []float64
		want    string
	}{
		{"yyyy-mm-dd", []float64{1, 32, 61}, "1900-01-01 1900-02-01 1900-03-01 1900-04-01"},
		{"d-mmm-yy", []float64{58, 59, 61}, "1900-02-27 1900-02-28 1900-03-01 1900-03-02"},
		{"yyyy-mm-dd", []float64{-59, -29, 1}, "1899-11-01 1899-12-01 1900-01-01 1900-02-01"},
		{"mmm-yy", []float64{1, 367, 732}, "1900-01-01 1901-01-01 1902-01-01 1903-01-01"},
		{"h:mm", []float64{0.75, 1, 1.25}, "18:00:00 00:00:00 06:00:00 12:00:00"},
		{"[h]:mm:ss", []float64{0, 1, 2}, "0 86400 172800 259200"},
	} {
		rows := [][]any{{"when", "y"}}
		for _, serial := range c.serials {
			rows = append(rows, []any{serial, 1})
		}
		line, err := read(t, sheet(t, c.format, nil, rows...)).Timeline(0, len(c.serials))
		if err != nil || strings.Join(line.Labels(1), " ") != c.want {
			t.Errorf("%v as %s: got %+v, %v", c.serials, c.format, line, err)
		}
	}
}

func TestMergedCellsAsPandasWritesThem(t *testing.T) {
	table := read(t, sheet(t, "General", [][2]string{{"C1", "D1"}, {"A4", "A5"}, {"A6", "A7"}},
		[]any{nil, nil, "y", nil, "u"}, []any{nil, nil, "min", "max", "max"}, []any{"id", "k"},
		[]any{"A", 0, 1, 2, 9}, []any{nil, 1, 3, 4, 9}, []any{"B", 0, 5, 6, 9}, []any{nil, 1, 7, 8, 9}))
	const want = "id=text k=[0 1 0 1] y.min=[1 3 5 7] y.max=[2 4 6 8] u.max=[9 9 9 9]"
	if got := render(table); got != want || table.Columns[0].Text(1) != "A" || table.Columns[0].Text(3) != "B" {
		t.Errorf("got %s, in which the second row is of %q", got, table.Columns[0].Text(1))
	}
}
