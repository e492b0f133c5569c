package instrument

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

const (
	labviewMark = "LabVIEW Measurement"
	labviewTime = "X_Value"
)

// A part is what a row of a LabVIEW measurement file is. The file has a header, and then
// segments, each with settings for every channel, a row of names and the data.
type part int

const (
	setting part = iota
	names
	data
)

func parts(rows iter.Seq[cell.Row]) iter.Seq2[part, cell.Row] {
	return func(yield func(part, cell.Row) bool) {
		now, special := setting, false
		for row := range rows {
			switch lead := row.At(0); {
			case strings.HasPrefix(lead, "***") && strings.HasSuffix(lead, "_Special***"):
				special = lead == "***Start_Special***"
				continue
			case special, row.Width() == 0:
				continue
			case lead == labviewTime:
				now = names
			case lead == labviewMark, lead == "Channels", lead == "Notes", lead == "Test_Name":
				now = setting
			case now == names:
				now = data
			}
			if !yield(now, row) {
				return
			}
		}
	}
}

func labview(rows iter.Seq[cell.Row]) (*Export, error) {
	e, settings := &Export{Format: "LabVIEW measurement"}, map[string]cell.Row{}
	for kind, row := range parts(rows) {
		if kind == data {
			continue
		}
		row.Cells = slices.Clone(row.Cells[:row.Width()])
		if kind == setting {
			settings[row.At(0)] = row
		} else if err := e.addSegment(row, settings); err != nil {
			return nil, err
		}
	}
	if e.Names == nil {
		return nil, errors.New("it is a LabVIEW measurement file with no row that starts " + labviewTime + ", so it is cut short or has no data")
	}
	e.Rows = picked(func(yield func(cell.Row) bool) {
		for kind, row := range parts(rows) {
			if kind == data && !yield(row) {
				return
			}
		}
	}, 0, upTo(len(e.Names)))
	return e, nil
}

// addSegment starts one at a row of names.
func (e *Export) addSegment(row cell.Row, settings map[string]cell.Row) error {
	if row.At(len(row.Cells)-1) == "Comment" {
		row.Cells = row.Cells[:len(row.Cells)-1]
	}
	s := segment{line: row.Line}
	s.start, _ = number(settings["X0"].At(1))
	s.step, _ = number(settings["Delta_X"].At(1))
	if stamp, ok := new(cell.Parser).Time(settings["Date"].At(1) + " " + settings["Time"].At(1)); ok {
		s.stamp = stamp.Wall
	}
	e.segments = append(e.segments, s)
	if e.Names != nil {
		if !slices.Equal(row.Cells, e.Names) {
			return fmt.Errorf("line %d starts a segment of the channels %.40q, and the first has %.40q; save them in files of their own", row.Line, row.Cells[1:], e.Names[1:])
		}
		return nil
	}
	e.Names, e.Header, e.counted = row.Cells, row.Line, settings["X_Columns"].At(1) == "No" && s.step > 0
	e.Units = make([]string, len(e.Names))
	for c := 1; c < len(e.Names); c++ {
		e.Units[c] = settings["Y_Unit_Label"].At(c)
		if step, ok := number(settings["Delta_X"].At(c)); ok && step != s.step {
			e.Warnings = append(e.Warnings, fmt.Sprintf(ownTimes, e.Names[c]))
		}
	}
	return nil
}
