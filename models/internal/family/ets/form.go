package ets

import (
	"regexp"
	"slices"
)

// A form names the error, the trend and the season: each is N for none, A for additive or M for
// multiplicative, and the trend Ad is damped.
type form string

// forms are those that are chosen among. An additive error with a multiplicative season is left
// out, as its variance is infinite, and so is a multiplicative trend, which forecasts badly.
var forms = []form{
	"ANN", "AAN", "AAdN", "ANA", "AAA", "AAdA",
	"MNN", "MAN", "MAdN", "MNA", "MAA", "MAdA", "MNM", "MAM", "MAdM",
}

// matching returns the forms that a pattern allows, in which Z is any letter.
func matching(pattern string) []form {
	parts := regexp.MustCompile(`^([AMZ])(N|A|Ad|Z)([NAMZ])$`).FindStringSubmatch(pattern)
	if parts == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(forms), func(f form) bool {
		differs := func(want string, has form) bool { return want != "Z" && want != string(has) }
		return differs(parts[1], f[:1]) || differs(parts[2], f[1:len(f)-1]) || differs(parts[3], f[len(f)-1:])
	})
}

func (f form) relative() bool { return f[0] == 'M' }
func (f form) trended() bool  { return f[1] == 'A' }
func (f form) damped() bool   { return f[2] == 'd' }
func (f form) seasonal() bool { return f[len(f)-1] != 'N' }
func (f form) scaling() bool  { return f[len(f)-1] == 'M' }

// parameters counts what is estimated, but for the variance.
func (f form) parameters(period, records int) int {
	count := 1 + records
	if f.trended() {
		count += 1 + records
	}
	if f.damped() {
		count++
	}
	if f.seasonal() {
		count += 1 + records*(period-1)
	}
	return count
}
