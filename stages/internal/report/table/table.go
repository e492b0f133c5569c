// Package table is the stage that summarises scores, beside published figures.
package table

import (
	"context"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "table", Summary: "summarise scores over runs, beside published figures", Makes: "table", Report: "table", Replicates: "run",
	Defaults: &Table{Range: true, Style: "full", Verdict: "range", Summary: scores.DefaultSummary()},
}

// Table lays scores out. An axis that is neither placed nor summarised becomes a group of rows.
type Table struct {
	Scores    []stage.Input                `json:"scores" takes:"scores" help:"stages that write metrics.json"`
	Times     []stage.Input                `json:"times" timed:"true" help:"stages whose computing time is shown as the metric seconds"`
	Title     string                       `json:"title" help:"shown above the table"`
	Rows      []string                     `json:"rows" help:"axes down the side, outermost first; metric may be one"`
	Columns   []string                     `json:"columns" help:"axes along the top; metric comes last unless it is placed"`
	Metrics   []Metric                     `json:"metrics" help:"the metrics to show, as names or mappings; by default, all"`
	Instead   []Instead                    `json:"instead" help:"places where another metric stands in"`
	Where     scores.Filter                `json:"where" help:"show only these axis values"`
	Exclude   []scores.Filter              `json:"exclude" help:"leave out these combinations of axis values"`
	Summary   scores.Summary               `json:"summary" baseline:"setting" help:"how runs become one figure"`
	Published *stage.File                  `json:"published" baseline:"file" help:"a CSV file with a column for each axis, then metric, value and perhaps note, and sd or se"`
	Verdict   string                       `json:"verdict" choices:"range,figure" help:"what a published figure is judged against; take figure where a cell summarises different series, whose range is not a spread of the figure"`
	Labels    map[string]map[string]string `json:"labels" help:"display names, by axis and then by value"`
	Headers   map[string]string            `json:"headers" help:"display names of axes"`
	Range     bool                         `json:"range" help:"show the range over runs"`
	Counts    bool                         `json:"counts" help:"show the number of runs in each cell"`
	Spread    string                       `json:"spread" choices:"sd,se" help:"follow each figure by ± the standard deviation over runs, or the standard error, in place of the range"`
	Best      any                          `json:"best" help:"mark our best figure: true or column for each column, row for each row, or false; by default only the paper style does, within each group of rows"`
	Second    bool                         `json:"second" help:"also underline the second best"`
	Average   []string                     `json:"average" choices:"mean,rank" help:"add a last column with each row's mean or mean rank; with best: row, a last row"`
	Beside    *saved.Beside                `json:"beside" help:"also show the other models of an earlier result, without computing them"`
	Style     string                       `json:"style" choices:"full,paper" help:"paper gives a row one line and a cell one figure, with the published table below; full adds lines for ranges and verdicts"`
	Notes     []string                     `json:"notes" help:"footnotes"`
	tablefile.Look
	saved.Protocol
}

// A Metric is one of a table's metrics.
type Metric struct {
	Name     string          `json:"name" short:"true" required:"true" help:"its name in the scores"`
	Label    string          `json:"label" help:"its display name"`
	Scale    float64         `json:"scale" help:"factor by which it is shown; JSON and CSV are not scaled"`
	Decimals *int            `json:"decimals" min:"0" max:"17" help:"decimal places; by default, four significant digits"`
	Better   string          `json:"better" choices:"lower,higher,nominal" help:"which way is better, where nominal is nearer to 0.95; without it, a metric of your own is never called better or starred"`
	Where    scores.Filter   `json:"where" help:"show it only at these axis values"`
	Exclude  []scores.Filter `json:"exclude" help:"leave it out at these combinations of axis values"`
}

// Instead shows another metric in some cells, as where a paper normalises one column.
type Instead struct {
	Where  scores.Filter `json:"where" required:"true" help:"the cells"`
	Metric string        `json:"metric" required:"true" help:"the metric that is replaced"`
	Use    string        `json:"use" required:"true" help:"the metric that replaces it"`
}

// Run writes the table in every format.
func (t *Table) Run(_ context.Context, task *stage.Task) error {
	b := &builder{Table: t, warn: task.Warn, out: &tables.Table{Title: t.Title, Cells: []tables.Cell{}, Varying: len(t.Times) > 0}}
	for _, step := range []func() error{b.read, b.chooseMetrics, b.summarise, b.takeSaved, b.compare, b.layOut} {
		if err := step(); err != nil {
			return err
		}
	}
	b.annotate()
	return tablefile.Write(task, b.out)
}
