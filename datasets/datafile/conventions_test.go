package datafile_test

import (
	"archive/zip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"runexp/datasets/datafile"
)

// testdata/write.py draws the conventions at random, and saves what netCDF4 and pandas read from each file.
func TestFilesAreReadAsTheirOwnLibrariesReadThem(t *testing.T) {
	archive, err := zip.OpenReader("testdata/conventions.zip")
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	dir := t.TempDir()
	if err := os.CopyFS(dir, archive); err != nil {
		t.Fatal(err)
	}
	answers, _ := filepath.Glob(filepath.Join(dir, "*.csv"))
	if len(answers) < 30 {
		t.Fatalf("there are only %d files", len(answers))
	}
	for _, answer := range answers {
		name := strings.TrimSuffix(filepath.Base(answer), ".csv")
		want, _ := datafile.ReadFile(answer, datafile.Options{})
		got, err := datafile.ReadFile(filepath.Join(dir, name), datafile.Options{})
		if err != nil || len(got.Columns) != len(want.Columns) {
			t.Errorf("%s: got %+v, %v", name, got, err)
			continue
		}
		for _, c := range want.Columns {
			found, err := got.Find(c.Name)
			for row := 0; row < len(c.Values) && err == nil; row++ {
				if text := got.Columns[found[0]].Text(row); text != c.Text(row) && (c.Name == "id" || got.Columns[found[0]].Values[row] != c.Values[row]) {
					err = fmt.Errorf("row %d is %q, and should be %q", row, text, c.Text(row))
				}
			}
			if err != nil {
				t.Errorf("%s, column %s: %v", name, c.Name, err)
			}
		}
		if c := want.Columns[0]; c.Kind == datafile.Dates && got.Columns[got.Time].Name != "time" {
			t.Errorf("%s has the time %s", name, got.Columns[got.Time].Name)
		}
	}
}

func TestTheFormatCodeDecidesWhatIsADate(t *testing.T) {
	dates := []string{"yyyymmdd", "mm.yyyy", "mmm\\-yy", "mmmm yyyy", "dddd", "mmm", "d/m", `yyyy"年"m"月"`}
	numbers := []string{"0.0", `0.0" decibel"`, "# ?/?", `00\-00\-0`, `0\:00`, "0.00E+00", `General" days"`, `#,##0_m`, `0" Mar"`, "0%"}
	prefixes := []string{"", "[$-407]", "[$-419]", "[Red]", "[$-x-sysdate]"}
	rng := rand.New(rand.NewPCG(29, 4))
	for i, code := range slices.Concat(dates, numbers) {
		code = prefixes[rng.IntN(len(prefixes))] + code + []string{"", ";@"}[rng.IntN(2)]
		serial := float64(40000 + rng.IntN(9000))
		c := read(t, sheet(t, code, nil, []any{"a", "y"}, []any{serial, 1}, []any{serial + 40, 2}, []any{serial + 7, 3})).Columns[0]
		kind, want := datafile.Numbers, serial
		if i < len(dates) {
			kind, want = datafile.Dates, (serial-25569)*86400
		}
		if c.Kind != kind || c.Values[0] != want {
			t.Errorf("%s gives the %s %v", code, c.Kind, c.Values[0])
		}
	}
}

func TestEverySpellingGivesTheSameTimes(t *testing.T) {
	layout := func(form string) func(time.Time) string { return func(t time.Time) string { return t.Format(form) } }
	east := func(form string) func(time.Time) string {
		return func(t time.Time) string { return t.In(time.FixedZone("", 3600)).Format(form) }
	}
	week := func(t time.Time) string { year, week := t.ISOWeek(); return fmt.Sprintf("%d%02d", year, week) }
	rng := rand.New(rand.NewPCG(29, 5))
	for _, c := range []struct {
		header, words string
		step          time.Duration
		write         func(time.Time) string
	}{
		{"date", "1 day", 24 * time.Hour, layout("2006-002")},
		{"date", "6 hours", 6 * time.Hour, layout("2006-002T15:04")},
		{"date", "15 min", 15 * time.Minute, east("2006-01-02T15:04Z07")},
		{"date", "1 hour", time.Hour, east("2006-01-02T15Z07")},
		{"date", "250 ms", time.Second / 4, func(t time.Time) string { return t.Format("2006-01-02 15:04:05.000") }},
		{"date", "1 min", time.Minute, func(t time.Time) string { return t.Add(-time.Minute).Format("2006-01-02 15:04") + ":60" }},
		{"week", "7 days", 7 * 24 * time.Hour, week},
		{"date", "7 days", 7 * 24 * time.Hour, week},
		{"date,mnth,hr", "1 hour", time.Hour, layout("2006-01-02,1,15")},
		{"hour,minute,date", "30 min", 30 * time.Minute, layout("15,4,20060102")},
	} {
		for range 3 {
			start := time.Date(2020, 1, 6+7*rng.IntN(200), 0, 0, 0, 0, time.UTC)
			text := c.header + ",y\n"
			for k := range 60 {
				text += fmt.Sprintf("%s,%d\n", c.write(start.Add(time.Duration(k)*c.step)), k%7)
			}
			table := read(t, text)
			if table.Time < 0 {
				t.Fatalf("there is no time in %.60s", text)
			}
			line, err := table.Timeline(table.Time, 60)
			if err != nil || line.Step != c.words || len(line.Rows) != 60 || line.Dates(0) == nil || !line.Dates(0)[0].Equal(start) || !datafile.SameStep(line.Step, c.step.String()) {
				t.Fatalf("%.60s gives %+v, %v", text, line, err)
			}
		}
	}
}

func TestTablesThatWereMisread(t *testing.T) {
	if got := render(read(t, "sales,t\n,0\n,1\n5.5,2\n")); got != "sales=[NaN NaN 5.5] t=[0 1 2]" {
		t.Errorf("got %s", got)
	}
	for text, samples := range map[string]int{
		"sampling_time,y\n0,1\n0.1,2\n0.2,3\n0.3,1\n0.4,2\n0.7,3\n0.8,1\n":                                                                                   9,
		"time,y\n2016-12-31 23:59:58,1\n2016-12-31 23:59:59,2\n2016-12-31 23:59:60,3\n2017-01-01 00:00:00,4\n2017-01-01 00:00:01,5\n2017-01-01 00:00:02,5\n": 6,
		"reaction_time,y\n0.3,1\n0.41,2\n0.47,3\n0.9,1\n":                                                                                                    0,
	} {
		table, got := read(t, text), 0
		if table.Time >= 0 {
			got = math.MaxInt
			if line, err := table.Timeline(table.Time, table.Rows()); err == nil {
				got = len(line.Rows)
			}
		}
		if got != samples {
			t.Errorf("%q has %d samples in time", text, got)
		}
	}
	if _, err := datafile.Read([]byte("CDF\x01\x00\x00"), datafile.Options{}); err == nil || !strings.Contains(err.Error(), "nccopy") {
		t.Errorf("classic netCDF gives %v", err)
	}
}
