package datafile_test

import (
	"fmt"
	"strings"
	"testing"

	"runexp/datasets/datafile"
)

// timed makes a table from times that are parted by bars.
func timed(times string) string {
	text := "time;y\n"
	for k, time := range strings.Split(times, "|") {
		text += fmt.Sprintf("%s;%d\n", time, k%2)
	}
	return text
}

// The labels go one sample past the end, and those of skipped samples have a star.
var timeCases = []struct{ times, labels, remark string }{
	{"2024-02-28|2024-02-29|2024-03-01", "2024-02-28 2024-02-29 2024-03-01 2024-03-02", ""},
	{"30.01.2024|31.01.2024", "2024-01-30 2024-01-31 2024-02-01", ""},
	{"1/30/24|1/31/24", "2024-01-30 2024-01-31 2024-02-01", ""},
	{"30 Jan 2024|31 JAN 2024", "2024-01-30 2024-01-31 2024-02-01", ""},
	{"20240130|20240131|20240201", "2024-01-30 2024-01-31 2024-02-01 2024-02-02", ""},
	{"11/01/2023|12/01/2023|01/01/2024", "2023-11-01 2023-12-01 2024-01-01 2024-02-01", "read month-first"},
	{"1949-11|1949-12|1950-01|1950-03", "1949-11-01 1949-12-01 1950-01-01 *1950-02-01 1950-03-01 1950-04-01", "skipped samples are gaps (1 in all)"},
	{"2023-12-31|2024-01-31|2024-02-29", "2023-12-31 2024-01-31 2024-02-29 2024-03-31", ""},
	{"2023Q3|2023Q4|2024Q1", "2023-07-01 2023-10-01 2024-01-01 2024-04-01", ""},
	{"2022-01-01|2023-01-01|2024-01-01", "2022-01-01 2023-01-01 2024-01-01 2025-01-01", ""},
	{"2024-01-04|2024-01-05|2024-01-08|2024-01-10|2024-01-11|2024-01-12", "2024-01-04 2024-01-05 2024-01-08 *2024-01-09 2024-01-10 2024-01-11 2024-01-12 2024-01-15", "1 working day"},
	{"2024-01-01 11:00 PM|2024-01-01 24:00", "2024-01-01T23:00:00 2024-01-02T00:00:00 2024-01-02T01:00:00", ""},
	{"2024-03-31T01:00:00+01:00|2024-03-31T03:00:00+02:00", "2024-03-31T01:00:00+01:00 2024-03-31T03:00:00+02:00 2024-03-31T04:00:00+02:00", ""},
	{"23:59:59,5|00:00:00|00:00:00,5", "23:59:59.5 00:00:00 00:00:00.5 00:00:01", ""},
	{"Nov-60|Dec-60", "1960-11-01 1960-12-01 1961-01-01", "read as 1960 to 1960"},
	{"31.12.68|01.01.69|02.01.69", "1968-12-31 1969-01-01 1969-01-02 1969-01-03", "read as 1968 to 1969"},
	{"Jan-35|Jan-36", "1935-01-01 1936-01-01 1937-01-01", "two digits"},
	{"Dec-99|Jan-00", "1999-12-01 2000-01-01 2000-02-01", ""},
	{"24-01-30|24-01-31|24-02-01|24-02-02", "2024-01-30 2024-01-31 2024-02-01 2024-02-02 2024-02-03", "read year-first"},
	{"2020-W52|2020-W53|2021-W01", "2020-12-21 2020-12-28 2021-01-04 2021-01-11", ""},
	{"2023-01-02/2023-01-08|2023-01-09/2023-01-15", "2023-01-02 2023-01-09 2023-01-16", ""},
	{"Q3 2023|Q4 2023", "2023-07-01 2023-10-01 2024-01-01", ""},
	{"2019031023|2019031024|2019031101", "2019-03-10T23:00:00 2019-03-11T00:00:00 2019-03-11T01:00:00 2019-03-11T02:00:00", ""},
	{"2023-10-29 02:00 CEST|2023-10-29 02:00 CET", "2023-10-29T02:00:00+02:00 2023-10-29T02:00:00+01:00 2023-10-29T03:00:00+01:00", ""},
	{"2023-03-24T23:00Z|2023-03-25T23:00Z|2023-03-26T22:00Z", "2023-03-24T23:00:00 2023-03-25T23:00:00 2023-03-26T22:00:00 2023-03-27T22:00:00", ""},
	{"1704067200|1706745600|1709251200", "1704067200 1706745600 1709251200 1711929600", ""}, // the first of each month
	{"1704067200100|1704067200200|1704067200400", "1704067200100 1704067200200 *1704067200300 1704067200400 1704067200500", "the usual step is 100;"},
	{"0 sec|0.1 sec|0.3 sec", "0 0.1 *0.2 0.3 0.4", "set interpolate: true"},
	{"0 ms|500 ms|1 s", "0 0.5 1 1.5", ""},
	{"1 days|2 days", "1 2 3", ""},
	{"-1 days +23:59:59|0 days 00:00:00|0 days 00:00:01", "-1 0 1 2", ""},
	{"12:00:00|1 day, 0:00:00|1 day, 12:00:00", "43200 86400 129600 172800", ""},
	{"23:00|24:00|25:00", "82800 86400 90000 93600", ""},
	{"00:59.5|01:00.0", "59.5 60 60.5", ""},
	{"PT30M|PT1H|PT1H30M", "1800 3600 5400 7200", ""},
	{"0.1|0.2|0.3|0.6", "0.1 0.2 0.3 *0.4 *0.5 0.6 0.7", "line 5: the time skips from 0.3 to 0.6"},
	{"3|2|1", "1 2 3 4", "newest row comes first"},
	{"1|2|3|4.5|5.5|6.5", "1 2 3 *4 4.5 5.5 6.5 7.5", "line 5: the spacing is uneven"},
	{"1|2|4|3|5|6", "", "line 5: the time 3 does not come after 4"},
	{"2024-01-01|2024-01-02|2024-01-02", "", "line 4: the time 2024-01-02 does not come after 2024-01-02"},
	{"1|2|3.5|3.9|5.5|6.5|6.6|9", "", "set resample: 1"},
	{"1|2|3|1e9", "", "the time jumps from 3 to 1000000000"},
	{"2024-01-01||2024-01-03", "", "line 3: the time is missing"},
	{"2024-02-28|2024-02-30|2024-03-01", "", `line 3: "2024-02-30" is not a time like the others`},
}

func TestTimelines(t *testing.T) {
	for _, c := range timeCases {
		table, err := datafile.Read([]byte(timed(c.times)), datafile.Options{})
		if err != nil || table.Time != 0 {
			t.Errorf("%s: no time column: %v", c.times, err)
			continue
		}
		var labels []string
		line, err := table.Timeline(0, table.Rows())
		remark := fmt.Sprint(err)
		if err == nil {
			labels, remark = line.Labels(1), remarks(table)+strings.Join(line.Warnings, "\n")
			for k, row := range line.Rows {
				if row < 0 {
					labels[k] = "*" + labels[k]
				}
			}
		}
		if got := strings.Join(labels, " "); got != c.labels || !strings.Contains(remark, c.remark) || c.remark == "" && remark != "" {
			t.Errorf("%s: got %q and %q, want %q and %q", c.times, got, remark, c.labels, c.remark)
		}
	}
}

func TestNumbersThatSpellDates(t *testing.T) {
	for text, want := range map[string]string{
		"when,y\n2019031023,1\n2019031100,2\n":            "2019-03-11T01:00:00",
		"date,y\n240228,1\n240229,2\n":                    "2024-03-01",
		"date,y\n2023364,1\n2023365,2\n":                  "2024-01-01",
		"step,y\n240228,1\n240229,2\n":                    "240230",
		"date,hour,y\n2024-01-01,23,1\n2024-01-01,24,2\n": "2024-01-02T01:00:00",
	} {
		if line, err := read(t, text).Timeline(0, 2); err != nil || line.Labels(1)[2] != want {
			t.Errorf("%q: got %+v, %v; want %s next", text, line, err, want)
		}
	}
}

func TestWhichColumnIsTheTime(t *testing.T) {
	for text, want := range map[string]int{
		"y,Time (s)\n5,0\n3,2\n4,4\n":                             1,
		"T,y\n20,5\n21,3\n25,4\n":                                 -1, // a temperature
		"1 5\n2 3\n3 4\n":                                         0,
		",y\n0,5\n1,3\n4,4\n5,4\n":                                0, // an index with rows dropped
		",time,y\n0,0.5,5\n1,0.6,3\n":                             1,
		"X,y\nSecond,Volt\n0.1,5\n0.2,3\n":                        0,
		"lap,y\n62 s,5\n61 s,3\n63 s,4\n":                         -1,
		"1 5\n2 3\n7 4\n":                                         -1,
		"year,month,y\n2023,12,5\n2024,1,3\n2024,2,4\n":           -1,
		"index,day,y\n1,2024-01-01,5\n2,2024-01-02,3\n":           1,
		"Date;Time;y\n16/12/2006;23:59:00;5\n17/12/2006;0:00;3\n": 0,
	} {
		table, err := datafile.Read([]byte(text), datafile.Options{})
		if err != nil || table.Time != want {
			t.Fatalf("%q: got %+v, %v; want column %d", text, table, err, want)
		}
		if strings.HasPrefix(text, "Date") {
			if line, err := table.Timeline(0, 2); err != nil || line.Step != "1 min" {
				t.Errorf("the date and the time of day are not joined: %+v, %v", line, err)
			}
		}
	}
}

func TestTheTimeInAGroupOfHDF5(t *testing.T) {
	for names, want := range map[[2]string]int{{"run/y", "run/time"}: 1, {"a/time", "b/time"}: -1} {
		table := datafile.Table{Time: -1, Detected: datafile.Detected{Format: "HDF5"}}
		for _, name := range names {
			table.Columns = append(table.Columns, datafile.Column{Name: name, Kind: datafile.Numbers, Values: []float64{1, 2, 3}})
		}
		if got := table.Select([]int{0, 1, 2}).Time; got != want {
			t.Errorf("%v: got column %d, want %d", names, got, want)
		}
	}
}
