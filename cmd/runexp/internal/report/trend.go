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
	moved  bool
}

type point struct {
	X, Y  string
	Title string
	Gap   bool
}

// A cell is known by its experiment, its table and its name.
type cell struct{ experiment, table, name string }

func cellName(metric string, at map[string]any) string {
	return (&pipeline.Task{Stage: metric, At: at}).Label()
}

// past holds the figures of several runs, oldest first.
type past struct {
	runs    []int64
	figures []map[cell]*float64
}

func newPast(results []*result.Result) (p past) {
	for _, r := range results {
		figures := map[cell]*float64{}
		for _, t := range r.Tables {
			for _, c := range t.Cells {
				figures[cell{t.Experiment, t.Name, cellName(c.Metric, c.At)}] = c.Value
			}
		}
		p.runs, p.figures = append(p.runs, r.Run), append(p.figures, figures)
	}
	return p
}

// trends returns those of a table's cells that have moved. Times always do, and are left out.
func (p past) trends(t *tables.Table) (all []trend) {
	for i := 0; i < len(t.Cells) && len(all) < trendCells && len(p.runs) > 1 && !t.Varying; i++ {
		if line := p.trend(cell{t.Experiment, t.Name, cellName(t.Cells[i].Metric, t.Cells[i].At)}); line.moved {
			all = append(all, line)
		}
	}
	return all
}

func number(x *float64) string {
	if x == nil {
		return "none"
	}
	return fmt.Sprintf("%.4g", *x)
}

// trend follows a cell through two runs or more. It has moved if its figure changed, or if it failed
// in some of the runs that had it.
func (p past) trend(c cell) trend {
	last := len(p.runs) - 1
	line := trend{Cell: c.name, First: number(p.figures[0][c]), Last: number(p.figures[last][c])}
	low, high, failed := math.Inf(1), math.Inf(-1), false
	for _, figures := range p.figures {
		if v, had := figures[c]; v != nil {
			low, high = min(low, *v), max(high, *v)
		} else if had {
			failed = true
		}
	}
	line.moved = high > low || failed && high == low
	pen := "M"
	for i, figures := range p.figures {
		v := figures[c]
		dot := point{
			X: fmt.Sprintf("%.1f", trendMargin+float64(i*(trendWidth-2*trendMargin))/float64(last)), Y: fmt.Sprint(trendHeight / 2),
			Title: fmt.Sprintf("run %d: %s", p.runs[i], number(v)), Gap: v == nil,
		}
		if dot.Gap {
			pen = "M"
		} else {
			if high > low {
				dot.Y = fmt.Sprintf("%.1f", trendMargin+(high-*v)/(high-low)*(trendHeight-2*trendMargin))
			}
			line.Line, pen = line.Line+pen+dot.X+" "+dot.Y, "L"
		}
		line.Points = append(line.Points, dot)
	}
	return line
}
