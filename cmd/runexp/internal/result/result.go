// Package result is a run as the command line prints, saves and compares it.
package result

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"runexp/pipeline"
	"runexp/stages/tables"
)

// A Result is what `run --format json` prints.
type Result struct {
	Run    int64           `json:"run"`
	Tasks  pipeline.Counts `json:"tasks"`
	Tables []*tables.Table `json:"tables"`
	Checks []Check         `json:"checks,omitempty"`
	// Origin is nil in what is printed, so that a rerun prints the same.
	*Origin
	// Layouts are saved with the Origin.
	Layouts []Layout `json:"layouts,omitempty"`

	// Shown holds the tables and the checks in order, with their layouts.
	Shown []*tables.Table `json:"-"`
}

// A Check is a claim, with the stage that made it.
type Check struct {
	Experiment string `json:"experiment"`
	Name       string `json:"name"`
	tables.Claim
}

// Of reads the reports of a run.
func Of(run *pipeline.Run) (*Result, error) {
	r := &Result{Run: run.ID, Tasks: run.Counts, Tables: []*tables.Table{}}
	for _, report := range run.Reports {
		t := &tables.Table{}
		// Another kind of report may hold anything.
		if json.Unmarshal(report.Report, t) != nil || t.Layout == nil {
			if report.Kind == "table" || report.Kind == "check" {
				return nil, fmt.Errorf("the record of %s in run %d is damaged", report.Stage, run.ID)
			}
			continue
		}
		t.Experiment, t.Name = report.Experiment, report.Stage
		r.Shown = append(r.Shown, t)
		for _, claim := range t.Claims {
			r.Checks = append(r.Checks, Check{t.Experiment, t.Name, claim})
		}
		bare := *t
		if t.Claims == nil {
			bare.Text, bare.Layout = t.TextRows(), nil
			r.Tables = append(r.Tables, &bare)
		}
	}
	return r, nil
}

// FailedClaims returns the claims that failed unexpectedly.
func (r *Result) FailedClaims() (failed []string) {
	for _, c := range r.Checks {
		if c.Status == "failed" {
			failed = append(failed, c.Claim.Claim)
		}
	}
	return failed
}

// Write returns the result in one of tables.Formats.
func (r *Result) Write(format string, width int) (string, error) {
	switch {
	case format == "json":
		text, err := json.MarshalIndent(r, "", " ")
		return string(text) + "\n", err
	case len(r.Shown) == 0:
		return "", nil
	}
	return tables.Write(format, width, r.Shown...)
}

// InStyle returns the result with every table in one of tables.Styles, or in its own for "".
func (r *Result) InStyle(style string) *Result {
	styled := *r
	styled.Shown = nil
	for _, t := range r.Shown {
		t = new(*t)
		t.Layout = new(*t.Layout)
		t.Layout.Style = cmp.Or(style, t.Layout.Style)
		styled.Shown = append(styled.Shown, t)
	}
	return &styled
}

// Load reads a result that was printed or saved as JSON.
func Load(path string) (*Result, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse is Load for the content of a file.
func Parse(path string, data []byte) (*Result, error) {
	// PowerShell redirects output as UTF-16.
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if !utf8.Valid(data) {
		return nil, fmt.Errorf("%s is not UTF-8, and does not say which code page it is in; save it as UTF-8", path)
	}
	r := &Result{}
	err := json.Unmarshal(bytes.TrimRight(data, "\x00\x1a"), r)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("%s:%d: not valid JSON: %w", path, 1+bytes.Count(data[:min(int(syntax.Offset), len(data))], []byte("\n")), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("%s is not a result of run --format json: %q is a JSON %s", path, wrong.Field, wrong.Value)
	}
	if err == nil && (r.Tables == nil || slices.Contains(r.Tables, nil)) {
		return nil, fmt.Errorf("%s is not a result of run --format json: it has no list of tables", path)
	}
	return r, err
}
