package datafile_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"runexp/datasets/datafile"
)

func read(t *testing.T, text string) *datafile.Table {
	t.Helper()
	table, err := datafile.Read([]byte(text), datafile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// The labels go one sample past the end.
func TestGrids(t *testing.T) {
	for _, c := range []struct{ times, step, labels, at string }{
		{"0.1|0.4|0.65|0.7", "0.2", "0 0.2 0.4 0.6 0.8", "[0.5 2 3.25 3.5]"},
		{"0.3|0.4|0.55|0.6", "0.1", "0.3 0.4 0.5 0.6 0.7", "[0 1 2.5 3]"},
		{"-0.3|-0.1|0.05", "0.1", "-0.3 -0.2 -0.1 0 0.1", "[0 2 3.5]"},
		{"0.5|1.5|2.2|2.5", "1", "0.5 1.5 2.5 3.5", "[0 1 1.7 2]"},
		{"1|2|3|4|5|6", "2", "0 2 4 6 8", "[0.5 1 1.5 2 2.5 3]"},
		{"0|2|1|3|3|4", "2", "0 2 4 6", "[0 1 0.5 1.5 1.5 2]"},
		{"0|1.01|1.99|3.5", "auto", "0 1 2 3 4", "[0 1.01 1.99 3.5]"},
		{"0 ms|300 ms|1000 ms", "0.5s", "0 500 1000 1500", "[0 0.6 2]"},
		{"10:00:30|10:01:00|10:02:15", "1min", "10:00:00 10:01:00 10:02:00 10:03:00", "[0.5 1 2.25]"},
		{"2024-01-01 10:15|2024-01-01 11:00|2024-01-01 12:30", "1h", "2024-01-01T10:00:00 2024-01-01T11:00:00 2024-01-01T12:00:00 2024-01-01T13:00:00", "[0.25 1 2.5]"},
		{"2024-01-01 06:00|2024-01-02 12:00", "day", "2024-01-01 2024-01-02 2024-01-03", "[0.25 1.5]"},
		{"2024-01-01|2024-01-02", "12h", "2024-01-01T00:00:00 2024-01-01T12:00:00 2024-01-02T00:00:00 2024-01-02T12:00:00", "[0 2]"},
		{"2024-01-04 12:00|2024-01-08", "1 week", "2024-01-01 2024-01-08 2024-01-15", "[0.5 1]"},
		{"2024-01-04 12:00|2024-01-08", "1 working day", "2024-01-04 2024-01-05 2024-01-08 2024-01-09", "[0.5 2]"},
		{"2023-02-15|2023-04-01|2023-07-01", "quarter", "2023-01-01 2023-04-01 2023-07-01 2023-10-01", "[0.5 1 2]"},
		{"2023-01-31|2023-02-28|2023-04-30", "auto", "2023-01-31 2023-02-28 2023-03-31 2023-04-30 2023-05-31", "[0 1 3]"},
		{"2023-03-25T12:00+01:00|2023-03-27T00:00+02:00", "1d", "2023-03-25T00:00:00+01:00 2023-03-26T00:00:00+01:00 2023-03-27T00:00:00+02:00 2023-03-28T00:00:00+02:00", "[0.5 2]"},
	} {
		table := read(t, timed(c.times))
		line, at, err := table.Grid(0, table.Rows(), c.step)
		if err != nil {
			t.Errorf("%s by %s: %v", c.times, c.step, err)
			continue
		}
		if labels := strings.Join(line.Labels(1), " "); labels != c.labels || fmt.Sprintf("%.9g", at) != c.at {
			t.Errorf("%s by %s: got %s and %v, want %s and %s", c.times, c.step, labels, at, c.labels, c.at)
		}
		for sample, row := range line.Rows {
			if (row >= 0) != slices.Contains(at, float64(sample)) || row >= 0 && at[row] != float64(sample) {
				t.Errorf("%s by %s: sample %d has row %d, and the rows fall at %v", c.times, c.step, sample, row, at)
			}
		}
	}
}

func TestBadStepsBlameResample(t *testing.T) {
	for times, steps := range map[string][]string{
		"1|2|4":                 {"", "0", "-1", "fast", "1 month", "1e-9", "1e999", "1M"},
		"2024-01-01|2024-01-03": {"5", "1.5 months", "1ms", "1e30 days"},
	} {
		table := read(t, timed(times))
		for _, step := range steps {
			_, _, err := table.Grid(0, table.Rows(), step)
			var blamed interface{ Blames() string }
			if !errors.As(err, &blamed) || blamed.Blames() != "resample" {
				t.Errorf("%s by %q: got %v", times, step, err)
			}
		}
	}
}

func TestSameStep(t *testing.T) {
	for steps, want := range map[[2]string]bool{
		{"0.1", "0.100001"}: true, {"0.1", "100 ms"}: true, {"1h0m0s", "59m58s"}: true, {"7 days", "week"}: true, {"1e-06", "1µs"}: true, {"", ""}: true,
		{"0.1", "0.11"}: false, {"1 day", "1 working day"}: false, {"1 month", "28 days"}: false, {"1m0s", "1 month"}: false, {"", "1"}: false,
	} {
		if got := datafile.SameStep(steps[0], steps[1]); got != want {
			t.Errorf("%q: got %v", steps, got)
		}
	}
}

func TestSelectKeepsTextsAndLines(t *testing.T) {
	table := read(t, "id,t,y,day\nNA,1,5,x\n007,1,6,x\nNA,2,7,x\n007,2,8,x\nB 2,1,0,x\nNA,4,9,x\nC,1,1,x\nD,1,1,x\n")
	var rows []int
	for row := range table.Rows() {
		if table.Columns[0].Text(row) == "NA" {
			rows = append(rows, row)
		}
	}
	part := table.Select(rows)
	if got := render(part); got != "id=text t=[1 2 4] y=[5 7 9] day=text" || table.Time != -1 || part.Time != 1 {
		t.Fatalf("got %s, with the time in column %d", got, part.Time)
	}
	if line, err := part.Timeline(1, 3); err != nil || !strings.HasPrefix(line.Warnings[0], "line 7:") {
		t.Errorf("got %+v, %v", line, err)
	}
	if id, y := table.Columns[0].Text(1), table.Columns[2].Text(1); id != "007" || y != "6" {
		t.Errorf("the cells are %q and %q", id, y)
	}
}

func TestNamesThatLookLikeNumbers(t *testing.T) {
	for _, names := range []string{"007|007|007|007|a b", "A17|1001|1001|1001|1001", "1|1|1|1|1|A17|A17", "007|007|7|7"} {
		for _, rest := range []string{",2024-01-01,5\n", ",5\n"} {
			if rest == ",5\n" && strings.HasSuffix(names, "a b") { // one such row is a footer
				continue
			}
			header := "shop" + map[bool]string{true: ",y\n", false: ",day,y\n"}[rest == ",5\n"]
			table := read(t, header+strings.ReplaceAll(names, "|", rest)+rest)
			var got []string
			for row := range table.Rows() {
				got = append(got, table.Columns[0].Text(row))
			}
			if strings.Join(got, "|") != names {
				t.Errorf("%s before %q are read as %q", names, rest, got)
			}
		}
	}
}
