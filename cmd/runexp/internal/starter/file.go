package starter

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/datafile"
)

const (
	leastRows  = 8
	mostInputs = 12
	trainShare = 0.7
)

// A File is a user's data, with whatever they have said of it.
type File struct {
	*datafile.Table
	// Path is as the experiment file must give it.
	Path    string
	Options datafile.Options
	// These may be empty, to be guessed.
	TimeOption, Record string
	Output, Inputs     []string
}

// A Starter is the text of an experiment, with what was guessed for it and what is suspect.
type Starter struct {
	Text              string
	Guesses, Warnings []string
	// Table is the file, or one of its series if it has several.
	Table *datafile.Table
}

// Experiment returns an experiment on the file, to be saved at path.
func (f File) Experiment(path string) (Starter, error) {
	c := comparison{Path: path, Uses: "file", With: []option{{Name: "path", Value: text(f.Path)}}}
	one, keys, err := f.unstack(&c)
	if err != nil {
		return Starter{}, err
	}
	outputs, inputs, err := one.channels(keys)
	if err != nil {
		return Starter{}, err
	}
	rows := len(one.Columns[outputs[0]].Values)
	if rows < leastRows {
		return Starter{}, fmt.Errorf("it has %d rows, and a comparison of models needs at least %d", rows, leastRows)
	}
	c.Title = "Forecasts of " + strings.Join(f.references(outputs), ", ")
	if f.Output == nil {
		c.guess("the output is %s; --output names another", strings.Join(f.references(outputs), ", "))
		c.Remarks = append(c.Remarks, "The output and inputs are guessed, so check them. An input must be known ahead of the forecast.")
	}
	if f.Inputs == nil && len(inputs) > 0 {
		c.guess("the inputs are %s, which must be known ahead; --inputs names others", strings.Join(f.references(inputs), ", "))
	} else if f.Inputs == nil {
		c.guess("there are no inputs")
	}
	all := make([]int, min(len(f.Columns), 30))
	for i := range all {
		all[i] = i
	}
	c.Remarks = append(c.Remarks, "Columns: "+strings.Join(f.references(all), ", "))
	c.With = append(c.With,
		option{Name: "output", Value: list(f.references(outputs))},
		option{Name: "inputs", Value: list(f.references(inputs))},
		option{Name: "train", Value: fmt.Sprint(trainShare), Why: "a fraction, or a number of rows; the rest is the test part"},
	)
	line := one.chooseTime(&c, rows, slices.Concat(outputs, inputs))
	samples := max(len(line.Rows), rows)
	c.With = append(c.With, f.readingOptions()...)
	if !c.Each { // auto fills gaps where it must
		c.With = append(c.With, f.gapOptions(outputs, inputs, samples-rows)...)
	}
	if len(inputs) == 0 {
		c.With = append(c.With, option{Name: "future", Value: "12", Why: "samples to forecast past the end; see runexp help file", Off: true})
	} else {
		c.With = append(c.With, option{Name: "future_path", Value: "future.csv", Why: "inputs to come, to forecast past the end", Off: true})
	}
	c.NonNegative = !c.Each && f.areCounts(outputs) // auto judges each series for itself
	if c.NonNegative {
		c.guess("the output is a count, so forecasts are kept at or above zero")
	}
	train := int(math.Round(trainShare * float64(samples)))
	c.size(train, samples-train, len(outputs), len(inputs))
	c.addTimeSeriesModels(train, len(inputs), line.Seasons)
	return Starter{Text: c.String(), Table: one.Table, Guesses: c.guesses, Warnings: one.leaks(outputs, inputs)}, nil
}

// unstack divides a file of several series or records. It returns the columns that name them, and
// one to judge by: the shortest that is long enough, which sizes the models, or the longest if auto does that.
func (f File) unstack(c *comparison) (one File, keys []int, err error) {
	named, _ := f.findAll(slices.Concat(f.Output, f.Inputs))
	var s *stack
	switch segments := f.Segments(); {
	case f.Record != "":
		found, err := f.Find(f.Record)
		if err != nil {
			return f, nil, fmt.Errorf("--record: %w", err)
		}
		s = f.stackBy(found[0])
	case segments != nil:
		s = &stack{rows: segments}
	case f.TimeOption != "none":
		s = f.findStack(named)
	}
	if s == nil {
		f.doubtStack(c, named)
		return f, nil, nil
	}
	shortest := s.longest()
	for _, rows := range s.rows {
		if len(rows) >= leastRows && len(rows) < len(shortest) {
			shortest = rows
		}
	}
	if s.columns == nil {
		return f.part(shortest), nil, nil
	}
	// Names need not be numbers.
	for _, i := range s.columns {
		f.Columns[i].Problem = ""
	}
	columns := f.references(s.columns)
	column := columns[0]
	if f.Record != "" || len(columns) == 1 && recordName.MatchString(column) {
		c.With = append(c.With, option{Name: "record", Value: text(column), Why: "one model learns from all the records"})
		if f.Record == "" {
			c.guess("the column %s names %d records of one system", column, len(s.names))
		}
		return f.part(shortest), s.columns, nil
	}
	if len(columns) == 1 {
		c.Each, c.With = true, append(c.With, option{Name: "each", Value: text(column), Why: "the column that names the series"})
		c.guess("the column %s names %d unrelated series, each with a model of its own; for records of one system, give --record %[1]s", column, len(s.names))
		return f.part(s.longest()), s.columns, nil
	}
	for i, name := range s.names {
		if rows := s.rows[i]; len(rows) >= leastRows {
			c.Series = append(c.Series, name)
			c.Selections = append(c.Selections, fmt.Sprintf("{%s: %s, %s: %s}",
				text(column), text(f.Columns[s.columns[0]].Text(rows[0])), text(columns[1]), text(f.Columns[s.columns[1]].Text(rows[0]))))
		}
	}
	c.guess("the columns %s and %s name %d unrelated series, each with models of its own", column, columns[1], len(s.names))
	if short := len(s.names) - len(c.Series); short > 0 {
		c.guess("%d of them have under %d rows, and are left out", short, leastRows)
	}
	c.With = append(c.With, option{Name: "where", Value: "$id.where", Why: "one series at a time"})
	return f.part(shortest), s.columns, nil
}

// references names each column so that Find gives just it.
func (f File) references(columns []int) (names []string) {
	for _, i := range columns {
		name := f.Columns[i].Name
		if found, _ := f.Find(name); !slices.Equal(found, []int{i}) {
			name = strconv.Itoa(i + 1)
		}
		names = append(names, name)
	}
	return names
}

func (f File) findAll(names []string) (columns []int, err error) {
	for _, name := range names {
		found, err := f.Find(name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, found...)
	}
	return columns, nil
}

// chooseTime adds the options for the times, and returns the samples. Without times there are none.
func (f File) chooseTime(c *comparison, rows int, channels []int) datafile.Timeline {
	if f.TimeOption == "none" {
		c.With = append(c.With, option{Name: "time", Value: "none"})
		return datafile.Timeline{}
	}
	if f.Time < 0 || len(f.Columns[f.Time].Values) != rows || slices.Contains(channels, f.Time) {
		c.guess("there is no column of times, so the rows are evenly spaced")
		return datafile.Timeline{}
	}
	column := f.references([]int{f.Time})[0]
	line, err := f.Timeline(f.Time, rows)
	if err == nil {
		c.With = append(c.With, option{Name: "time", Value: text(column), Why: "in steps of " + line.Step})
		c.guess("the time is %s, in steps of %s", column, line.Step)
		return *line
	}
	why := err.Error()
	if unusable, ok := errors.AsType[*datafile.TimeError](err); ok {
		why = unusable.Cause
	}
	// An even step serves if it gives about as many samples as there are rows.
	if line, _, err = f.Grid(f.Time, rows, "auto"); err == nil && 2*len(line.Rows) < 3*rows && 3*len(line.Rows) > 2*rows {
		c.With = append(c.With, option{Name: "time", Value: text(column)}, option{Name: "resample", Value: "auto", Why: "because of " + why})
		c.guess("the rows are resampled to steps of %s, because of %s", line.Step, why)
		return datafile.Timeline{Seasons: line.Seasons}
	}
	c.With = append(c.With, option{Name: "time", Value: "none", Why: "the rows are taken as they come, because of " + why})
	c.guess("the rows are taken as they come, because of %s", why)
	return datafile.Timeline{}
}

func (f File) readingOptions() (options []option) {
	o := f.Options
	for _, given := range [][2]string{
		{"sheet", o.Sheet}, {"separator", o.Separator}, {"decimal", o.Decimal}, {"encoding", o.Encoding}, {"dates", o.Dates}, {"channels", o.Channels},
	} {
		if given[1] != "" {
			options = append(options, option{Name: given[0], Value: text(given[1])})
		}
	}
	if o.Skip > 0 {
		options = append(options, option{Name: "skip", Value: strconv.Itoa(o.Skip)})
	}
	if o.Header != nil {
		options = append(options, option{Name: "header", Value: strconv.FormatBool(*o.Header)})
	}
	if o.Missing == nil {
		return append(options, option{Name: "missing", Value: "[-99.99]", Why: "values that mark a gap", Off: true})
	}
	return append(options, option{Name: "missing", Value: list(o.Missing)})
}

// gapOptions interpolates only where the experiment would not run without it.
func (f File) gapOptions(outputs, inputs []int, skipped int) []option {
	interpolate := option{Name: "interpolate", Value: "auto", Why: "fill gaps; by default, windows that touch one are left out", Off: true}
	for _, i := range slices.Concat(outputs, inputs) {
		c := f.Columns[i]
		gaps, _, _, _ := c.Summary()
		gaps += skipped
		if gaps > 0 && slices.Contains(inputs, i) {
			interpolate.Off, interpolate.Why = false, "an input has gaps, which a forecast cannot pass"
		} else if 20*gaps > len(c.Values) {
			interpolate.Off, interpolate.Why = false, "the output has so many gaps that few windows would be left without one"
		}
	}
	return []option{interpolate}
}
