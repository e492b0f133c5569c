package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
)

// A paper is an entry of testdata/shortfalls.yaml.
type paper struct {
	Name, Title, Page string
	// About follows the commit and the machine.
	About string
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
		sections += fmt.Sprintf("\n## [%s](%s)\n\nCommit %s, on %s.%s\n", p.Title, p.Page, r.Commit, r.Machine, strings.TrimRight(" "+p.About, " "))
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
