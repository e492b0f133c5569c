package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"runexp/artifacts/reference"
	"runexp/cmd/runexp/internal/result"
	"runexp/stages/tables"
	"runexp/stages/tables/testdata/pdflatex"
)

func TestEveryShippedTableCompilesInEitherStyle(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	names, _ := fs.Glob(reference.Files, "*.json")
	text := ""
	for _, style := range tables.Styles {
		for _, name := range names {
			latex := d.run("show", strings.TrimSuffix(name, ".json"), "--format", "latex", "--style", style)
			if !strings.Contains(latex, `\label{tab:`) {
				t.Errorf("%s has no label", name)
			}
			text += strings.ReplaceAll(latex, `\label{tab:`, `\label{`+style+name) + "\\clearpage\n"
		}
	}
	pdflatex.Compile(t, text)
}

func TestFoellsTableFitsAScreen(t *testing.T) {
	t.Parallel()
	text := newDesk(t, "").run("show", "foell2019", "table1")
	if strings.Count(text, "\n") > 50 || strings.Count(text, "\nGP-FITC ") != 2 || !strings.HasPrefix(text, "Shipped reference: commit ") {
		t.Errorf("Table 1 has %d lines:\n%s", strings.Count(text, "\n"), text)
	}
	for line := range strings.SplitSeq(text, "\n") {
		if utf8.RuneCountInString(line) > 120 {
			t.Errorf("this is wider than 120: %s", line)
		}
	}
}

func TestTheReadmesTableIsTheReference(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	readme, err := os.ReadFile("../../README.md")
	d.must(err)
	_, table, _ := strings.Cut(string(readme), "```\ngirard2003/table1")
	table, _, _ = strings.Cut(table, "```")
	if shown := d.run("show", "girard2003", "table1"); table == "" || !strings.Contains(shown, table) {
		t.Errorf("the README has%s\nand the reference is\n%s", table, shown)
	}
}

func TestTheReadmesResultsAreTheReferences(t *testing.T) {
	t.Parallel()
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	// Each row of the README is a cell of auto, named by its experiment, table, metric and one more of its axis values.
	sources := map[string][4]string{
		"Mackey-Glass":               {"chaos", "mackey-glass", "nrmse", "auto"},
		"Lorenz-63":                  {"chaos", "lorenz", "lyapunov_times", "auto"},
		"131 chaotic systems":        {"chaos", "dysts", "smape", "100"},
		"414 hourly series of M4":    {"m4-hourly", "result", "mase", "auto"},
		"Silverbox, multisine":       {"benchmarks", "result", "rmse", "silverbox-multisine"},
		"Wiener–Hammerstein":         {"benchmarks", "result", "rmse", "wiener-hammerstein"},
		"EMPS":                       {"benchmarks", "result", "rmse", "emps"},
		"Damper, from Föll et al.":   {"leaderboard", "result", "rmse", "damper"},
		"Actuator, from Föll et al.": {"leaderboard", "result", "rmse", "actuator"},
	}
	rows := regexp.MustCompile(`(?m)^\| \[(.*)\]\(.*\) \| .* \| \**([-.e\d]+)\** \| \**([-.e\d]+)\** \|$`).FindAllStringSubmatch(string(readme), -1)
	if len(rows) != len(sources) {
		t.Fatalf("the README has %d results, and %d are known here", len(rows), len(sources))
	}
	for _, row := range rows {
		source := sources[row[1]]
		r, err := result.Load("../../artifacts/reference/" + source[0] + ".json")
		if err != nil {
			t.Fatalf("%s: %v", row[1], err)
		}
		var found []tables.Cell
		for _, table := range r.Tables {
			for _, c := range table.Cells {
				if table.Name == source[1] && c.Metric == source[2] && c.At["model"] == "auto" && c.Value != nil && c.Published != nil &&
					slices.ContainsFunc(slices.Collect(maps.Values(c.At)), func(v any) bool { return fmt.Sprint(v) == source[3] }) {
					found = append(found, c)
				}
			}
		}
		if len(found) != 1 {
			t.Fatalf("%s is in %d cells of the reference", row[1], len(found))
		}
		if ours, published := *found[0].Value, *found[0].Published; !roundsTo(ours, row[2]) || !roundsTo(published, row[3]) {
			t.Errorf("the README has %s, and the reference has %g and %g", row[0], ours, published)
		}
	}
}

// roundsTo reports whether x is the number in a text, to as many significant digits as that has.
func roundsTo(x float64, text string) bool {
	mantissa, _, _ := strings.Cut(text, "e")
	digits := len(strings.TrimLeft(strings.ReplaceAll(mantissa, ".", ""), "-0"))
	shown, err := strconv.ParseFloat(text, 64)
	return err == nil && strconv.FormatFloat(x, 'g', digits, 64) == strconv.FormatFloat(shown, 'g', digits, 64)
}

func TestAResultSavedWithoutLayoutsIsLaidOutAsItWas(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	saved, err := reference.Files.ReadFile("foell2019.json")
	d.must(err)
	d.write("new.json", string(saved))
	d.write("old.json", strings.Replace(string(saved), `"layouts":`, `"unknown":`, 1))
	body := func(file string) string {
		_, text, _ := strings.Cut(d.run("show", file, "medians", "--style", "full", "--format", "markdown"), "\n")
		return text
	}
	if got, want := body("old.json"), body("new.json"); got != want || !strings.Contains(got, "Power Load rec") {
		t.Errorf("without its layout the table is\n%s\nand with it\n%s", got, want)
	}
}
