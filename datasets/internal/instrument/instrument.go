// Package instrument reads the exports of oscilloscopes and LabVIEW that are no plain table,
// because their settings stand beside or among the data.
package instrument

import (
	"iter"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

// An Export is an instrument's file as a plain table, whose first column is the time.
type Export struct {
	Format       string
	Names, Units []string
	// Header is the line of the names, or 0.
	Header int
	// Rows are the data alone.
	Rows     iter.Seq[cell.Row]
	Warnings []string

	segments []segment
	// counted says that the first column, where it is filled, counts samples and not seconds.
	counted bool
}

// A segment is a run of rows that have one header.
type segment struct {
	line int
	// start and step give the times of rows that have none. Where the times count from a
	// moment of their own, stamp is that moment, in seconds.
	start, step, stamp float64
}

// Recognise returns nil for rows that no known instrument wrote.
func Recognise(rows iter.Seq[cell.Row]) (*Export, error) {
	var head []cell.Row
	for row := range rows {
		if row.Width() > 0 {
			row.Cells = slices.Clone(row.Cells)
			head = append(head, row)
		}
		if len(head) == 30 {
			break
		}
	}
	if len(head) < 3 {
		return nil, nil
	}
	if head[0].At(0) == labviewMark {
		return labview(rows)
	}
	for ; len(head) > 2; head = head[1:] { // a title may stand above
		for _, scope := range []func([]cell.Row, iter.Seq[cell.Row]) *Export{rigol, rigolDHO, tektronix} {
			if e := scope(head, rows); e != nil {
				return e, nil
			}
		}
	}
	return nil, nil
}

// Separator returns the one that a file's own header declares, or is empty.
func Separator(text string) string {
	if rest, ok := strings.CutPrefix(text, labviewMark); ok && !strings.HasPrefix(rest, ";") {
		if strings.HasPrefix(rest, ",") || strings.Contains(rest[:min(len(rest), 200)], "\nSeparator,") {
			return ","
		}
		return "\t"
	}
	return ""
}

// A file of more than mostRuns segments was written by a loop, a block at a time. There, a segment
// whose times run on from the last is no new record.
const mostRuns = 10

// SetTimes turns the first column into seconds, given the line of each row. It returns the row at
// which each record but the first starts.
func (e *Export) SetTimes(times []float64, lines []int32) (starts []int) {
	shift, stamp, looped := 0.0, 0.0, len(e.segments) > mostRuns
	for i, s := range e.segments {
		from, _ := slices.BinarySearch(lines, int32(s.line))
		to := len(lines)
		if i+1 < len(e.segments) {
			to, _ = slices.BinarySearch(lines, int32(e.segments[i+1].line))
		}
		if from == to {
			continue
		}
		for row := from; row < to && e.counted; row++ {
			count := times[row]
			if !(count >= 0) {
				count = float64(row - from)
			}
			times[row] = cell.Tidy(s.start+count*s.step, s.step)
		}
		follows := func(time float64) bool { return time > times[from-1]+0.5*s.step && time < times[from-1]+1.5*s.step }
		switch {
		case from == 0, looped && shift == 0 && follows(times[from]):
		case looped && follows(times[from]+s.stamp-stamp+shift):
			shift = times[from-1] + s.step - times[from]
		default:
			starts, shift = append(starts, from), 0
		}
		for row := from; row < to && shift != 0; row++ {
			times[row] = cell.Tidy(times[row]+shift, s.step)
		}
		stamp = s.stamp
	}
	return starts
}

// number reads a setting, with either decimal mark.
func number(text string) (float64, bool) {
	return cell.Number(strings.Replace(strings.TrimSpace(text), ",", ".", 1), '.')
}

// picked yields some cells of the rows after a line. A column of -1 is left empty.
func picked(rows iter.Seq[cell.Row], after int, columns []int) iter.Seq[cell.Row] {
	return func(yield func(cell.Row) bool) {
		cells := make([]string, len(columns))
		for row := range rows {
			if row.Line <= after || row.Width() == 0 {
				continue
			}
			for i, c := range columns {
				cells[i] = ""
				if c >= 0 {
					cells[i] = row.At(c)
				}
			}
			row.Cells = cells
			if !yield(row) {
				return
			}
		}
	}
}

func upTo(n int) []int {
	columns := make([]int, n)
	for c := range columns {
		columns[c] = c
	}
	return columns
}
