package file

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
)

var files = fstest.MapFS{
	"rig":     {Data: []byte("time,Pump,Level\n10,1,8\n20,0,4\n30,1,2\n40,0,1\n")},
	"other":   {Data: []byte("level,pump\n5,1\n6,0\n7,1\n")},
	"sides":   {Data: []byte("uEst,yEst,uVal,yVal\n1,8,0,5\n0,4,1,6\n1,2,,\n")},
	"holes":   {Data: []byte("day,u,y\n2024-01-29,1,8\n2024-01-30,,6\n2024-02-01,4,2\n2024-02-02,NA,-99\n2024-02-03,8,9\n2024-02-04,,\n")},
	"months":  {Data: []byte("month,y\n2024-03,3\n2024-02,2\n2024-01,1\n")},
	"jumbled": {Data: []byte("date,y\n2024-01-01,1\n2024-01-03,2\n2024-01-02,3\n")},
	"next":    {Data: []byte("time,pump\n50,7\n60,9\n")},
	"late":    {Data: []byte("time,pump\n70,7\n80,9\n")},
	"bare":    {Data: []byte("7\n9\n")},
	"dirty":   {Data: []byte("u,y\n1,2\n2,n.d.\n3,4\n")},
}

// load returns the data and warnings of options in JSON, or the error.
func load(t *testing.T, options string) string {
	f := *Kind.Defaults.(*File)
	if err := json.Unmarshal([]byte("{"+options+"}"), &f); err != nil {
		t.Fatal(err)
	}
	for _, list := range [][]stage.File{f.Path, f.TestPath} {
		for i := range list {
			list[i].FS = files
		}
	}
	if f.FuturePath != nil {
		f.FuturePath.FS = files
	}
	if err := f.Check(); err != nil {
		return "plan: " + err.Error()
	}
	warnings := ""
	d, err := f.load(func(message string) { warnings += "\n" + message })
	if err != nil {
		return "run: " + err.Error()
	}
	return fmt.Sprintf("%v %v %v %v %v %v %v", d.Outputs, d.Inputs, channels(d.Train), channels(d.Test), d.TrainTime, d.TestTime, d.Separate) + warnings
}

func channels(s forecast.Series) string { return fmt.Sprintf("{%v %v}", s.Outputs, s.Inputs) }

func TestFile(t *testing.T) {
	const (
		rig   = `"path": [{"Path": "rig"}], `
		holes = `"path": [{"Path": "holes"}], "output": ["y"], "inputs": ["u"], "missing": ["-99"], "train": 4`
	)
	for _, c := range []struct{ options, want, warning string }{
		{rig + `"output": [" level"], "inputs": ["2"]`, "[Level] [Pump] {[[8 4 2]] [[1 0 1]]} {[[1]] [[0]]} [10 20 30] [40] false", ""},
		{rig + `"inputs": ["pump"], "train": 2, "time": "none"`, "[Level] [Pump] {[[8 4]] [[1 0]]} {[[2 1]] [[1 0]]} [] [] false", ""},
		{rig + `"output": ["3", "2"], "train": 0.5`, "[Level Pump] [] {[[8 4] [1 0]] []} {[[2 1] [1 0]] []} [10 20] [30 40] false", ""},
		{rig + `"output": ["3"], "inputs": ["2"], "test_path": [{"Path": "other"}], "warmup": 1`, "{[[5 6 7]] [[1 0 1]]} [10 20 30 40] [1 2 3] true", ""},
		{
			`"path": [{"Path": "sides"}], "output": ["yest"], "inputs": ["uest"], "test_output": ["yval"], "test_inputs": ["uval"], "warmup": 1`,
			"{[[8 4 2]] [[1 0 1]]} {[[5 6]] [[0 1]]} [] [] true", "",
		},
		{holes, "{[[8 6 NaN 2 NaN]] [[1 NaN NaN 4 NaN]]} {[[9 NaN]] [[8 NaN]]}", `"y" has gaps, 2 in the training part and 1 in the test part`},
		// The training part's last gaps owe nothing to the test part.
		{holes + `, "interpolate": "true"`, "{[[8 6 4 2 NaN]] [[1 2 3 4 4]]} {[[9 NaN]] [[8 8]]}", "the time skips from 2024-01-30 to 2024-02-01"},
		{`"path": [{"Path": "months"}], "future": 2`, "{[[1 2 3]] []} {[[NaN NaN]] []} [2024-01-01 2024-02-01 2024-03-01] [2024-04-01 2024-05-01]", "newest row"},
		{rig + `"inputs": ["pump"], "future_path": {"Path": "next"}`, "{[[NaN NaN]] [[7 9]]} [10 20 30 40] [50 60] false", ""},
		{rig + `"inputs": ["2"], "future_path": {"Path": "bare"}, "train": 3`, "{[[1 NaN NaN]] [[0 7 9]]} [10 20 30] [40 50 60] false", ""},
		{rig + `"inputs": ["pump"], "future_path": {"Path": "late"}`, "[50 60]", "future_path runs from 70 to 80"},

		{rig + `"train": 3`, `plan: output: say which column of rig to forecast; it has ["Pump" "Level"]`, ""},
		{rig + `"output": ["levl"]`, `plan: output: rig has no column "levl"; did you mean "Level"?`, ""},
		{rig + `"output": ["level"], "inputs": ["3"]`, `plan: output: the column "Level" is chosen twice`, ""},
		{rig + `"output": ["level"], "train": 5`, "plan: train: it asks for 5 rows, and rig has 4", ""},
		{rig + `"output": ["level"], "train": 2.5`, "plan: train: 2.5 is neither", ""},
		{rig + `"output": ["level"], "test_path": [{"Path": "other"}]`, "plan: warmup: it takes the first 20 samples of the test record, which has 3", ""},
		{rig + `"inputs": ["pump"], "future": 2`, "plan: future: the data have inputs", ""},
		{`"path": [{"Path": "jumbled"}]`, `run: jumbled: column "date", line 4: the time 2024-01-02 does not come after 2024-01-03`, ""},
		{`"path": [{"Path": "dirty"}], "output": ["y"]`, `run: dirty: column "y", line 3: "n.d." is not a number`, ""},
	} {
		got, warnings, _ := strings.Cut(load(t, c.options), "\n")
		if !strings.Contains(got, c.want) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s\ngot  %s\n     %s\nwant %s\n     %s", c.options, got, warnings, c.want, c.warning)
		}
	}
}
