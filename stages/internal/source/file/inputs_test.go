package file

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// table returns n rows, a step apart from a start, in the form that from takes.
func table(header, start string, step time.Duration, n int, row func(k int, t time.Time) string) string {
	first, _ := time.Parse(time.DateTime, start)
	lines := []string{"ds," + header}
	for k := range n {
		t := first.Add(time.Duration(k) * step)
		lines = append(lines, t.Format(time.DateTime)+","+row(k, t))
	}
	return strings.Join(lines, "|")
}

func TestInputsAsTheyCome(t *testing.T) {
	const (
		sky     = "y,sky|1,sun|2,rain|3,sun|4,sun|5,snow"
		pending = "ds,u,y|2024-01-01,1,10|2024-01-02,2,20|2024-01-03,3,30|2024-01-04,4,|2024-01-05,5,"
		yu      = `"output": ["y"], "inputs": ["u"]`
	)
	quarters := func(start string, n int) string {
		return table("y", start, 6*time.Hour, n, func(_ int, t time.Time) string { return fmt.Sprint(t.Hour()) })
	}
	for _, c := range []struct {
		options       string
		files         []string
		want, warning string
	}{
		{`"inputs": ["sky"], "train": 4`, []string{"a", sky}, "[[1 2 3 4] [1 0 1 1]] / [[5] [0.75]]", `category "snow"`},
		{`"inputs": ["sky"]`, []string{"a", sky, "future", "sky|snow|rain"}, "[[1 2 3 4 5] [0 0 0 0 1] [1 0 1 1 0]] / [[NaN NaN] [1 0] [0 0]]", ""},
		{`"inputs": ["event"], "train": 1`, []string{"a", "y,event|1,|2,fair|3,|4,"}, "[[1 2 3 4] [0 1 0 0]] / [[] []]", ""},
		{`"inputs": ["sky"], "train": 1`, []string{"a", "y,sky|1,none|2,|3,rain"}, "[[1 2 3] [0 NaN 1]] / [[] []]", "gaps"},

		{`"output": ["y"], "past_inputs": ["u"], "future": 1`, []string{"a", "u,y|1,5|2,6"}, "[[5 6] [1 2]] / [[NaN] [NaN]]", ""},
		{yu + `, "past_inputs": ["w"]`, []string{"a", "w,u,y|7,1,5|8,2,6", "future", "u|3"}, "[[5 6] [1 2] [7 8]] / [[NaN] [3] [NaN]]", ""},
		// A line across the gap would tell of the 9.
		{`"output": ["y"], "past_inputs": ["u"], "train": 2, "interpolate": "true"`, []string{"a", "u,y|1,5|2,6|,7|9,8"}, "[[5 6] [1 2]] / [[7 8] [2 9]]", "last value"},

		{yu + `, "train": -1`, []string{"a", pending}, "[[10 20] [1 2]] / [[30 NaN NaN] [3 4 5]]", "taken as the future"},
		{yu + `, "future": 1`, []string{"a", pending}, "[[10 20 30] [1 2 3]] / [[NaN] [4]]", ""},
		{yu, []string{"a", pending, "future", pending}, "[[10 20 30] [1 2 3]] / [[NaN NaN] [4 5]]", ""},
		{yu, []string{"a", pending, "future", "ds,u|2024-01-04,8|2024-01-05,9"}, "[[10 20 30] [1 2 3]] / [[NaN NaN] [8 9]]", ""},
		{yu, []string{"a", pending, "future", "ds,u|2024-01-06,8"}, "[[10 20 30 NaN NaN] [1 2 3 4 5]] / [[NaN] [8]]", "gaps"},
		{`"train": 0.5`, []string{"a", "t,y|1,|2,|3,|4,4|5,5|6,6|7,7"}, "[[4 5]] / [[6 7]]", "starts there"},
		{`"train": 5`, []string{"a", "t,y|1,|2,|3,|4,4|5,5|6,6|7,7"}, "[[4 5]] / [[6 7]]", "starts there"},

		{`"train": 1, "resample": "1 day"`, []string{"a", quarters("2024-01-01 12:00:00", 15)}, "[[9 9 9]] / [[]]", "part of the period of 2024-01-05"},
		{`"train": 1, "resample": "1 day", "aggregate": "sum"`, []string{"a", quarters("2024-01-01 00:00:00", 16)}, "[[36 36 36 36]] / [[]]", ""},
		{`"train": 1, "resample": "1 day", "aggregate": {"Y": "last"}`, []string{"a", quarters("2024-01-01 00:00:00", 16)}, "[[18 18 18 18]] / [[]]", ""},
		{`"train": 1, "resample": "2", "aggregate": "sum"`, []string{"a", "t,y|0,1|1,1|2,1|4,1|5,1"}, "[[2 1 2]] / [[]]", "may be too low"},
		{
			`"train": 1, "resample": "1 day", "aggregate": "sum"`, []string{"a", "ds,y|2024-01-01,1|2024-01-01,2|2024-01-02,3|2024-01-04,4|2024-01-04,5|2024-01-05,1"},
			"[[3 3 0 9 1]] / [[]]", "taken as 0",
		},

		// Independence Day 2021 was a Sunday, and was observed on the Monday.
		{`"future": 3, "holidays": {"country": "us"}`, []string{"a", "ds,y|2021-07-02,1|2021-07-03,2"}, "[[1 2] [0 0]] / [[NaN NaN NaN] [1 1 0]]", ""},
		{`"train": 1, "holidays": {"country": "DE"}`, []string{"a", "ds,y|2023-10,1|2023-11,2|2023-12,3"}, "[[1 2 3] [1 0 2]] / [[] []]", ""},
		{`"train": 1, "calendar": ["auto"]`, []string{"a", "y|1|2"}, "[[1 2]] / [[]]", ""},
		{`"train": 1`, []string{"a", "ds,y|2023-03-26T00:00+01:00,1|2023-03-26T01:00+01:00,2|2023-03-26T03:00+02:00,3"}, "[[1 2 3]] / [[]]", "clocks change"},

		{`"calendar": ["true"]`, []string{"a", "y|1|2|3|4"}, "need dates", ""},
		{`"calendar": ["day"]`, []string{"a", "y|1|2|3|4"}, `not "day"`, ""},
		{`"holidays": {"country": "XX"}`, []string{"a", "y|1|2|3|4"}, "no country", ""},
		{`"aggregate": "max", "resample": "2"`, []string{"a", "y|1|2|3|4"}, "not max", ""},
		{`"past_inputs": ["w"]`, []string{"a", "y|1|2|3|4"}, `past_inputs: a has no column "w"`, ""},
		{yu + `, "future": 3`, []string{"a", pending}, "has inputs for 2", ""},
	} {
		d, warnings, err := from(t, c.options, c.files...)
		if err != nil && strings.Contains(err.Error(), c.want) {
			continue
		} else if err != nil {
			t.Errorf("%s: %v", c.options, err)
		} else if got := show(d); got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s\ngot  %s\n     %s\nwant %s\n     %s", c.options, got, warnings, c.want, c.warning)
		}
	}
}

func TestTheCalendarFitsTheStepAndGoesOnIntoTheFuture(t *testing.T) {
	for step, want := range map[time.Duration]string{time.Hour: "hour weekday", 24 * time.Hour: "weekday month", 7 * 24 * time.Hour: "month"} {
		rows := func(n int) string {
			return table("y", "2023-01-02 00:00:00", step, n, func(k int, _ time.Time) string { return fmt.Sprint(k) })
		}
		ahead, _, err := from(t, `"calendar": ["true"], "season": [5, 9], "future": 30`, "a", rows(400))
		if err != nil {
			t.Fatal(err)
		}
		measured, _, _ := from(t, `"calendar": ["true"], "train": 400`, "a", rows(430))
		var parts []string
		for _, name := range ahead.Inputs {
			parts = append(parts, name[:strings.IndexAny(name, "_=")])
		}
		if got := strings.Join(slices.Compact(parts), " "); got != want || fmt.Sprint(ahead.Test.Inputs, ahead.Train.Seasons) != fmt.Sprint(measured.Test.Inputs, []int{5, 9}) {
			t.Errorf("steps of %s give %s, the seasons %v, or other inputs in the future", step, got, ahead.Train.Seasons)
		}
	}
}

// Whatever else a stacked file holds, a series is read as it is from a file of its own.
func TestNoRecordAffectsAnother(t *testing.T) {
	families := [][]string{
		{"7", "007", "07", "+7", "70"}, {"900000000000000001", "900000000000000002", "900000000000000003", "9"}, {"1.1", "1.10", "1.100", "2.5"},
		{"12E3", "12000", "120E2", "13"}, {"a", "NA", "b 1", "7"}, {"-9007199254740993", "-9007199254740992", "0"},
	}
	rng := rand.New(rand.NewPCG(29, 1))
	for trial := range 60 {
		ids := slices.Clone(families[trial%len(families)])
		rng.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
		ids = ids[:2+rng.IntN(len(ids)-1)]
		own, lines, next := map[string]string{}, []string{"id,ds,u,y"}, []string{"id,ds,u"}
		for i, id := range ids {
			late, n := rng.IntN(3), 8+rng.IntN(10)
			for k := range n {
				y := fmt.Sprint((rng.IntN(9) + 1) * []int{1, 1000}[i%2])
				if k < late {
					y = ""
				}
				row := fmt.Sprintf("2024-01-%02d,%d,%s", k+1, rng.IntN(5), y)
				own[id], lines = own[id]+"|"+row, append(lines, id+","+row)
			}
			next = append(next, fmt.Sprintf("%s,2024-01-%02d,1|%[1]s,2024-01-%02[3]d,2", id, n+1, n+2))
		}
		const options = `"output": ["y"], "inputs": ["u"], "train": -2`
		stacked, future := strings.Join(lines, "|"), strings.Join(next, "|")
		all, _, err := from(t, options+`, "record": "id"`, "s", stacked, "future", future)
		if err != nil || !slices.Equal(all.TrainNames, ids) || !slices.Equal(all.TestNames, ids) {
			t.Fatalf("%q give %+v, %v", ids, all, err)
		}
		spoilt := stacked + "|" + ids[0] + ",2024-01-30,1,oops|" + ids[0] + ",2024-01-31,1,1"
		for i, id := range ids {
			alone, _, _ := from(t, options, "s", "ds,u,y"+own[id], "future", "u|1|2")
			picked, _, err := from(t, fmt.Sprintf(options+`, "where": {"id": [%q]}`, id), "s", []string{stacked, spoilt}[min(i, 1)], "future", future)
			if err != nil || show(picked) != show(alone) || fmt.Sprint(all.TrainRecords()[i].Outputs) != fmt.Sprint(alone.Train.Outputs) {
				t.Fatalf("%q among %q is not read as by itself: %v", id, ids, err)
			}
		}
		for _, absent := range families[trial%len(families)] {
			if _, _, err := from(t, fmt.Sprintf(options+`, "where": {"id": [%q]}`, absent), "s", stacked); err == nil && !slices.Contains(ids, absent) && !strings.HasPrefix(absent, "1.1") {
				t.Fatalf("%q is found among %q", absent, ids)
			}
		}
	}
}
