package value

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decodeText returns data as UTF-8 with LF line endings, and keeps its lines in source.
func decodeText(data []byte, source *Source) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", Pos{source, 1, 1}.Errorf("cannot decode the file: %v; save it as UTF-8", err)
		}
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(data), "\ufeff"))
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end-of-file mark of DOS
	source.lines = strings.Split(text, "\n")
	for i, line := range source.lines {
		column := 0
		for at, r := range line {
			column++
			if _, size := utf8.DecodeRuneInString(line[at:]); r == utf8.RuneError && size == 1 {
				return "", Pos{source, i + 1, column}.Errorf("the byte 0x%02X is not UTF-8, and the file does not say which code page it is in; save it as UTF-8", line[at])
			}
			if r < ' ' && r != '\t' || r >= 0x7f && r < 0xa0 {
				return "", Pos{source, i + 1, column}.Errorf("the control character U+%04X is not allowed in YAML", r)
			}
		}
		if strings.HasPrefix(strings.TrimLeft(line, " "), "\u00a0") {
			return "", Pos{source, i + 1, 1}.oddSpace()
		}
	}
	return text, nil
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, or by the zero byte of an ASCII start.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
