// Package delimited decodes a text table, finds its separator and splits it into rows.
package delimited

import (
	"iter"
	"strings"

	"runexp/datasets/internal/cell"
	"runexp/datasets/internal/limit"
)

// Spaces is the separator that stands for any run of spaces and tabs.
const Spaces = ' '

const longestQuote = 64 << 10 // bytes; past it, a quotation mark is an ordinary character

// Rows splits text after its first skip lines. A row is cut off one cell past limit.Columns.
func Rows(text string, separator byte, skip int) iter.Seq[cell.Row] {
	return func(yield func(cell.Row) bool) {
		var cells []string
		for rest, line := text, 1; rest != ""; line++ {
			first, after, _ := strings.Cut(rest, "\n")
			if line <= skip {
				rest = after
				continue
			}
			row := cell.Row{Line: line}
			if row.Text, row.Comment = uncomment(first); row.Comment {
				cells, _ = split(cells[:0], row.Text, separator)
			} else if strings.Trim(first, " \f") == "" {
				cells = cells[:0]
			} else {
				cells, after = split(cells[:0], rest, separator)
				line += strings.Count(strings.TrimSuffix(rest[:len(rest)-len(after)], "\n"), "\n")
			}
			row.Cells, rest = cells, after
			if !yield(row) {
				return
			}
		}
	}
}

// uncomment takes the mark off a comment. A spreadsheet's #N/A or #DIV/0! is not one.
func uncomment(line string) (string, bool) {
	text := strings.TrimLeft(line, " \t")
	if text == "" || strings.IndexByte("#%!/`", text[0]) < 0 || text[0] == '/' && !strings.HasPrefix(text, "//") || cell.IsFailure(text) {
		return line, false
	}
	return strings.TrimLeft(strings.TrimLeft(text, text[:1]), " "), true
}

// split appends the cells of the row that starts text, and returns what follows the row.
func split(cells []string, text string, separator byte) (_ []string, rest string) {
	blank := func(c byte) bool { return c == ' ' || c == '\t' && separator != '\t' }
	ends := func(c byte) bool { return c == separator || c == '\n' || separator == Spaces && c == '\t' }
	for len(cells) <= limit.Columns {
		for text != "" && blank(text[0]) {
			text = text[1:]
		}
		if separator == Spaces && (text == "" || text[0] == '\n' || len(cells) > 0 && strings.HasPrefix(text, "# ")) {
			break
		}
		value, n := quoted(text)
		for n > 0 && n < len(text) && separator != Spaces && blank(text[n]) {
			n++
		}
		if n == 0 || n < len(text) && !ends(text[n]) {
			for n = 0; n < len(text) && !ends(text[n]); {
				n++
			}
			value = text[:n]
		}
		cells, text = append(cells, strings.TrimSpace(value)), text[n:]
		if text == "" || text[0] == '\n' {
			break
		}
		text = text[1:]
	}
	_, rest, _ = strings.Cut(text, "\n")
	return cells, rest
}

// quoted returns the content and the size of the quotation that starts text, or a size of 0.
func quoted(text string) (string, int) {
	if text == "" || text[0] != '"' && text[0] != '\'' {
		return "", 0
	}
	mark := text[0]
	for i := 1; i < min(len(text), longestQuote); i++ {
		switch {
		case text[i] == '\n' && mark == '\'':
			return "", 0
		case text[i] != mark:
		case i+1 < len(text) && text[i+1] == mark:
			i++
		default:
			return strings.ReplaceAll(text[1:i], text[:1]+text[:1], text[:1]), i + 1
		}
	}
	return "", 0
}
