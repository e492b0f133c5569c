package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

// saving holds the files that run and show write a result to.
type saving struct {
	files []string
	junit string
}

var formatOfEnding = map[string]string{".json": "json", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".txt": "text"}

func (s *saving) flags(c *cobra.Command) {
	c.Flags().StringArrayVar(&s.files, "save", nil, "also write the result to a `file`: .md, .tex, .csv, .txt, or .json with its provenance, for diff")
	c.Flags().StringVar(&s.junit, "junit", "", "write the claims and the failed tasks to a `file` of JUnit XML")
}

func (s *saving) check() error {
	for _, file := range s.files {
		if formatOfEnding[filepath.Ext(file)] == "" {
			return fmt.Errorf("--save %s: the name must end in .json, .md, .tex, .csv or .txt", file)
		}
	}
	return nil
}

func (a *app) printResult(r *result.Result) error {
	text, err := r.Write(a.format, a.width())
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
	for _, file := range s.files {
		text, err := r.Write(formatOfEnding[filepath.Ext(file)], 100)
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
