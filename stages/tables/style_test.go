package tables

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/olekukonko/tablewriter/pkg/twwidth"

	"runexp/stages/tables/testdata/pdflatex"
)

var oddWords = []string{
	"CH₄", "O₃", "NOₓ", "µg/m³", "Föll", "Lázaro", "Łódź", "Việt", "20 °C", "σ² ≤ 10⁻³", `a_b&c%d$e#f{g}h\i~j^k`, "[1]", "*", `"quoted"`, "--set", "温度", "🙂", "«x»",
	"plain", "words", "WWW",
}

// random returns a table in which figure number i is i + 0.125, and its published figure i + 0.375.
func random(rng *rand.Rand, style string, rows, columns, words int) *Table {
	text := func(n int) string {
		var parts []string
		for range 1 + rng.IntN(n) {
			parts = append(parts, oddWords[rng.IntN(len(oddWords))])
		}
		return strings.Join(parts, []string{" ", " ", ""}[rng.IntN(3)])
	}
	l := &Layout{Heads: []string{"set", text(1)}, Style: style, Ranges: true, Leaders: true}
	t := &Table{Experiment: text(1), Name: fmt.Sprint(rng.Int()), Title: text(3 * words), Notes: []string{text(10 * words)}, Layout: l}
	group := ""
	for j := range columns {
		if j%3 == 0 {
			group = text(words)
		}
		l.Columns = append(l.Columns, []string{group, text(words)})
	}
	for i := range rows {
		row := Row{Labels: []string{fmt.Sprint("set ", i/4), text(words)}, Slots: make([]*Slot, columns)}
		for j := range row.Slots {
			if rng.IntN(10) == 0 {
				continue
			}
			x := float64(len(t.Cells)) + 0.125
			row.Slots[j] = &Slot{Cell: len(t.Cells), Decimals: new(3)}
			t.Cells = append(t.Cells, Cell{Metric: "rmse", Value: &x, Min: new(math.Floor(x)), Max: new(math.Ceil(x)), N: 3, Published: new(x + 0.25), Verdict: "better"})
		}
		l.Rows = append(l.Rows, row)
	}
	return t
}

func TestEveryFormatShowsEveryFigureOnceInEitherStyle(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for range 6 {
		for _, style := range Styles {
			table := random(rng, style, 1+rng.IntN(25), 1+rng.IntN(14), 2)
			for _, format := range []string{"text", "markdown", "latex"} {
				text, err := Write(format, 60+rng.IntN(60), table)
				figures := strings.FieldsFunc(text, func(r rune) bool { return !strings.ContainsRune("0123456789.", r) })
				figures = slices.DeleteFunc(figures, func(f string) bool { return !strings.HasSuffix(f, ".125") && !strings.HasSuffix(f, ".375") })
				all := len(figures)
				if distinct := len(slices.Compact(slices.Sorted(slices.Values(figures)))); err != nil || all != 2*len(table.Cells) || distinct != all {
					t.Fatalf("%s in the %s style has %d figures, %d distinct, for %d cells: %v\n%s", format, style, all, distinct, len(table.Cells), err, text)
				}
			}
		}
	}
}

func TestThePaperStyleKeepsToItsWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for range 20 {
		width := 70 + rng.IntN(60)
		table := random(rng, "paper", 1+rng.IntN(8), 1+rng.IntN(20), 1)
		table.Title, table.Notes = "", []string{strings.Repeat("A long note. ", 200)}
		text, _ := Write("text", width, table)
		for line := range strings.Lines(text) {
			if twwidth.Width(strings.TrimSuffix(line, "\n")) > width {
				t.Fatalf("this is wider than %d: %s", width, line)
			}
		}
	}
}

func TestNotesThatDoNotFitAreCounted(t *testing.T) {
	notes := slices.Repeat([]string{"Twenty letters long."}, 30)
	if got := foldNotes(notes[:3], 2, 50, 3); got != strings.Repeat(notes[0]+"\n", 3) {
		t.Errorf("three notes on three lines are\n%s", got)
	}
	if got := foldNotes(notes, 27, 50, 5); got != strings.Repeat(notes[0]+"\n", 3)+"--style full adds 27 notes on the models.\n" {
		t.Errorf("thirty notes on five lines are\n%s", got)
	}
}

func TestLaTeXOfAnyShapeAndTextFitsThePage(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var all []*Table
	for _, shape := range [][3]int{{2, 2, 1}, {3, 25, 1}, {17, 10, 1}, {70, 3, 1}, {45, 12, 1}, {4, 4, 12}, {30, 2, 8}, {0, 0, 1}} {
		for _, style := range Styles {
			all = append(all, random(rng, style, shape[0], shape[1], shape[2]))
		}
	}
	signs := &Table{Name: "signs", Layout: &Layout{}}
	for sign := range latexSigns {
		signs.Notes = append(signs.Notes, string(sign))
	}
	for accent := range latexAccents {
		signs.Notes = append(signs.Notes, "a"+string(accent)+"i"+string(accent))
	}
	text, err := Write("latex", 0, append(all, signs)...)
	if err != nil || strings.Count(text, `\label{`) != len(all)+1 || !strings.Contains(text, ", continued") || !strings.Contains(text, "CH$_4$") {
		t.Fatalf("%v\n%s", err, text)
	}
	pdflatex.Compile(t, text)
}
