package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/datasets/datafile"
)

// A reading is what data show prints.
type reading struct {
	Rows    int           `json:"rows"`
	Columns []shownColumn `json:"columns"`
	datafile.Detected
	// Records has the rows of each, if the file holds several.
	Records  []int      `json:"records,omitempty"`
	Time     *shownTime `json:"time,omitempty"`
	Warnings []string   `json:"warnings"`
}

type shownColumn struct {
	Name    string        `json:"name"`
	Mean    *float64      `json:"mean"`
	Missing int           `json:"missing"`
	Min     *float64      `json:"min"`
	Max     *float64      `json:"max"`
	Rows    int           `json:"rows"`
	Kind    datafile.Kind `json:"kind"`
	Unit    string        `json:"unit,omitempty"`
	Problem string        `json:"problem,omitempty"`
}

type shownTime struct {
	Column  string    `json:"column"`
	First   string    `json:"first,omitempty"`
	Last    string    `json:"last,omitempty"`
	Step    string    `json:"step,omitempty"`
	Skipped int       `json:"skipped"`
	Seasons []float64 `json:"seasons,omitempty"`
}

func (a *app) dataShowCommand() *cobra.Command {
	var flags readingFlags
	command := &cobra.Command{
		Use: "show FILE", Short: "Show how a data file is read: its format, columns, gaps and times", Args: cobra.ExactArgs(1),
		Example: "  runexp data show rig.csv\n  runexp data show co2.txt --missing -99.99 --format json",
		RunE: func(c *cobra.Command, args []string) error {
			if err := a.allow("text", "json"); err != nil {
				return err
			}
			t, err := flags.read(c, args[0])
			if err != nil {
				return err
			}
			r := describeTable(t)
			a.warnOfFile(args[0], r.Warnings)
			if a.format == "json" {
				return a.printJSON(r)
			}
			return a.print(r.text(a.width()))
		},
	}
	flags.add(command)
	return command
}

func (a *app) warnOfFile(path string, warnings []string) {
	for _, message := range warnings {
		tell(a.stderr, progress.Plain("warning: "+path+": "+message))
	}
}

func describeTable(t *datafile.Table) reading {
	r := reading{Rows: t.Rows(), Detected: t.Detected, Warnings: append([]string{}, t.Warnings...)}
	warn := func(c datafile.Column, messages []string) {
		for _, message := range messages {
			r.Warnings = append(r.Warnings, fmt.Sprintf("column %q: %s", c.Name, message))
		}
	}
	for i, c := range t.Columns {
		shown := shownColumn{Name: c.Name, Rows: len(c.Values), Kind: c.Kind, Unit: c.Unit}
		if c.Kind != datafile.Text {
			gaps, mean, least, most := c.Summary()
			shown.Missing, shown.Problem = gaps, c.Problem
			if c.Kind == datafile.Numbers && c.Problem == "" && !math.IsNaN(mean) {
				shown.Mean, shown.Min, shown.Max = &mean, &least, &most
			}
			warn(c, c.Warnings)
			if c.Problem != "" && i != t.Time {
				warn(c, []string{c.Problem})
			}
		}
		r.Columns = append(r.Columns, shown)
	}
	records := []*datafile.Table{t}
	for k, rows := range t.Segments() {
		records, r.Records = append(records[:k], t.Select(rows)), append(r.Records, len(rows))
	}
	if t.Time < 0 {
		return r
	}
	r.Time = &shownTime{Column: t.Columns[t.Time].Name}
	for _, record := range records {
		c := record.Columns[t.Time]
		line, err := record.Timeline(t.Time, len(c.Values))
		if err != nil {
			r.Warnings = append(r.Warnings, err.Error())
			continue
		}
		labels := line.Labels(0)
		r.Time.First, r.Time.Last, r.Time.Step, r.Time.Seasons = cmp.Or(r.Time.First, labels[0]), labels[len(labels)-1], line.Step, line.Seasons
		r.Time.Skipped += len(labels) - len(c.Values)
		warn(c, line.Warnings)
	}
	return r
}

func span(least, most int) string {
	if least == most {
		return strconv.Itoa(least)
	}
	return fmt.Sprintf("%d to %d", least, most)
}

func (r reading) text(width int) string {
	markNames := map[string]string{",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", ".": "point"}
	var facts [][]string
	fact := func(name, value string) {
		if value != "" {
			facts = append(facts, []string{name, value})
		}
	}
	fact("format", r.Format)
	fact("written by", r.Instrument)
	fact("packed", r.Packed)
	fact("sheet", r.Sheet)
	fact("encoding", r.Encoding)
	fact("separator", cmp.Or(markNames[r.Separator], r.Separator))
	fact("decimal", markNames[r.Decimal])
	rows := strconv.Itoa(r.Rows)
	if r.First > 0 {
		header := "none"
		if r.Header > 0 {
			header = fmt.Sprint("line ", r.Header)
		}
		fact("header", header)
		rows += fmt.Sprintf(", on lines %d to %d", r.First, r.Last)
	}
	fact("rows", rows)
	if r.Footer > 0 {
		fact("footer", fmt.Sprint("rows left out: ", r.Footer))
	}
	if len(r.Records) > 0 {
		fact("records", fmt.Sprintf("%d, of %s rows", len(r.Records), span(slices.Min(r.Records), slices.Max(r.Records))))
	}
	if r.Time != nil && r.Time.Step != "" {
		fact("time", fmt.Sprintf("column %s, from %s to %s in steps of %s", r.Time.Column, r.Time.First, r.Time.Last, r.Time.Step))
		fact("seasons", strings.Trim(fmt.Sprintf("%.5g", r.Time.Seasons), "[]"))
	}
	for _, variable := range r.Skipped {
		fact("skipped", variable)
	}
	table := [][]string{{"", "name", "kind", "rows", "missing", "mean", "min", "max"}}
	for i, c := range r.Columns {
		row := []string{strconv.Itoa(i + 1), c.Name, string(c.Kind), strconv.Itoa(c.Rows), strconv.Itoa(c.Missing), "", "", ""}
		if c.Unit != "" {
			row[1] += " [" + c.Unit + "]"
		}
		if c.Problem != "" {
			row[2], row[4] = "unreadable", ""
		}
		for k, x := range []*float64{c.Mean, c.Min, c.Max} {
			if x != nil {
				row[5+k] = strconv.FormatFloat(*x, 'g', 9, 64)
			}
		}
		table = append(table, row)
	}
	return columns(facts, width) + "\n" + columns(table, width)
}
