package tables

import (
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// writeCSV gives every cell a row, at full precision and without scale factors.
func writeCSV(tables []*Table) string {
	seen, named, spreads, taken := map[string]bool{}, false, false, false
	for _, t := range tables {
		named = named || t.Name != ""
		for _, c := range t.Cells {
			spreads, taken = spreads || c.SD != nil || c.PublishedSpread != nil, taken || c.From != ""
			for axis := range c.At {
				seen[axis] = true
			}
		}
	}
	var header []string
	if named {
		header = []string{"experiment", "table"}
	}
	axes, figures := slices.Sorted(maps.Keys(seen)), []string{"metric", "value", "min", "max", "n", "status", "published", "verdict"}
	if spreads {
		figures = append(figures, "sd", "se", "published_spread")
	}
	if taken {
		figures = append(figures, "from")
	}
	for _, axis := range axes {
		if slices.Contains(figures, axis) || axis == "experiment" || axis == "table" {
			axis = "at." + axis
		}
		header = append(header, axis)
	}
	w := csvfile.New(append(header, figures...)...)
	number := func(x *float64) float64 {
		if x == nil {
			return math.NaN()
		}
		return *x
	}
	for _, t := range tables {
		for _, c := range t.Cells {
			if named {
				w.Text(t.Experiment).Text(t.Name)
			}
			for _, axis := range axes {
				w.Text(stage.Text(c.At[axis]))
			}
			w.Text(c.Metric).Number(number(c.Value)).Number(number(c.Min)).Number(number(c.Max)).Int(c.N)
			w.Text(c.Status).Number(number(c.Published)).Text(c.Verdict)
			if spreads {
				w.Number(number(c.SD)).Number(number(c.SE)).Number(number(c.PublishedSpread))
			}
			if taken {
				w.Text(c.From)
			}
			w.End()
		}
	}
	return string(w.Bytes())
}
