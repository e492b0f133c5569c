package file

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// from loads files, given as text by their paths. Those that start with test or future are for
// those options, and the rest for path.
func from(t *testing.T, options string, pathsAndTexts ...string) (d *series.Data, warnings string, err error) {
	t.Helper()
	f, tree := *Kind.Defaults.(*File), fstest.MapFS{}
	for pair := range slices.Chunk(pathsAndTexts, 2) {
		tree[pair[0]] = &fstest.MapFile{Data: []byte(strings.ReplaceAll(pair[1], "|", "\n") + "\n")}
		switch file := (stage.File{Path: pair[0], FS: tree}); {
		case strings.HasPrefix(file.Path, "test"):
			f.TestPath = append(f.TestPath, file)
		case strings.HasPrefix(file.Path, "future"):
			f.FuturePath = &file
		default:
			f.Path = append(f.Path, file)
		}
	}
	if err := json.Unmarshal([]byte("{"+options+"}"), &f); err != nil {
		t.Fatal(err)
	}
	if err := f.Check(); err != nil {
		return nil, "", err
	}
	d, err = f.load(func(message string) { warnings += message + "\n" })
	return d, warnings, err
}

// show gives each record's name and channels, with the test part after a slash.
func show(d *series.Data) (text string) {
	for _, records := range [][]series.Record{d.TrainRecords(), d.TestRecords()} {
		for _, r := range records {
			text += fmt.Sprint(r.Name, slices.Concat(r.Outputs, r.Inputs), " ")
		}
		text += "/ "
	}
	return strings.TrimSuffix(text, " / ")
}

func TestRecords(t *testing.T) {
	const (
		a, b    = "u,y|1,11|2,12|3,13|4,14", "y,u|21,5|22,6|23,7"
		stacked = "id,ds,y|A,2024-01-01,1|B,2024-01-01,5|A,2024-01-02,2|B,2024-01-02,6|A,2024-01-03,3|B,2024-01-03,7|B,2024-01-04,8"
		runs    = "run,u,y|7,1,11|7,2,12|7,3,13|9,5,21|9,6,22|9,7,23"
		yu      = `"output": ["y"], "inputs": ["u"]`
	)
	for _, c := range []struct {
		options       string
		files         []string
		want, warning string
	}{
		{yu + `, "train": -1`, []string{"a.csv", a, "b.csv", b}, "a[[11 12 13] [1 2 3]] b[[21 22] [5 6]] / a[[14] [4]] b[[23] [7]]", ""},
		{yu + `, "train": -2`, []string{"a", a, "b", b}, "a[[11 12] [1 2]] b[[21 22 23] [5 6 7]] / a[[13 14] [3 4]]", "1 of the 2 records"},
		{yu + `, "train": -0.25`, []string{"a", a}, "[[11 12 13] [1 2 3]] / [[14] [4]]", ""},
		{`"output": ["2"], "inputs": ["1"], "train": 1`, []string{"1/x.csv", a, "2/x.csv", b}, "1/x[[11 12 13 14] [1 2 3 4]] 2/x[[21 22 23] [5 6 7]] / 2/x[[] []]", ""},
		{yu + `, "warmup": 1`, []string{"a", a, "test.1.txt", b, "test.1.csv", a}, "[[11 12 13 14] [1 2 3 4]] / test.1.txt[[21 22 23] [5 6 7]] test.1.csv[[11 12 13 14] [1 2 3 4]]", ""},
		{`"train": 1, "names": ["p", "q"]`, []string{"a", "y|1|2", "b", "z|3|4"}, "p[[1 2]] q[[3 4]] / q[[]]", `["z"] are taken for ["y"]`},
		{`"train": 1`, []string{"a", "t,y|1,1|2,2", "b", "t,y|5,3|10,4"}, "a[[1 2]] b[[3 4]] / b[[]]", "step is 5"},

		{yu + `, "train": 1, "resample": "2"`, []string{"a", a}, "[[11.5 13.5] [1.5 3.5]] / [[] []]", "counts rows"},

		{`"where": {"id": ["B"]}, "train": -1`, []string{"s", stacked}, "[[5 6 7]] / [[8]]", ""},
		{`"record": "id", "future": 1`, []string{"s", stacked}, "A[[1 2 3]] B[[5 6 7 8]] / A[[NaN]] B[[NaN]]", ""},
		{`"where": {"run": ["9.0"]}, "inputs": ["u"], "train": 2`, []string{"r", runs}, "[[21 22] [5 6]] / [[23] [7]]", ""},
		{`"record": "run", "inputs": ["u"], "warmup": 1`, []string{"r", runs, "test", b}, "7[[11 12 13] [1 2 3]] 9[[21 22 23] [5 6 7]] / [[21 22 23] [5 6 7]]", ""},
		{`"record": "run", "inputs": ["u"]`, []string{"r", runs, "future", "run,u|7,4|7,0"}, "7[[11 12 13] [1 2 3]] 9[[21 22 23] [5 6 7]] / 7[[NaN NaN] [4 0]]", `past their end: "9"`},
		{`"record": "run", "inputs": ["u"]`, []string{"r", runs, "future", "u|8|9"}, "7[[11 12 13] [1 2 3]] 9[[21 22 23] [5 6 7]] / 7[[NaN NaN] [8 9]] 9[[NaN NaN] [8 9]]", ""},
		{yu, []string{"a", a, "b", b, "future", "u|8"}, "a[[11 12 13 14] [1 2 3 4]] b[[21 22 23] [5 6 7]] / b[[NaN] [8]]", "the last record"},
		{`"record": "mode", "train": 1`, []string{"m", "mode,y|on,1|on,2|off,3|off,4|on,5"}, "on[[1 2 5]] off[[3 4]] / off[[]]", "lie among"},
		{`"where": {"mode": ["on"]}, "train": 1`, []string{"m", "mode,y|on,1|On,2|on,3"}, "[[1 3]] / [[]]", `both "on" and "On"`},
		// A gap at the end of a record has no neighbour in the next.
		{
			yu + `, "train": 1, "interpolate": "true"`, []string{"a", "u,y|1,1|NA,NA|3,3|NA,NA", "b", "u,y|NA,NA|9,9|8,8"},
			"a[[1 2 3 NaN] [1 2 3 3]] b[[9 8] [9 8]] / b[[] []]", "gaps",
		},

		{`"where": {"id": ["C"]}`, []string{"s", stacked}, "where", ""},
		{`"where": {"shop": ["A"]}`, []string{"s", stacked}, "where", ""},
		{`"where": {"id": ["A"], "ds": ["2024-01-04"]}`, []string{"s", stacked}, "where", ""},
		{`"record": "y", "output": ["u"]`, []string{"r", runs}, "record", ""},
		{yu, []string{"a", a, "a", a}, "path", ""},
		{yu + `, "names": ["p"]`, []string{"a", a, "b", b}, "names", ""},
		{yu + `, "train": -9`, []string{"a", a, "b", b}, "train", ""},
		{yu + `, "train": 0`, []string{"a", a}, "train", ""},
		{yu, []string{"a", a, "b", "y,v|1,2|3,4"}, "inputs", ""},
		{yu + `, "warmup": 3`, []string{"a", a, "test1", a, "test2", b}, "warmup", ""},
		{`"record": "run", "inputs": ["u"]`, []string{"r", runs, "future", "run,u|8,4|8,0"}, "future_path", ""},
		{yu + `, "resample": "1h"`, []string{"a", a}, "resample", ""},
	} {
		d, warnings, err := from(t, c.options, c.files...)
		got := fmt.Sprint(err)
		if blamed, ok := errors.AsType[*stage.OptionError](err); ok {
			got = blamed.Option
		} else if err == nil {
			got = show(d)
		}
		if got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s\ngot  %s\n     %s\nwant %s\n     %s", c.options, got, warnings, c.want, c.warning)
		}
	}
}

func TestEachRecordKeepsItsOwnTimes(t *testing.T) {
	d, _, err := from(t, `"record": "id", "future": 1`, "s", "id,ds,y|A,2024-01,1|A,2024-02,2|A,2024-03,2|B,2020-10,5|B,2020-11,6|B,2020-12,7")
	if err != nil || fmt.Sprint(d.TestTime, d.Step, d.Train.Seasons) != "[2024-04-01  2021-01-01]1 month[12]" {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestATestRecordThatIsTrainedOnIsReported(t *testing.T) {
	rng, lines := rand.New(rand.NewPCG(1, 6)), []string{"y"}
	for range 100 {
		lines = append(lines, fmt.Sprint(rng.Float64()))
	}
	_, warnings, err := from(t, `"warmup": 5`, "a", strings.Join(lines[:71], "|"), "test", "y|"+strings.Join(lines[41:], "|"))
	if err != nil || !strings.HasPrefix(warnings, "25 samples") {
		t.Errorf("got %v, and the warnings %q", err, warnings)
	}
}

func TestResample(t *testing.T) {
	for _, c := range []struct{ step, text, want string }{
		{"1", "t,y|0.02,1|0.97,2|2.1,3|2.95,4", "[1 2 3 4] [0 1 2 3]"},
		{"auto", "t,y|0.02,1|1.01,2|2.01,3|3.3,4|4.3,5", "[1 2 3 4 5] [0 1 2 3 4]"},
		{"1", "t,y|0,1|0.25,2|0.5,3|0.75,6|0.99,5|1.25,7", "[3 6] [0 1]"},
		{"1s", "t,y|00:00:02,5|00:00:00,1|00:00:01,2|00:00:01,4", "[1 3 5] [00:00:00 00:00:01 00:00:02]"},
		{"1", "t,y|0,1|0.9,2|4.1,8|5,9", "[1 2 4 6 8 9] [0 1 2 3 4 5]"},
		{"2h", "t,y|10:15,1|10:45,3|11:30,2|12:20,5|12:45,6|13:30,7", "[2 6] [10:00:00 12:00:00]"},
		{"1 day", "t,y|2024-01-01 01:00,1|2024-01-01 23:00,3|2024-01-02 15:00,5|2024-01-03 08:00,7", "[2 5 7] [2024-01-01 2024-01-02 2024-01-03]"},
		{"1 month", "t,y|2024-01-30,1|2024-01-31,3|2024-02-01,5|2024-02-02,7", "[2 6] [2024-01-01 2024-02-01]"},
		{"2", "y|1|3|5|7|9", "[2 6 9] []"},
	} {
		d, _, err := from(t, fmt.Sprintf(`"output": ["y"], "train": 1, "resample": %q`, c.step), "a", c.text)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
		} else if got := fmt.Sprint(d.Train.Outputs[0], d.TrainTime); got != c.want {
			t.Errorf("%s by %s: got %s, want %s", c.text, c.step, got, c.want)
		}
	}
}

// Each output is the time at which it was measured, so a sample says which rows it came from.
func TestResamplingInventsNoTruthAndLeaksNone(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 6))
	for range 12 {
		times, step := []float64{0}, []float64{0.5, 1, 4}[rng.IntN(3)]
		for k := range 150 {
			times = append(times, times[k]+0.01+rng.ExpFloat64())
		}
		load := func(changedFrom float64) *series.Data {
			lines := []string{"t,u,y"}
			for _, x := range times {
				y := x
				if x >= changedFrom {
					y += 1000
				}
				lines = append(lines, fmt.Sprint(x, ",", math.Sin(x), ",", y))
			}
			d, _, err := from(t, fmt.Sprintf(`"output": ["y"], "inputs": ["u"], "resample": "%g"`, step), "a", strings.Join(lines, "|"))
			if err != nil {
				t.Fatal(err)
			}
			return d
		}
		d := load(math.Inf(1))
		// The rows must be shared out in order among the measured samples, each of which is the mean of its own.
		rows, firstTest := times, 0.0
		all := series.Record{Series: d.Train, Filled: d.Filled}.Measured(0).Append(d.Test)
		for k, y := range all.Outputs[0] {
			if k == d.Train.Len() {
				firstTest = rows[0]
			}
			if math.IsNaN(y) {
				continue
			}
			n, sum := 0, 0.0
			for n == 0 || n < len(rows) && sum/float64(n) < y-1e-9 {
				n, sum = n+1, sum+rows[n]
			}
			approx.Equal(t, "a sample", y, sum/float64(n), 1e-9)
			approx.Equal(t, "its distance from its time, in steps", y/step-float64(k), 0, 1)
			rows = rows[n:]
		}
		if changed := load(firstTest); len(rows) > 0 || fmt.Sprint(changed.Train) != fmt.Sprint(d.Train) {
			t.Fatalf("%d rows are lost, or the test outputs moved the training part", len(rows))
		}
	}
}

func TestResampleFillsNoLongPauseUnlessAsked(t *testing.T) {
	const text = "t,y|0,0|1,1|3,3|4,4|5,5|25,25|26,26"
	for options, gaps := range map[string]int{``: 19, `, "interpolate": "true"`: 0} {
		d, _, err := from(t, `"train": 1, "resample": "1"`+options, "a", text)
		if err != nil || countGaps(d.Train.Outputs[0]) != gaps || count(d.Filled[0], true) != 20-gaps {
			t.Errorf("%s: got %+v, %v", options, d, err)
		}
	}
}

func countGaps(values []float64) int {
	return len(slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !math.IsNaN(x) }))
}
