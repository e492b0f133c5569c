// Package report writes a run, or a saved result, as one HTML page, with no script and nothing to fetch.
// It serves two readers. One ran an experiment, and wants its main table and figure. The other checks a
// nightly run, and wants to know what moved.
package report

import (
	"cmp"
	_ "embed" // for the page
	"fmt"
	"html/template"
	"slices"
	"strings"
	"time"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

var (
	//go:embed report.html
	layout string
	//go:embed report.css
	style string
)

type page struct {
	Heading string
	// Run is nil for a saved result, which has no tasks, figures or trends.
	Run      *pipeline.Run
	Result   *result.Result
	Changes  *changes
	Sections []*section
}

// Write returns the page. The result needs its Origin. Earlier ones give the trends, and the last of
// them, which needs its Origin too, is what the run is compared with.
func Write(store *history.Store, kinds []*stage.Kind, run *pipeline.Run, r *result.Result, earlier []*result.Result) (string, error) {
	past := newPast(append(slices.Clone(earlier), r))
	p := page{Heading: fmt.Sprint("Run ", run.ID), Run: run, Result: r, Changes: changesOf(earlier, r, past)}
	for i, e := range run.Experiments {
		s, err := newSection(i, e, r, past)
		if err != nil {
			return "", err
		}
		s.addFigures(store, kinds)
		p.Sections = append(p.Sections, s)
	}
	return p.render()
}

// WriteSaved returns the page of a result that was read from JSON and laid out. The titles are
// those of the experiments that are known, by name.
func WriteSaved(heading string, r *result.Result, titles map[string]string) (string, error) {
	p := page{Heading: heading, Result: r}
	for _, t := range r.Shown {
		if slices.ContainsFunc(p.Sections, func(s *section) bool { return s.Name == t.Experiment }) {
			continue
		}
		s, err := newSection(len(p.Sections), pipeline.Experiment{Name: t.Experiment, Title: titles[t.Experiment]}, r, past{})
		if err != nil {
			return "", err
		}
		p.Sections = append(p.Sections, s)
	}
	return p.render()
}

// Title is that of the only experiment, or else names them all.
func (p page) Title() string {
	if len(p.Sections) == 1 {
		return cmp.Or(p.Sections[0].Title, p.Sections[0].Name)
	}
	var names []string
	for _, s := range p.Sections {
		names = append(names, s.Name)
	}
	return cmp.Or(strings.Join(names, ", "), p.Heading)
}

// Verdict sums up the claims and the failures of all experiments.
func (p page) Verdict() []remark { return verdict(p.Result.Checks, p.Result.Tasks.Failed) }

type link struct{ ID, Name string }

// Contents lists the experiments, or the parts of the only one.
func (p page) Contents() (links []link) {
	for _, s := range p.Sections {
		links = append(links, link{s.ID, s.Name})
	}
	if len(p.Sections) == 1 {
		links = p.Sections[0].contents(p.Run != nil)
	}
	if p.Result.Origin != nil {
		links = append(links, link{"provenance", "Provenance"})
	}
	return links
}

func (p page) render() (string, error) {
	t, err := template.New("").Funcs(template.FuncMap{
		"seconds": progress.Seconds, "count": progress.Count, "date": date,
		"css":   func() template.CSS { return template.CSS(style) },
		"words": func(t *tables.Table) bool { return len(t.Claims) > 0 || t.TextRows() != nil },
	}).Parse(layout)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = t.Execute(&out, p)
	return out.String(), err
}

func date(timestamp string) string {
	when, err := time.Parse(time.RFC3339, timestamp)
	if err != nil {
		return timestamp
	}
	return when.UTC().Format("2 January 2006, 15:04 UTC")
}
