// Package report writes a run, or a saved result, as one HTML page, with no script and nothing to fetch.
package report

import (
	_ "embed" // for the page
	"encoding/base64"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

//go:embed report.html
var layout string

// shownFailures is the most failed tasks listed for one experiment.
const shownFailures = 50

type page struct {
	Heading string
	// Run is nil for a saved result, which has no tasks, figures or trends.
	Run      *pipeline.Run
	Result   *result.Result
	Sections []*section
}

// A section is one experiment.
type section struct {
	pipeline.Experiment
	Tables   []table
	Figures  []figure
	Graph    graph
	Failures []pipeline.Task
	Stages   []result.Stage
	Files    map[string]string
}

type table struct {
	*tables.Table
	Grid   tables.Grid
	Trends []trend
}

// Paper reports whether the table's figures open to show their details.
func (t table) Paper() bool { return t.Layout.Style == "paper" && len(t.Cells) > 0 }

// A figure is shown as an image, in which a browser runs no script. Its Source is empty if its file is gone.
type figure struct {
	Name   string
	Source template.URL
}

// Write returns the page. The result needs its Origin, and earlier ones give the trends.
func Write(store *history.Store, kinds []*stage.Kind, run *pipeline.Run, r *result.Result, earlier []*result.Result) (string, error) {
	p := page{Heading: fmt.Sprint("Run ", run.ID), Run: run, Result: r}
	for _, e := range run.Experiments {
		s := sectionOf(e, r, earlier)
		tasks := slices.DeleteFunc(slices.Clone(r.Origin.Tasks), func(t pipeline.Task) bool { return t.Experiment != e.Name })
		for _, t := range tasks {
			if t.Status == pipeline.Failed && len(s.Failures) < shownFailures {
				s.Failures = append(s.Failures, t)
			}
			i := slices.IndexFunc(kinds, func(k *stage.Kind) bool { return k.Name == t.Kind })
			if dir, _ := store.Paths(&t); i >= 0 && kinds[i].Report != "" && t.Report == nil && dir != "" {
				s.Figures = append(s.Figures, figure{t.Stage, image(filepath.Join(dir, kinds[i].Report))})
			}
		}
		s.Graph = draw(tasks)
		p.Sections = append(p.Sections, s)
	}
	return p.render()
}

// WriteSaved returns the page of a result that was read from JSON and laid out.
func WriteSaved(heading string, r *result.Result) (string, error) {
	p := page{Heading: heading, Result: r}
	for _, t := range r.Shown {
		if !slices.ContainsFunc(p.Sections, func(s *section) bool { return s.Name == t.Experiment }) {
			p.Sections = append(p.Sections, sectionOf(pipeline.Experiment{Name: t.Experiment}, r, nil))
		}
	}
	return p.render()
}

// sectionOf returns an experiment's tables and provenance.
func sectionOf(e pipeline.Experiment, r *result.Result, earlier []*result.Result) *section {
	s := &section{Experiment: e}
	for _, t := range r.Shown {
		if t.Experiment == e.Name {
			s.Tables = append(s.Tables, table{t, t.Grid(), trends(t, slices.Concat(earlier, []*result.Result{r}))})
		}
	}
	if r.Origin != nil {
		s.Files = r.Files[e.Name]
		s.Stages = slices.DeleteFunc(slices.Clone(r.Stages), func(x result.Stage) bool { return x.Experiment != e.Name })
	}
	return s
}

func (p page) render() (string, error) {
	t, err := template.New("").Funcs(template.FuncMap{"seconds": progress.Seconds}).Parse(layout)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = t.Execute(&out, p)
	return out.String(), err
}

func image(stem string) template.URL {
	for _, format := range [][2]string{{".svg", "image/svg+xml"}, {".png", "image/png"}} {
		if data, err := os.ReadFile(stem + format[0]); err == nil {
			return template.URL("data:" + format[1] + ";base64," + base64.StdEncoding.EncodeToString(data))
		}
	}
	return ""
}
