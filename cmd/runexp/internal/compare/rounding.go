package compare

import (
	"fmt"
	"regexp"
	"strings"
)

// arithmetic finds, in the description of a machine, what its rounding depends on: the
// architecture, with its level if Go then fuses products with sums, and the kernels. A result
// that was made in parts may name two.
var arithmetic = regexp.MustCompile(`\w+/(\w+)(/v\d)?, (\w+)(?: and \w+)? kernels`)

// RoundingCause says why two machines may give other bits, or returns "" if they give the same.
func RoundingCause(before, after string) string {
	was, now := arithmetic.FindStringSubmatch(before), arithmetic.FindStringSubmatch(after)
	const effect = "they round differently, and training can magnify that"
	switch {
	case was == nil || now == nil:
		return ""
	case was[3] != now[3] && (!strings.HasPrefix(was[3], "avx") || !strings.HasPrefix(now[3], "avx")):
		return fmt.Sprintf("the kernels differ, %s and %s: %s", was[3], now[3], effect)
	case was[1] != now[1] || (was[2] == "") != (now[2] == ""):
		return fmt.Sprintf("the builds differ, %s and %s: %s", was[1]+was[2], now[1]+now[2], effect)
	}
	return ""
}
