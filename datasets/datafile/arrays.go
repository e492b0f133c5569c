package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// fromArrays makes columns of the vectors and matrices in a binary file.
func (r *reader) fromArrays(arrays []array.Array, format string, err error) error {
	r.Detected.Format = format
	if err != nil {
		return err
	}
	for _, a := range arrays {
		a.Name = strings.ToValidUTF8(a.Name, "?")
		if why := whyNoSeries(a); why != "" {
			if a.Name == "" {
				a.Name = "the array"
			}
			r.Detected.Skipped = append(r.Detected.Skipped, a.Name+" is "+why)
			if a.Index {
				r.warn("%s is %s, so it does not give the times of the rows", a.Name, why)
			}
			continue
		}
		if a.Texts != nil {
			if err := r.fromTexts(a); err != nil {
				return err
			}
			continue
		}
		samples := r.samples(a)
		if len(r.Columns)+len(a.Values)/samples > limit.Columns {
			return fmt.Errorf("with the variable %q it has more than %d series, which is the limit", a.Name, limit.Columns)
		}
		channels := a.Channels(samples)
		if lengths := a.Lengths(); len(lengths) == 2 && lengths[0] == lengths[1] && r.Channels == "rows" {
			a.RowMajor = !a.RowMajor
			channels = a.Channels(samples)
		}
		for i, values := range channels {
			c := columnOf(a, values)
			if len(channels) > 1 && a.Name != "" {
				c.Name, c.variable = fmt.Sprintf("%s(%d)", a.Name, i+1), a.Name
			}
			r.Columns = append(r.Columns, c)
		}
	}
	r.joinDateAndClock()
	return nil
}

// columnOf returns one channel of an array.
func columnOf(a array.Array, values []float64) Column {
	c := Column{Name: a.Name, Kind: Numbers, Values: values, isIndex: a.Index}
	if len(a.Digits) == len(values) {
		c.texts = a.Digits
	}
	switch {
	case a.Times:
		c.Kind = Dates
	case a.Clock:
		c.Kind = Clock
	case a.Durations:
		c.Unit, c.duration = "s", 1
	}
	if a.Zone != nil {
		c.zone, c.offsets = a.Zone, make([]int32, len(values))
		for row, x := range values {
			c.offsets[row] = int32(offsetIn(a.Zone, x))
		}
	}
	return c
}

// offsetIn returns a zone's seconds east of UTC at an instant.
func offsetIn(zone *time.Location, unix float64) float64 {
	if !(math.Abs(unix) < 1e12) {
		return 0
	}
	_, offset := time.Unix(int64(math.Floor(unix)), 0).In(zone).Zone()
	return float64(offset)
}

// fromTexts reads a vector of strings as it would a column of a text table.
func (r *reader) fromTexts(a array.Array) error {
	b := builder{name: a.Name, capacity: len(a.Texts), texts: a.Texts}
	for row, text := range a.Texts {
		if slices.Contains(r.Missing, text) {
			a.Texts[row] = "NA"
		}
		a.Texts[row] = strings.ToValidUTF8(a.Texts[row], "?")
		b.add(a.Texts[row], row)
	}
	c, err := r.column(&b, [2]bool{})
	c.texts, c.isIndex = a.Texts, a.Index
	r.Columns = append(r.Columns, c)
	return err
}

func whyNoSeries(a array.Array) string {
	switch dimensions := len(a.Lengths()); {
	case a.Unread != "":
		return a.Unread
	case len(a.Values)+len(a.Texts) == 0:
		return "empty"
	case dimensions == 0:
		return "a single number"
	case dimensions > 2:
		return fmt.Sprintf("an array of %d dimensions", dimensions)
	}
	return ""
}

// samples returns the length of an array's series.
func (r *reader) samples(a array.Array) int {
	lengths := a.Lengths()
	switch {
	case len(lengths) == 1 || r.Channels == "columns":
		return lengths[0]
	case r.Channels == "rows":
		return lengths[1]
	case lengths[0] == lengths[1]:
		r.warn("the matrix %q is square, and its columns are read as the series; if its rows are, set channels: rows", a.Name)
	}
	return slices.Max(lengths)
}
