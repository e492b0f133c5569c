package texttable

import (
	"os"
	"strings"
	"testing"

	"runexp/stages/internal/stagetest"
)

func TestTextStaysText(t *testing.T) {
	b := &stagetest.Bench{T: t}
	result := b.Run(&Table{Columns: []string{"method", "reference"}, Rows: [][]string{{"a|b", "Gal & Turner, 2015"}, {"c", ""}}})
	for file, want := range map[string]string{
		"table.txt": "Gal & Turner, 2015", "table.md": `a\|b`, "table.tex": `Gal \& Turner`, "table.csv": "method,reference\na|b,\"Gal & Turner, 2015\"\nc,\n",
	} {
		if text, err := os.ReadFile(result.Path(file)); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %s %v", file, want, text, err)
		}
	}
	if _, err := b.Try(&Table{Columns: []string{"a"}, Rows: [][]string{{"1", "2"}}}); err == nil || !strings.Contains(err.Error(), "row 1 has 2 entries") {
		t.Errorf("a long row gives the error %v", err)
	}
}
