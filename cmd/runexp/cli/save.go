package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/stages/tables"
)

// saving holds the files that run and show write a result to, and the style of its tables.
type saving struct {
	files               []string
	junit, style, latex string
	noNotes             bool
}

var formatOfEnding = map[string]string{".json": "json", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".txt": "text", ".sty": "macros"}

func (s *saving) flags(c *cobra.Command) {
	c.Flags().StringArrayVar(&s.files, "save", nil, "also write the result to a `file`: .md, .tex, .csv, .txt, .sty for TeX macros, or .json with its provenance, for show, diff and --beside")
	c.Flags().StringVar(&s.junit, "junit", "", "write the outcome of each stage and each claim to a `file` of JUnit XML")
	c.Flags().StringVar(&s.latex, "latex", "", "the `environment` of each table in LaTeX: auto, table, table* or a bare tabular")
	c.Flags().BoolVar(&s.noNotes, "no-notes", false, "leave out the notes below the tables")
	styleFlag(c, &s.style)
}

func styleFlag(c *cobra.Command, style *string) {
	c.Flags().StringVar(style, "style", "", "`paper` for one figure in each cell, or full for ranges and verdicts too; by default, each table's own")
}

func checkStyle(style string) error {
	if style == "" || slices.Contains(tables.Styles, style) {
		return nil
	}
	return fmt.Errorf("--style cannot be %q; the choices are %s", style, strings.Join(tables.Styles, ", "))
}

func (s *saving) check() error {
	for _, file := range s.files {
		if formatOfEnding[filepath.Ext(file)] == "" {
			return fmt.Errorf("--save %s: the name must end in .json, .md, .tex, .csv, .txt or .sty", file)
		}
	}
	if s.latex != "" && !slices.Contains(tables.Environments, s.latex) {
		return fmt.Errorf("--latex cannot be %q; the choices are %s", s.latex, strings.Join(tables.Environments, ", "))
	}
	return checkStyle(s.style)
}

// styled returns the result with its tables as the flags ask for them.
func (s saving) styled(r *result.Result) *result.Result {
	r = r.InStyle(s.style)
	for _, t := range r.Shown {
		t.Layout.Environment, t.Layout.NoNotes = cmp.Or(s.latex, t.Layout.Environment), t.Layout.NoNotes || s.noNotes
	}
	return r
}

func (a *app) printResult(s saving, r *result.Result) error {
	format, width := a.format, progress.Width(a.stdout)
	if format == "text" && width > 0 && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" {
		format = "terminal"
	}
	text, err := s.styled(r).Write(format, width)
	if err != nil {
		return failed(err)
	}
	return a.print(text)
}

func (a *app) save(s saving, run *pipeline.Run, r *result.Result) error {
	if len(s.files) == 0 && s.junit == "" {
		return nil
	}
	store, err := history.Open(a.dir)
	if err != nil {
		return failed(err)
	}
	defer store.Close()
	if r.Origin, err = result.OriginOf(store, run); err != nil {
		return failed(err)
	}
	r.KeepLayouts()
	return s.write(r)
}

func (s saving) write(r *result.Result) error {
	for _, file := range s.files {
		text, err := s.styled(r).Write(formatOfEnding[filepath.Ext(file)], 0)
		if err := writeFile(file, text, err); err != nil {
			return err
		}
	}
	if s.junit == "" {
		return nil
	}
	text, err := r.JUnit()
	return writeFile(s.junit, text, err)
}

// writeFile writes text, unless making it failed.
func writeFile(path, text string, err error) error {
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err == nil {
		err = os.WriteFile(path, []byte(text), 0o666)
	}
	return failed(err)
}
