package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// A figure is one row of a file of published figures. An axis that it does not have is "".
type figure struct {
	at           map[string]string
	metric, note string
	value        float64
	digits       int
	// spread is nil if the file has none for this figure. measure says what it is.
	spread       *float64
	spreadDigits int
	measure      string
}

// measures are the columns that may hold the spread of a figure, with their meanings.
var measures = map[string]string{
	"sd": "standard deviation", "std": "standard deviation", "stdev": "standard deviation",
	"se": "standard error", "sem": "standard error", "stderr": "standard error",
}

// readPublished takes a column for a spread only if it is not one of the scores' axes.
func readPublished(file stage.File, axes []string) ([]figure, error) {
	text, err := file.Read()
	if err != nil {
		return nil, err
	}
	r := csvfile.Open(filepath.Base(file.Path), text)
	metric, value, note := r.Column("metric"), r.Column("value"), r.Column("note")
	if metric < 0 || value < 0 {
		r.Fail("the header needs the columns metric and value, and has %.200q", r.Header)
	}
	var figures []figure
	seen := map[string]bool{}
	for r.Next() {
		f := figure{at: map[string]string{}, metric: loosely(r.Text(metric)), note: r.Text(note), value: r.Number(value), digits: paddedDigits(r.Text(value))}
		for i, axis := range r.Header {
			if !utf8.ValidString(axis + r.Text(i)) {
				r.Fail("the text is not UTF-8, and the file does not say which code page it is in; save it as UTF-8")
			} else if measure := measures[loosely(axis)]; measure != "" && !slices.Contains(axes, axis) {
				if x := r.Number(i); x < 0 || math.IsInf(x, 0) {
					r.Fail("the %s must be finite and not negative", measure)
				} else if !math.IsNaN(x) && f.spread == nil {
					f.spread, f.spreadDigits, f.measure = &x, paddedDigits(r.Text(i)), measure
				}
			} else if i != metric && i != value && i != note {
				f.at[loosely(axis)] = loosely(r.Text(i))
			}
		}
		key := fmt.Sprintf("%q %q", f.at, f.metric)
		switch {
		case math.IsNaN(f.value):
		case math.IsInf(f.value, 0):
			r.Fail("the value must be finite")
		case seen[key]:
			r.Fail("an earlier row has %s at the same place", f.metric)
		default:
			seen[key], figures = true, append(figures, f)
		}
	}
	return figures, r.Err()
}

// paddedDigits counts the significant digits of a number whose decimals end in a zero, as 3 in
// 0.430. For any other number it is 0, since the value alone gives its digits.
func paddedDigits(number string) int {
	mantissa, _, _ := strings.Cut(strings.ToLower(number), "e")
	whole, decimals, _ := strings.Cut(strings.Replace(mantissa, ",", ".", 1), ".")
	if !strings.HasSuffix(decimals, "0") {
		return 0
	}
	return len(strings.TrimLeft(whole+decimals, "+-0"))
}

// loosely drops what a spreadsheet or a typist may change, as in TRUE for true.
func loosely(v any) string {
	return strings.TrimSuffix(strings.ToLower(norm.NFKC.String(stage.Text(v))), ".")
}

// find returns the place of a cell's figure, or −1.
func find(figures []figure, c *tables.Cell) int {
	at, metric := map[string]string{}, loosely(c.Metric)
	for axis, v := range c.At {
		at[loosely(axis)] = loosely(v)
	}
	return slices.IndexFunc(figures, func(f figure) bool {
		for axis, text := range f.at {
			if f.metric != metric || !scores.Same(at[axis], text) {
				return false
			}
		}
		return f.metric == metric
	})
}

// compare puts the published figures in their cells.
func (b *builder) compare() error {
	if b.Published == nil {
		return nil
	}
	figures, err := readPublished(*b.Published, slices.Collect(maps.Keys(b.ranks)))
	if err != nil {
		return err
	}
	matched := false
	for i := range b.out.Cells {
		c, p := &b.out.Cells[i], &b.places[i]
		k := find(figures, c)
		if k < 0 {
			continue
		}
		c.Published, p.digits, matched = &figures[k].value, figures[k].digits, true
		c.PublishedSpread, p.spreadDigits, b.publishedSpread = figures[k].spread, figures[k].spreadDigits, cmp.Or(b.publishedSpread, figures[k].measure)
		if !p.changed && c.From == "" {
			c.Verdict = b.verdict(c)
		}
		if note := figures[k].note; note != "" {
			if !slices.Contains(b.marked, note) {
				b.marked = append(b.marked, note)
			}
			p.mark = fmt.Sprintf(" (%d)", slices.Index(b.marked, note)+1)
		}
	}
	if !matched && len(figures) > 0 {
		for _, column := range slices.Sorted(maps.Keys(figures[0].at)) {
			if len(b.entries) > 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(b.ranks)), func(axis string) bool { return loosely(axis) == column }) {
				b.warn(fmt.Sprintf("no published figure is shown, because the file's column %q is not an axis of the scores", column))
			}
		}
	}
	return nil
}

// verdict is "within" where the published figure lies within 5% of our figure (0.05 for a log
// density) or, unless the table says otherwise, in the range of our runs.
func (b *builder) verdict(c *tables.Cell) string {
	published := *c.Published
	switch {
	case c.Status == "failed":
		return ""
	case c.Value == nil:
		return "worse"
	}
	margin := 0.05 * math.Abs(*c.Value)
	if c.Metric == "nlpd" {
		margin = 0.05
	}
	switch {
	case b.Verdict != "figure" && published >= *c.Min && published <= *c.Max, math.Abs(published-*c.Value) <= margin*(1+1e-12):
		return "within"
	case !c.Directed() && *c.Value > published:
		return "higher"
	case !c.Directed():
		return "lower"
	case c.Loss(*c.Value) < c.Loss(published):
		return "better"
	}
	return "worse"
}
