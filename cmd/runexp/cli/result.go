package cli

import (
	"encoding/json"
	"fmt"

	"runexp/pipeline"
	"runexp/stages/tables"
)

// A result is what `run --format json` prints.
type result struct {
	Run    int64           `json:"run"`
	Tasks  pipeline.Counts `json:"tasks"`
	Tables []*tables.Table `json:"tables"`
}

func resultOf(run *pipeline.Run) (*result, error) {
	r := &result{Run: run.ID, Tasks: run.Counts, Tables: []*tables.Table{}}
	for _, report := range run.Reports {
		t := &tables.Table{}
		if err := json.Unmarshal(report.Report, t); err != nil {
			return nil, failed(fmt.Errorf("the report of %s: %w", report.Stage, err))
		}
		if t.Layout != nil {
			t.Experiment, t.Name = report.Experiment, report.Stage
			r.Tables = append(r.Tables, t)
		}
	}
	return r, nil
}

func (a *app) printResult(r *result) error {
	if a.format == "json" {
		for _, t := range r.Tables {
			t.Layout = nil
		}
		return a.printJSON(r)
	}
	if len(r.Tables) == 0 {
		return nil
	}
	text, err := tables.Write(a.format, a.width(), r.Tables...)
	if err != nil {
		return failed(err)
	}
	return a.print(text)
}
