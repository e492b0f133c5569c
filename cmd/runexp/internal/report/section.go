package report

import (
	"cmp"
	"fmt"
	"slices"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// shownFailures is the most failed tasks listed for one experiment.
const shownFailures = 50

// A section is one experiment.
type section struct {
	pipeline.Experiment
	ID      string
	Verdict []remark
	// The main table and figure come first, side by side. The tables of searches are folded away.
	MainTable        *table
	MainFigure       *figure
	Tables, Searches []*table
	Figures          []*figure
	// Unshown counts the images of commands that pass the limits.
	Unshown  int
	Graph    graph
	Failures []pipeline.Task
	Stages   []result.Stage
	Files    map[string]string

	tasks []pipeline.Task
}

type table struct {
	*tables.Table
	ID      string
	Grid    tables.Grid
	Sources []source
	Trends  []trend
}

// A source is a table in a format to copy.
type source struct{ Format, Text string }

// Paper reports whether the table's figures open to show their details.
func (t table) Paper() bool { return t.Layout.Style == "paper" && len(t.Cells) > 0 }

// Caption is the table's heading without the experiment's name, which stands above it.
func (t table) Caption() string {
	own := *t.Table
	own.Experiment = ""
	return own.Heading()
}

func newSection(place int, e pipeline.Experiment, r *result.Result, history past) (*section, error) {
	s := &section{Experiment: e, ID: fmt.Sprint("experiment-", place)}
	searches, failed := map[string]bool{}, 0
	if r.Origin != nil {
		s.Files = r.Files[e.Name]
		s.Stages = slices.DeleteFunc(slices.Clone(r.Stages), func(x result.Stage) bool { return x.Experiment != e.Name })
		s.tasks = slices.DeleteFunc(slices.Clone(r.Origin.Tasks), func(t pipeline.Task) bool { return t.Experiment != e.Name })
		s.Graph = draw(s.tasks)
	}
	for _, x := range s.Stages {
		searches[x.Name] = x.Code["trials"] != ""
	}
	for _, t := range s.tasks {
		// A trial that fails is the business of its search.
		if t.Status == pipeline.Failed && !t.Requested() {
			if failed++; failed <= shownFailures {
				s.Failures = append(s.Failures, t)
			}
		}
	}
	s.Verdict = verdict(slices.DeleteFunc(slices.Clone(r.Checks), func(c result.Check) bool { return c.Experiment != e.Name }), failed)
	for i, t := range r.Shown {
		if t.Experiment != e.Name {
			continue
		}
		shown := &table{Table: t, ID: fmt.Sprint("table-", i), Grid: t.Grid(), Trends: history.trends(t)}
		for _, format := range [][2]string{{"LaTeX", "latex"}, {"Markdown", "markdown"}, {"CSV", "csv"}} {
			text, err := tables.Write(format[1], 0, t)
			if err != nil {
				return nil, err
			}
			shown.Sources = append(shown.Sources, source{format[0], text})
		}
		if searches[t.Name] {
			s.Searches = append(s.Searches, shown)
		} else {
			s.Tables = append(s.Tables, shown)
		}
	}
	if i := mainTable(s.Tables); i >= 0 {
		s.MainTable = s.Tables[i]
		s.Tables = slices.Delete(s.Tables, i, i+1)
	}
	return s, nil
}

// mainTable picks the table named result, or else the first with published figures, or else the first with any figures.
func mainTable(all []*table) int {
	for _, is := range []func(*table) bool{
		func(t *table) bool { return t.Name == "result" },
		func(t *table) bool {
			return slices.ContainsFunc(t.Cells, func(c tables.Cell) bool { return c.Published != nil })
		},
		func(t *table) bool { return len(t.Cells) > 0 },
	} {
		if i := slices.IndexFunc(all, is); i >= 0 {
			return i
		}
	}
	return -1
}

func (s *section) contents(ofRun bool) (links []link) {
	for _, t := range append([]*table{s.MainTable}, s.Tables...) {
		if t != nil {
			links = append(links, link{t.ID, t.Name})
		}
	}
	for _, f := range append([]*figure{s.MainFigure}, s.Figures...) {
		if f != nil && !slices.ContainsFunc(links, func(l link) bool { return l.Name == f.stage }) {
			links = append(links, link{f.ID, f.stage})
		}
	}
	if s.Searches != nil {
		links = append(links, link{s.ID + "-searches", "Searches"})
	}
	if ofRun {
		links = append(links, link{s.ID + "-stages", "Stages"})
	}
	return links
}

// A remark is a sentence, with the word that gives its colour.
type remark struct{ Word, Text string }

// verdict says whether the claims hold, and whether tasks failed.
func verdict(checks []result.Check, failedTasks int) (remarks []remark) {
	if failedTasks > 0 {
		remarks = append(remarks, remark{"failed", progress.Count(failedTasks, "task") + " failed."})
	}
	const named = 3
	count := map[string]int{}
	for _, c := range checks {
		if count[c.Status]++; c.Status == "failed" && count["failed"] <= named {
			remarks = append(remarks, remark{"failed", "A claim does not hold: " + c.Claim.Claim + "."})
		}
	}
	if more := count["failed"] - named; more > 0 {
		remarks = append(remarks, remark{"failed", fmt.Sprintf("Nor do %d more.", more)})
	}
	switch holding := count["holds"]; {
	case holding > 0 && holding == len(checks):
		remarks = append(remarks, remark{"holds", cmp.Or(map[int]string{1: "The claim holds.", 2: "Both claims hold."}[holding], fmt.Sprintf("All %d claims hold.", holding))})
	case len(checks) > 0:
		text := fmt.Sprintf("Claims that hold: %d of %d.", holding, len(checks))
		if n := count["known"]; n > 0 {
			text += fmt.Sprintf(" Known to fail: %d.", n)
		}
		if n := count["skipped"]; n > 0 {
			text += fmt.Sprintf(" Not tested in this run: %d.", n)
		}
		remarks = append(remarks, remark{"", text})
	}
	return remarks
}
