package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// CheckEncoding fails unless name is empty or names an encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(canonical(name)); name != "" && err != nil {
		return fmt.Errorf("%q is not a known encoding; some are utf-8, utf-16le, windows-1252, gbk and shift_jis", name)
	}
	return nil
}

func canonical(name string) string {
	other := map[string]string{"latin-1": "latin1", "utf16": "utf-16", "utf-8-sig": "utf-8", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr"}
	if known, ok := other[strings.ToLower(name)]; ok {
		return known
	}
	return name
}

// Decode returns data as UTF-8 whose lines end in \n, and the name of its encoding. A
// byte-order mark overrules the name that is given. With neither, whatever is not UTF-8
// or UTF-16 is taken for Windows-1252.
func Decode(data []byte, name string) (text, used string, err error) {
	switch used = detect(data, canonical(name)); used {
	case "utf-8":
	case "utf-32":
		data, err = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Bytes(data)
	default:
		if err = CheckEncoding(used); err == nil {
			encoding, _ := htmlindex.Get(used)
			data, err = encoding.NewDecoder().Bytes(data)
		}
	}
	if err != nil {
		return "", "", err
	}
	if isBinary(data[:min(len(data), 4096)]) {
		return "", "", errors.New("it is not text, a MATLAB or NumPy file, or an .xlsx workbook; save it as one of those")
	}
	if !utf8.Valid(data) {
		data = mend(data)
		if name == "" {
			used = "windows-1252"
		}
	}
	text = strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a\x00")
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text, used, nil
}

func detect(data []byte, given string) string {
	for _, m := range []struct{ mark, name string }{
		{"\xef\xbb\xbf", "utf-8"}, {"\xff\xfe\x00\x00", "utf-32"}, {"\x00\x00\xfe\xff", "utf-32"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(data, []byte(m.mark)) {
			return m.name
		}
	}
	if given != "" {
		return given
	}
	// In UTF-16, every digit has a zero byte on the same side.
	var zeros [2]int
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/10:
		return "utf-16le"
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/10:
		return "utf-16be"
	}
	return "utf-8"
}

func isBinary(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b < ' ' && strings.IndexByte("\t\n\r\f\x1a\x1b", b) < 0 {
			controls++
		}
	}
	return controls > 1+len(head)/16
}

// mend reads each byte that is not part of a UTF-8 character as Windows-1252.
func mend(data []byte) []byte {
	mended := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		mended, data = utf8.AppendRune(mended, r), data[size:]
	}
	return mended
}
