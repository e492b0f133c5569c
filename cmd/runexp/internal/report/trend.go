package report

import (
	"fmt"
	"math"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// The size of a trend's drawing, in pixels, and the most cells of a table that get one.
const (
	trendWidth, trendHeight, trendMargin = 160, 28, 4
	trendCells                           = 500
)

// A trend is one cell over the runs, oldest first.
type trend struct {
	Cell, First, Last string
	// Line is a path that breaks where the cell had no figure.
	Line   string
	Points []point
}

type point struct {
	X, Y  string
	Title string
	Gap   bool
}

func cellName(c tables.Cell) string { return (&pipeline.Task{Stage: c.Metric, At: c.At}).Label() }

// trends follows each cell of a table through results. It gives nothing for a single result.
func trends(t *tables.Table, results []*result.Result) []trend {
	if len(results) < 2 {
		return nil
	}
	past := make([]map[string]*float64, len(results))
	for i, r := range results {
		past[i] = map[string]*float64{}
		for _, old := range r.Tables {
			for k := 0; k < len(old.Cells) && old.Experiment == t.Experiment && old.Name == t.Name; k++ {
				past[i][cellName(old.Cells[k])] = old.Cells[k].Value
			}
		}
	}
	var all []trend
	for _, c := range t.Cells[:min(len(t.Cells), trendCells)] {
		line := trend{Cell: cellName(c), First: "none", Last: "none"}
		low, high := math.Inf(1), math.Inf(-1)
		for _, values := range past {
			if v := values[line.Cell]; v != nil {
				low, high = min(low, *v), max(high, *v)
			}
		}
		pen := "M"
		for i, values := range past {
			p := point{X: fmt.Sprintf("%.1f", trendMargin+float64(i*(trendWidth-2*trendMargin))/float64(len(past)-1)), Y: fmt.Sprint(trendHeight / 2)}
			v := values[line.Cell]
			p.Gap = v == nil
			line.Last = "none"
			if p.Gap {
				pen = "M"
			} else {
				line.Last = fmt.Sprintf("%.4g", *v)
				if high > low {
					p.Y = fmt.Sprintf("%.1f", trendMargin+(high-*v)/(high-low)*(trendHeight-2*trendMargin))
				}
				line.Line, pen = line.Line+pen+p.X+" "+p.Y, "L"
			}
			p.Title = fmt.Sprintf("run %d: %s", results[i].Run, line.Last)
			if i == 0 {
				line.First = line.Last
			}
			line.Points = append(line.Points, p)
		}
		all = append(all, line)
	}
	return all
}
