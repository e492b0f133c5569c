package cell

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const longestNumber = 400 // bytes; the largest float64 has 309 digits

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "’", "'")
	words      = map[string]float64{
		"true": 1, "false": 0, "inf": math.Inf(1), "+inf": math.Inf(1), "-inf": math.Inf(-1),
		"infinity": math.Inf(1), "+infinity": math.Inf(1), "-infinity": math.Inf(-1),
	}
)

// Number reads text whose decimal mark is '.' or ','. The other mark, a space or an
// apostrophe may part the thousands. A number that is too large is infinite.
func Number(text string, decimal byte) (float64, bool) {
	if text == "" || len(text) > longestNumber {
		return 0, false
	}
	if last := text[len(text)-1] | 0x20; len(text) <= 9 && (last == 'e' || last == 'f' || last == 'y') {
		x, ok := words[strings.ToLower(text)]
		return x, ok
	}
	if !norm.NFKC.IsNormalString(text) && !strings.ContainsAny(text, "⁰¹²³⁴⁵⁶⁷⁸⁹") {
		text = norm.NFKC.String(text) // full-width digits, and no-break spaces
	}
	if strings.IndexByte(text, 0xe2) >= 0 {
		text = typography.Replace(text)
	}
	var space [48]byte
	plain, ok := respell(space[:0], text, decimal)
	if !ok {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// respell appends text to plain in the form that strconv reads.
func respell(plain []byte, text string, decimal byte) ([]byte, bool) {
	if text[0] == '-' || text[0] == '+' {
		plain, text = append(plain, text[0]), text[1:]
	}
	whole, rest := digitRun(text)
	plain = append(plain, whole...)
	if len(whole) > 0 && len(whole) <= 3 && whole[0] != '0' && rest != "" && rest[0] != decimal && strings.IndexByte(".,' ", rest[0]) >= 0 {
		for mark := rest[0]; rest != "" && rest[0] == mark; {
			if whole, rest = digitRun(rest[1:]); len(whole) != 3 {
				return nil, false
			}
			plain = append(plain, whole...)
		}
		if rest != "" && rest[0] != decimal {
			return nil, false
		}
	}
	fraction := ""
	if rest != "" && rest[0] == decimal {
		fraction, rest = digitRun(rest[1:])
		plain = append(append(plain, '.'), fraction...)
	}
	switch {
	case whole == "" && fraction == "":
		return nil, false
	case rest == "":
		return plain, true
	case strings.IndexByte("eEdD", rest[0]) >= 0:
		rest = rest[1:]
	case fraction == "" || len(rest) != 4 || rest[0] != '-' && rest[0] != '+':
		return nil, false // Fortran drops the letter only before three digits, as in 0.1234-105
	}
	exponent, after := digitRun(strings.TrimLeft(rest, "+-"))
	return append(append(plain, 'e'), rest...), exponent != "" && after == ""
}

func digitRun(text string) (digits, rest string) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

// Tidy keeps twelve digits, which hides the rounding in a sum of steps. Beside the step, so small
// a sum is 0.
func Tidy(x, step float64) float64 {
	switch {
	case math.Abs(x) < 1e-9*step:
		return 0
	case x != math.Trunc(x) && math.Abs(x) < 1e9:
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
	}
	return x
}

// IsID reports whether reading text as a number could confuse it with another name: 007, +44, 12E3, or
// a whole number with more digits than a float is sure to hold.
func IsID(text string) bool {
	digits, rest := digitRun(strings.TrimLeft(text, "+-"))
	switch {
	case digits == "":
		return false
	case len(digits) > 1 && digits[0] == '0', len(digits) > 15:
		return true
	case rest == "":
		return text[0] == '+'
	}
	return len(rest) > 1 && strings.IndexByte("eEdD", rest[0]) >= 0 && isDigit(rest[1])
}
