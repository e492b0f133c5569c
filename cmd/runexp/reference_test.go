package main

import (
	"io/fs"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"runexp/artifacts/reference"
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
	if shown := d.run("show", "girard2003", "table1", "--style", "paper"); table == "" || !strings.Contains(shown, table) {
		t.Errorf("the README has%s\nand the reference is\n%s", table, shown)
	}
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
