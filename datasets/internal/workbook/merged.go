package workbook

import (
	"bytes"
	"slices"

	"github.com/xuri/excelize/v2"

	"runexp/datasets/internal/cell"
)

// mostMerges bounds the library's search for overlaps, which takes the square of their number.
const mostMerges = 20_000

// fillMerged repeats a cell that is merged over several rows of data, as pandas writes the
// outer level of an index. Rows are consecutive.
func (b *Book) fillMerged(sheet string, rows []cell.Row) error {
	merges := 0
	b.file.Pkg.Range(func(_, part any) bool {
		content, _ := part.([]byte)
		merges += bytes.Count(content, []byte("mergeCell "))
		return true
	})
	isData := func(row cell.Row) bool { return slices.ContainsFunc(row.Cells, cell.IsValue) }
	if merges == 0 || merges > mostMerges || !slices.ContainsFunc(rows, func(row cell.Row) bool { return row.At(0) == "" && isData(row) }) {
		return nil
	}
	areas, err := b.file.GetMergeCells(sheet, true)
	for _, area := range areas {
		left, top, _ := excelize.CellNameToCoordinates(area.GetStartAxis())
		right, bottom, _ := excelize.CellNameToCoordinates(area.GetEndAxis())
		top, bottom = top-rows[0].Line, min(bottom-rows[0].Line, len(rows)-1)
		for k := top + 1; left == right && left > 0 && top >= 0 && k <= bottom; k++ {
			if left <= len(rows[k].Cells) && isData(rows[k]) {
				rows[k].Cells[left-1] = rows[top].At(left - 1)
			}
		}
	}
	return err
}
