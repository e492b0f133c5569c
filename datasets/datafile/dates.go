package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// ReadDates returns the different days in a file's first column of dates, in order and written as 2024-12-25.
func ReadDates(data []byte, o Options, warn func(string)) ([]string, error) {
	o.TextOnly = true
	t, err := Read(data, o)
	if err != nil {
		return nil, err
	}
	for _, c := range t.Columns {
		if c.Kind == Numbers && len(c.Values) > 0 {
			readCompactDates(&c)
		}
		if c.Kind != Dates {
			continue
		}
		if c.Problem != "" {
			return nil, fmt.Errorf("column %q, %s", c.Name, c.Problem)
		}
		for _, message := range slices.Concat(t.Warnings, c.Warnings) {
			warn(message)
		}
		var days []string
		for row, x := range c.Values {
			if !math.IsNaN(x) {
				days = append(days, c.time(row).Date().Format(time.DateOnly))
			}
		}
		if slices.Sort(days); days != nil {
			return slices.Compact(days), nil
		}
	}
	return nil, errors.New("it has no column of dates")
}
