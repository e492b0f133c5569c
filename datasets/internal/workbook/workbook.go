// Package workbook gives the sheets of an .xlsx file as rows of text.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"runexp/datasets/internal/cell"
	"runexp/datasets/internal/limit"
)

// shownRows is how many rows are also read as a spreadsheet shows them, which is slow.
// Below them, a number is a date if the last one above it was.
const shownRows = 500

// A Book is an open workbook.
type Book struct {
	file *excelize.File
	// epoch is the day that has the number 0.
	epoch time.Time
}

// guard turns a panic of the library, on a damaged file, into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the workbook is damaged: %v", cause)
	}
}

// Open opens a workbook whose unpacked size is known to be within the limits.
func Open(data []byte) (b *Book, err error) {
	defer guard(&err)
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limit.Bytes, UnzipXMLSizeLimit: limit.Bytes})
	if err != nil {
		return nil, fmt.Errorf("it cannot be read as a workbook: %w", err)
	}
	b = &Book{file: file, epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if p, err := file.GetWorkbookProps(); err == nil && p.Date1904 != nil && *p.Date1904 {
		b.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	b.simplifyFormats()
	return b, nil
}

// Close frees the workbook.
func (b *Book) Close() error { return b.file.Close() }

// Sheets returns the sheet with a name or a number from 1, or for no name all that are visible.
func (b *Book) Sheets(name string) (sheets []string, err error) {
	defer guard(&err)
	all := b.file.GetSheetList()
	for _, sheet := range all {
		visible, _ := b.file.GetSheetVisible(sheet)
		if name == "" && visible || strings.EqualFold(strings.TrimSpace(sheet), strings.TrimSpace(name)) {
			sheets = append(sheets, sheet)
		}
	}
	n, _ := strconv.Atoi(name)
	switch {
	case len(sheets) > 0:
		return sheets, nil
	case n >= 1 && n <= len(all):
		return all[n-1 : n], nil
	case name == "":
		return nil, errors.New("it has no visible sheet; if it is an .xlsb file, save it as .xlsx")
	}
	return nil, fmt.Errorf("it has no sheet %q; its sheets are %q", name, all)
}

// Rows returns the rows after the first skip, all of one width but for the blank ones.
// Numbers have every digit, whatever their format, and dates are as in ISO 8601.
func (b *Book) Rows(sheet string, skip int, budget *limit.Budget) (rows []cell.Row, err error) {
	defer guard(&err)
	raw, err := b.file.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	shown, err := b.file.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer shown.Close()
	dates, width, filled := converter{b.epoch, map[int]look{}, map[int][]*string{}}, 0, 0
	for line := 1; raw.Next(); line++ {
		cells, err := raw.Columns(excelize.Options{RawCellValue: true})
		if err == nil {
			_, err = budget.Hold(1+len(cells), 3) // as text, a cell costs as much as three values
		}
		var looks []string
		if err == nil && filled < shownRows && shown.Next() {
			looks, err = shown.Columns()
		}
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", line, err)
		}
		if line <= skip {
			continue
		}
		row := cell.Row{Line: line, Cells: dates.convert(cells, looks)}
		row.Cells = row.Cells[:row.Width()]
		if len(row.Cells) > 0 {
			filled++
		}
		rows, width = append(rows, row), max(width, len(row.Cells))
	}
	if _, err := budget.Hold(filled, width); err != nil {
		return nil, err
	}
	for i, row := range rows {
		if len(row.Cells) > 0 {
			rows[i].Cells = slices.Grow(row.Cells, width-len(row.Cells))[:width]
		}
	}
	return rows, errors.Join(raw.Error(), b.fillMerged(sheet, rows))
}
