// Package pdflatex compiles tables for tests.
package pdflatex

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

var trouble = regexp.MustCompile(`(?m)^(! |Overfull |Missing character|.*Float too large|.*multiply.defined|.*Infinite glue).*\n.*\n.*`)

// Compile sets text in a plain article of one column and of two, and fails the test on an error or on anything that runs
// off the page. It skips without pdflatex. RUNEXP_KEEP_PDF names a folder to keep the pages in.
func Compile(t *testing.T, text string) {
	t.Helper()
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not installed")
	}
	dir := os.Getenv("RUNEXP_KEEP_PDF")
	if dir == "" {
		dir = t.TempDir()
	}
	for _, columns := range []string{"onecolumn", "twocolumn"} {
		compile(t, dir, columns, text)
	}
}

func compile(t *testing.T, dir, columns, text string) {
	t.Helper()
	name := t.Name() + "-" + columns
	stem := filepath.Join(dir, name)
	document := "\\documentclass[" + columns + "]{article}\n\\usepackage{booktabs,graphicx}\n\\begin{document}\n" + text + "\\end{document}\n"
	if err := os.WriteFile(stem+".tex", []byte(document), 0o666); err != nil {
		t.Fatal(err)
	}
	c := exec.CommandContext(t.Context(), "pdflatex", "-interaction=batchmode", "-no-shell-escape", name)
	c.Dir = dir
	err := c.Run()
	log, _ := os.ReadFile(stem + ".log")
	if found := trouble.FindAll(log, 10); err != nil || len(found) > 0 {
		t.Fatalf("pdflatex with %s: %v\n%s", columns, err, found)
	}
}
