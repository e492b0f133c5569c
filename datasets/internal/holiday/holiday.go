// Package holiday knows the public holidays of countries.
package holiday

import (
	"maps"
	"slices"
	"time"
)

// Codes lists the countries and regions that are known.
func Codes() []string { return slices.Sorted(maps.Keys(byCode)) }

// Known reports whether code is one of the Codes.
func Known(code string) bool { return byCode[code] != nil }

// Dates returns the holidays of a country in a range of years, as in 2024-12-25. One that is moved off
// a weekend counts on both days.
func Dates(code string, first, last int) (dates []string) {
	for year := first; year <= last; year++ {
		for _, h := range byCode[code] {
			if actual, observed := h.Calc(year); !actual.IsZero() {
				dates = append(dates, actual.Format(time.DateOnly), observed.Format(time.DateOnly))
			}
		}
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}
