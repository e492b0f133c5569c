package tables

import (
	"fmt"
	"strings"
	"testing"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

// wide has seven data sets of two columns each, as the widest published table nearly does.
func wide() *Table {
	t := &Table{Name: "wide", Notes: []string{strings.Repeat("A long note. ", 30)}, Layout: &Layout{Heads: []string{"model"}, Ranges: true}}
	row := Row{Labels: []string{"DRGP-Nyström"}}
	for i := range 14 {
		x := float64(i) + 0.5
		t.Layout.Columns = append(t.Layout.Columns, []string{fmt.Sprint("set ", i/2), []string{"rec", "non-rec"}[i%2]})
		t.Cells = append(t.Cells, Cell{Value: &x, Min: new(x / 3), Max: new(x * 3), Published: new(0.107), Verdict: "worse"})
		row.Slots = append(row.Slots, &Slot{Cell: i, Scale: 100})
	}
	t.Layout.Rows = []Row{row}
	return t
}

func TestAWideTableIsSplitBetweenGroupsAndLosesNothing(t *testing.T) {
	for _, width := range []int{60, 80, 100, 120} {
		text, err := Write("text", width, wide())
		if err != nil || strings.Count(text, " 10.7") != 14 || strings.Count(text, "set ") != 7 {
			t.Fatalf("%v\n%s", err, text)
		}
		for line := range strings.Lines(text) {
			if twwidth.Width(strings.TrimSuffix(line, "\n")) > width {
				t.Errorf("this is wider than %d: %s", width, line)
			}
		}
	}
}

func TestEveryLineHasEveryColumn(t *testing.T) {
	markdown, _ := Write("markdown", 0, wide())
	latex, _ := Write("latex", 0, wide())
	for line := range strings.Lines(markdown) {
		if n := strings.Count(line, "|"); n != 0 && n != 17 {
			t.Errorf("%d bars in %s", n, line)
		}
	}
	// LaTeX splits so wide a table into blocks, each of which declares its columns.
	declared, figures := 0, 0
	for line := range strings.Lines(latex) {
		if types, begins := strings.CutPrefix(line, `\begin{tabular}{`); begins {
			declared = len(strings.TrimSuffix(types, "}\n"))
			figures += declared - 2
		}
		if n := strings.Count(line, "&") + strings.Count(line, `\multicolumn{2}`); n != 0 && n != declared-1 {
			t.Errorf("%d separators for %d columns in %s", n, declared, line)
		}
	}
	if figures != 14 {
		t.Errorf("the blocks have %d columns of figures", figures)
	}
}

func TestNumbersHaveFourDigits(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 0.45741: "0.4574", -1.13: "-1.130", 1980.2: "1980", 250: "250", 2.5e-7: "2.500e-7", 3e12: "3.000e12"} {
		if got := (&Slot{}).number(x, 4); got != want {
			t.Errorf("%v shows as %s", x, got)
		}
	}
}
