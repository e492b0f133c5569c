package delimited

import (
	"regexp"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

// A separator is judged on rows from the start of the file, within these bounds.
const (
	sampleRows  = 500
	sampleCells = 20_000
)

var (
	// candidates are in order of preference.
	candidates = []byte{'\t', ';', '|', ',', Spaces}
	// No whole number is written -0 or 05, so a comma beside one is a decimal mark.
	fractionOnly = regexp.MustCompile(`^-0,\d|^-?\d+,0\d`)
	twoWholes    = regexp.MustCompile(`^-?\d+,\d+([eE][-+]?\d+)?$`)
)

// Separator returns the one that leaves the most digits in numbers and times, counted over
// the rows of one width in one block. A header of that width settles a tie. Doubtful says that
// every row could also be one number with a decimal comma.
func Separator(text string, skip int) (separator byte, doubtful bool) {
	var best verdict
	separator = Spaces
	for _, candidate := range candidates {
		v := judge(text, candidate, skip)
		if v.width < 2 && candidate != Spaces || v.fraction && v.pairs && !v.headed || v.width == 1 && best.headed {
			continue
		}
		if v.digits > best.digits || v.digits == best.digits && v.headed && !best.headed && (v.width > 1 || best.pairs) {
			best, separator = v, candidate
		}
	}
	if best.digits == 0 {
		return anySeparator(text), false
	}
	return separator, best.pairs && !best.headed
}

// anySeparator serves a file with no numbers in the sample.
func anySeparator(text string) byte {
	head := text[:min(len(text), 1<<16)]
	return candidates[max(slices.IndexFunc(candidates, func(c byte) bool { return strings.IndexByte(head, c) >= 0 }), 0)]
}

type verdict struct {
	width, digits int
	headed        bool
	// pairs is set if every row is like 1,5, and fraction if one is like 1,05.
	pairs, fraction bool
}

func judge(text string, separator byte, skip int) verdict {
	var (
		v           = verdict{pairs: separator == ','}
		digits      = map[int]int{} // by width, since the last row with no values
		headers     = map[int]bool{}
		rows, cells int
		above       = -1 // the width of the last row, if it had no values
	)
	for row := range Rows(text, separator, skip) {
		if row.Comment || row.Width() == 0 {
			continue
		}
		rows, cells = rows+1, cells+len(row.Cells)
		if rows > sampleRows || cells > sampleCells && rows > 5 {
			break
		}
		n, width := valueDigits(row.Cells, separator), len(row.Cells)
		if n == 0 {
			above = row.Width()
			if !slices.ContainsFunc(row.Cells, func(text string) bool { return text != "" && cell.IsGap(text) }) {
				clear(digits)
				clear(headers)
			}
			continue
		}
		if separator != Spaces && separator != '\t' && width > 1 {
			width = 2 // these are never mere padding, so short rows do not count against them
		}
		line := strings.TrimSpace(row.Text)
		v.pairs, v.fraction = v.pairs && twoWholes.MatchString(line), v.fraction || fractionOnly.MatchString(line)
		headers[width] = headers[width] || above == row.Width() || above == len(row.Cells)
		digits[width], above = digits[width]+n, -1
		if digits[width] > v.digits {
			v.width, v.digits, v.headed = width, digits[width], headers[width]
		}
	}
	return v
}

func valueDigits(cells []string, separator byte) (n int) {
	for _, text := range cells {
		switch {
		case cell.IsValue(text):
			// 1,234,567 is three numbers unless something else parts the row.
			if len(cells) > 1 || strings.Count(text, ",") < 2 {
				n += max(cell.Digits(text), 1)
			}
		case separator == Spaces && strings.ContainsAny(text, ",;|"):
			return 0
		}
	}
	return n
}
