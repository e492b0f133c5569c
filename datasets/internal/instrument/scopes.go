package instrument

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

// rigol reads a file that numbers its samples, and gives their times in its header:
//
//	X,CH1,CH2,Start,Increment,
//	Sequence,Volt,Volt,-6.0e-04,1.0e-06
func rigol(head []cell.Row, rows iter.Seq[cell.Row]) *Export {
	names, units := head[0], head[1]
	n := slices.IndexFunc(names.Cells, func(name string) bool { return strings.EqualFold(name, "Start") })
	start, ok := number(units.At(max(n, 0)))
	step, _ := number(units.At(n + 1))
	if n < 2 || !strings.EqualFold(names.At(n+1), "Increment") || !ok || !(step > 0) || cell.IsValue(units.At(0)) {
		return nil
	}
	return &Export{
		Format: "Rigol oscilloscope", Names: names.Cells[:n], Units: append([]string{"s"}, units.Cells[1:n]...), Header: names.Line,
		Rows: picked(rows, units.Line, upTo(n)), segments: []segment{{start: start, step: step}}, counted: true,
	}
}

// rigolDHO reads a file with no column of times:
//
//	CH1V,CH2V,t0 =-6.0e-04, tInc = 1.0e-06,
func rigolDHO(head []cell.Row, rows iter.Seq[cell.Row]) *Export {
	setting := func(column int, name string) (float64, bool) {
		key, value, _ := strings.Cut(head[0].At(column), "=")
		x, ok := number(strings.TrimSuffix(value, "s"))
		return x, ok && strings.TrimSpace(key) == name
	}
	n := head[0].Width() - 2
	if n < 1 {
		return nil
	}
	start, hasStart := setting(n, "t0")
	step, hasStep := setting(n+1, "tInc")
	if !hasStart || !hasStep || !(step > 0) {
		return nil
	}
	return &Export{
		Format: "Rigol oscilloscope", Names: append([]string{"Time"}, head[0].Cells[:n]...), Units: []string{"s"}, Header: head[0].Line,
		Rows: picked(rows, head[0].Line, append([]int{-1}, upTo(n)...)), segments: []segment{{start: start, step: step}}, counted: true,
	}
}

// tektronix reads a file in which each channel has three columns of settings, its times and its values:
//
//	Record Length,2.5e+03,,-0.005,0.08,
//	Sample Interval,4.0e-06,,-0.004996,0.12,
func tektronix(head []cell.Row, rows iter.Seq[cell.Row]) *Export {
	e, columns := &Export{Format: "Tektronix oscilloscope", Names: []string{"Time"}, Units: []string{"s"}}, []int{3}
	for c, text := range head[0].Cells {
		if text != "Record Length" || head[1].At(c) != "Sample Interval" || !cell.IsValue(head[0].At(c+3)) || !cell.IsValue(head[0].At(c+4)) {
			continue
		}
		if len(columns) == 1 && c > 0 {
			return nil
		}
		setting := func(name string) string {
			if i := slices.IndexFunc(head, func(row cell.Row) bool { return row.At(c) == name }); i >= 0 {
				return head[i].At(c + 1)
			}
			return ""
		}
		name := cmp.Or(setting("Source"), fmt.Sprint("CH", len(columns)))
		if head[0].At(c+3) != head[0].At(3) || head[1].At(c+3) != head[1].At(3) {
			e.Warnings = append(e.Warnings, fmt.Sprintf(ownTimes, name))
		}
		e.Names, e.Units, columns = append(e.Names, name), append(e.Units, setting("Vertical Units")), append(columns, c+4)
	}
	if len(columns) == 1 {
		return nil
	}
	e.Rows = picked(rows, head[0].Line-1, columns)
	return e
}

const ownTimes = "the channel %q has other times than the first, and is read row by row beside it; to keep its times, export it by itself"
