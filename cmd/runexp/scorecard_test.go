package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// A paper is an entry of testdata/shortfalls.yaml.
type paper struct {
	Name, Title, Page string
	// Ratios names the tables whose cells are set against the published ones at the same places.
	Ratios []string
	// A cell that is worse goes to the first cause whose pattern matches its place.
	Causes []struct{ Cells, Cause string }
}

// scorecard writes the page from the reference results.
func (d desk) scorecard() string {
	text, err := os.ReadFile("testdata/shortfalls.yaml")
	d.must(err)
	var papers []paper
	d.must(yaml.Unmarshal(text, &papers))
	summary := "| Experiment | Published cells | Within | Better | Worse | Claims that hold |\n|---|--:|--:|--:|--:|--:|\n"
	sections := ""
	for _, p := range papers {
		r, err := result.Load("../../artifacts/reference/" + p.Name + ".json")
		d.must(err)
		verdicts, worse := map[string]int{}, make([][]string, len(p.Causes))
		for _, t := range r.Tables {
			for _, c := range t.Cells {
				if c.Published == nil {
					continue
				}
				place := (&pipeline.Task{Stage: t.Name, At: c.At}).Label() + " " + c.Metric
				i := slices.IndexFunc(p.Causes, func(x struct{ Cells, Cause string }) bool { return regexp.MustCompile(x.Cells).MatchString(place) })
				switch verdicts[c.Verdict]++; {
				case c.Verdict == "" || c.Verdict == "worse" && i < 0:
					d.Errorf("%s: %s has no verdict, or is worse for no stated cause", p.Name, place)
				case c.Verdict == "worse":
					worse[i] = append(worse[i], place)
				}
			}
		}
		claims, held := "", 0
		for _, c := range r.Checks {
			if c.Status == "holds" {
				held++
				claims += fmt.Sprintf("| holds | %s |\n", c.Claim.Claim)
			} else {
				claims += fmt.Sprintf("| **does not hold** | %s: %s |\n", c.Claim.Claim, c.Detail)
			}
		}
		summary += fmt.Sprintf("| [%s](../../artifacts/reference/%[1]s.md) | %d | %d | %d | %d | %d of %d |\n", p.Name,
			verdicts["within"]+verdicts["better"]+verdicts["worse"], verdicts["within"], verdicts["better"], verdicts["worse"], held, len(r.Checks))
		sections += fmt.Sprintf("\n## [%s](%s)\n\nCommit %s, on %s.\n%s", p.Title, p.Page, r.Commit, r.Machine, d.ratios(r, p.Ratios))
		if claims != "" {
			sections += "\n| | Claim |\n|---|---|\n" + claims
		}
		if len(p.Causes) > 0 {
			sections += "\n| Worse cells | Where, and why |\n|--:|---|\n"
		}
		for i, x := range p.Causes {
			sections += fmt.Sprintf("| %d | %s |\n", len(worse[i]), strings.TrimSpace(x.Cause))
			if len(worse[i]) == 0 {
				d.Errorf("%s: no cell that is worse matches %s", p.Name, x.Cells)
			}
		}
	}
	return "# Scorecard\n\nHow our figures compare with the published ones, by the [verdicts](../guide/tables.md#published-figures) in `artifacts/reference/`. " +
		"Where a paper's data had to be generated again, \"better\" may only mean that ours are easier. " + generatedBy + summary + sections
}

// ratios sums up, for each named table, its figures divided by the published ones.
func (d desk) ratios(r *result.Result, names []string) string {
	place := func(c tables.Cell) string { return (&pipeline.Task{Stage: c.Metric, At: c.At}).Label() }
	published := map[string]float64{}
	for _, t := range r.Tables {
		for _, c := range t.Cells {
			if c.Published != nil {
				published[place(c)] = *c.Published
			}
		}
	}
	rows := ""
	for _, t := range r.Tables {
		if !slices.Contains(names, t.Name) {
			continue
		}
		var ratios []float64
		far := 0
		for _, c := range t.Cells {
			theirs, ok := published[place(c)]
			if !ok {
				continue
			}
			ratio := math.Inf(1) // for a cell that failed or diverged
			if c.Value != nil {
				ratio = *c.Value / theirs
			}
			if ratio > 1.5 {
				far++
			}
			ratios = append(ratios, ratio)
		}
		if len(ratios) != len(published) {
			d.Fatalf("%s has %d of the %d published cells", t.Name, len(ratios), len(published))
		}
		slices.Sort(ratios)
		rows += fmt.Sprintf("| `%s` | %.3f | %d |\n", t.Name, (ratios[(len(ratios)-1)/2]+ratios[len(ratios)/2])/2, far)
	}
	if rows == "" {
		return ""
	}
	return "\n| Table | Median ratio to the published figure | Cells over 1.5× |\n|---|--:|--:|\n" + rows
}
