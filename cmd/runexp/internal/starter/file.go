package starter

import (
	"errors"
	"fmt"
	"math"
	"regexp"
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

var (
	outputName = regexp.MustCompile(`^(?:[yYzZ]|[oO]ut(?:puts?)?|[tT]arget)((?:[^a-z].*)?)$`)
	inputName  = regexp.MustCompile(`^(?:[uUxX]|[iI]n(?:puts?)?)((?:[^a-z].*)?)$`)
)

// A File is a user's data, with whatever they have said of it.
type File struct {
	*datafile.Table
	// Path is as the experiment file must give it.
	Path    string
	Options datafile.Options
	// TimeOption, Output and Inputs may be empty, to be guessed.
	TimeOption     string
	Output, Inputs []string
}

// Experiment returns an experiment on the file, to be saved at path.
func (f File) Experiment(path string) (string, error) {
	outputs, inputs, err := f.channels()
	if err != nil {
		return "", err
	}
	rows := len(f.Columns[outputs[0]].Values)
	if rows < leastRows {
		return "", fmt.Errorf("it has %d rows, and a comparison of models needs at least %d", rows, leastRows)
	}
	c := comparison{Path: path, Title: "Forecasts of " + strings.Join(f.references(outputs), ", "), Uses: "file"}
	if f.Output == nil {
		c.Remarks = append(c.Remarks, "The output and inputs are guessed, so check them. An input must be known ahead of the forecast.")
	}
	all := make([]int, min(len(f.Columns), 30))
	for i := range all {
		all[i] = i
	}
	c.Remarks = append(c.Remarks, "Columns: "+strings.Join(f.references(all), ", "))
	c.With = []option{
		{Name: "path", Value: text(f.Path)},
		{Name: "output", Value: list(f.references(outputs))},
		{Name: "inputs", Value: list(f.references(inputs))},
		{Name: "train", Value: fmt.Sprint(trainShare), Why: "a fraction, or a number of rows; the rest is the test part"},
	}
	time, samples := f.timeOption(rows, slices.Concat(outputs, inputs))
	c.With = slices.Concat(c.With, time, f.readingOptions(), f.gapOptions(outputs, inputs, samples-rows))
	if len(inputs) == 0 {
		c.With = append(c.With, option{Name: "future", Value: "12", Why: "samples to forecast past the end; see runexp help file", Off: true})
	} else {
		c.With = append(c.With, option{Name: "future_path", Value: "future.csv", Why: "inputs to come, to forecast past the end", Off: true})
	}
	train := int(math.Round(trainShare * float64(samples)))
	c.size(train, samples-train, len(outputs), len(inputs))
	return c.String(), nil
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

// channels guesses what the user has not said. The output is the column named like one, or
// else the last that looks measured. The inputs are those named to match it, or else the rest.
func (f File) channels() (outputs, inputs []int, err error) {
	outputs, err = f.findAll(f.Output)
	inputs, failure := f.findAll(f.Inputs)
	if err = errors.Join(err, failure); err != nil {
		return nil, nil, err
	}
	var usable []int
	for i, c := range f.Columns {
		gaps, _, _, _ := c.Summary()
		if c.Kind == datafile.Numbers && c.Problem == "" && 2*gaps < len(c.Values) && i != f.Time && !slices.Contains(slices.Concat(outputs, inputs), i) {
			usable = append(usable, i)
		}
	}
	if len(outputs) == 0 && len(usable) == 0 {
		return nil, nil, errors.New("no column suggests itself as the output; name one with --output")
	} else if len(outputs) == 0 {
		outputs = []int{f.guessOutput(usable)}
	}
	if f.Inputs != nil {
		return outputs, inputs, nil
	}
	output := f.Columns[outputs[0]]
	usable = slices.DeleteFunc(usable, func(i int) bool {
		c := f.Columns[i]
		return i == outputs[0] || len(c.Values) != len(output.Values) || isCounter(c.Values) || outputName.MatchString(c.Name)
	})
	var named, paired []int
	for _, i := range usable {
		if in := inputName.FindStringSubmatch(f.Columns[i].Name); in != nil {
			named = append(named, i)
			if outputName.ReplaceAllString(output.Name, "$1") == in[1] {
				paired = append(paired, i)
			}
		}
	}
	for _, inputs = range [][]int{paired, named, usable} {
		if len(inputs) > 0 {
			break
		}
	}
	return outputs, inputs[:min(len(inputs), mostInputs)], nil
}

// isCounter reports whether values are constant, or rise as a year or a row number does. A
// step or two is an input.
func isCounter(values []float64) bool {
	if !slices.IsSorted(values) {
		return false
	}
	levels := len(slices.Compact(slices.Clone(values)))
	return levels == 1 || levels > 3
}

func (f File) guessOutput(usable []int) int {
	best, bestRank := usable[0], -1
	for _, i := range usable {
		c, rank := f.Columns[i], 0
		if _, _, least, most := c.Summary(); least < most {
			rank++
		}
		if slices.ContainsFunc(c.Values, func(x float64) bool { return x-math.Trunc(x) > 0 }) && !inputName.MatchString(c.Name) {
			rank++
		}
		if outputName.MatchString(c.Name) {
			return i
		}
		if rank >= bestRank {
			best, bestRank = i, rank
		}
	}
	return best
}

// timeOption also returns the number of samples, which counts those that the times skip.
func (f File) timeOption(rows int, channels []int) ([]option, int) {
	if f.TimeOption == "none" {
		return []option{{Name: "time", Value: "none"}}, rows
	}
	if f.Time < 0 || len(f.Columns[f.Time].Values) != rows || slices.Contains(channels, f.Time) {
		return nil, rows
	}
	line, err := f.Timeline(f.Time, rows)
	if err != nil {
		why := err.Error()
		if unusable, ok := errors.AsType[*datafile.TimeError](err); ok {
			why = unusable.Cause
		}
		return []option{{Name: "time", Value: "none", Why: "the rows are taken as they come, because of " + why}}, rows
	}
	return []option{{Name: "time", Value: text(f.references([]int{f.Time})[0]), Why: "in steps of " + line.Step}}, len(line.Rows)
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
	interpolate := option{Name: "interpolate", Value: "true", Why: "fill gaps; by default, windows that touch one are left out", Off: true}
	for _, i := range slices.Concat(outputs, inputs) {
		c := f.Columns[i]
		gaps, _, _, _ := c.Summary()
		if gaps += skipped; gaps > 0 && slices.Contains(inputs, i) {
			interpolate.Off, interpolate.Why = false, "an input has gaps, which a forecast cannot pass"
		} else if 20*gaps > len(c.Values) {
			interpolate.Off, interpolate.Why = false, "the output has so many gaps that few windows would be left without one"
		}
	}
	return []option{interpolate}
}
