package cli

import (
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"

	"runexp/cmd/runexp/internal/progress"
	"runexp/stages/tables"
)

// columns aligns rows of text, and wraps the last column to fit in width.
func columns(rows [][]string, width int) string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], twwidth.Width(progress.Plain(cell)))
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row[:len(row)-1] {
			cell = progress.Plain(cell)
			line += cell + strings.Repeat(" ", widths[i]-twwidth.Width(cell)+2)
		}
		indent := twwidth.Width(line)
		last := strings.TrimSuffix(tables.Wrap(progress.Plain(row[len(row)-1]), "", max(width-indent, 20)), "\n")
		out.WriteString(strings.TrimRight(line+strings.ReplaceAll(last, "\n", "\n"+strings.Repeat(" ", indent)), " ") + "\n")
	}
	return out.String()
}
