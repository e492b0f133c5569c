package workbook

import (
	"regexp"
	"strings"
)

// The built-in formats that stand for all the others.
const (
	general     = 0
	dateFormat  = 14 // mm-dd-yy
	clockFormat = 21 // h:mm:ss
	hoursFormat = 46 // [h]:mm:ss
)

var (
	elapsed = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	// literal matches what a format code shows as it is, and its colours, conditions and language.
	literal = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p`)
)

// plainFormat returns the one that says the same of a number as a format code: that it is a date, a time
// of day, a length of time, or none of them.
func plainFormat(code string) int {
	isElapsed := false
	code = literal.ReplaceAllStringFunc(strings.ToLower(code), func(part string) string {
		isElapsed = isElapsed || part[0] == '[' && elapsed.MatchString(part)
		return ""
	})
	switch {
	case isElapsed:
		return hoursFormat
	case strings.ContainsAny(code, "yd"):
		return dateFormat
	case strings.ContainsAny(code, "hs"):
		return clockFormat
	case strings.Contains(code, "m"):
		return dateFormat
	}
	return general
}

// plainBuiltIn is plainFormat for the formats that a file gives by number alone (ECMA-376, 18.8.30).
func plainBuiltIn(id int) int {
	in := func(from, to int) bool { return from <= id && id <= to }
	switch {
	case id == 46, id == 79:
		return hoursFormat
	case in(18, 21), in(32, 33), id == 45, id == 47, in(75, 76), id == 78, id == 80:
		return clockFormat
	case in(14, 22), in(27, 36), in(50, 58), in(71, 81):
		return dateFormat
	}
	return general
}

// simplifyFormats gives every style one of the four plain formats. The library tells a streamed cell's format
// only through the text that it shows, which is then the same in any language.
func (b *Book) simplifyFormats() {
	styles := b.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return
	}
	codes := map[int]string{}
	if styles.NumFmts != nil {
		for _, format := range styles.NumFmts.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	styles.NumFmts = nil
	for i, style := range styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			continue
		}
		plain := plainBuiltIn(*style.NumFmtID)
		if code, own := codes[*style.NumFmtID]; own {
			plain = plainFormat(code)
		}
		styles.CellXfs.Xf[i].NumFmtID = &plain
	}
}
