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

// Compile sets text in a plain article, and fails the test on an error or on anything that runs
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
	stem := filepath.Join(dir, t.Name())
	document := "\\documentclass{article}\n\\usepackage{booktabs,graphicx,longtable}\n\\begin{document}\n" + text + "\\end{document}\n"
	if err := os.WriteFile(stem+".tex", []byte(document), 0o666); err != nil {
		t.Fatal(err)
	}
	// A longtable has its widths, and a label its number, only on the second pass.
	for pass := range 2 {
		c := exec.CommandContext(t.Context(), "pdflatex", "-interaction=batchmode", "-no-shell-escape", t.Name())
		c.Dir = dir
		err := c.Run()
		log, _ := os.ReadFile(stem + ".log")
		if found := trouble.FindAll(log, 10); err != nil || len(found) > 0 {
			t.Fatalf("pass %d of pdflatex: %v\n%s", pass+1, err, found)
		}
	}
}
