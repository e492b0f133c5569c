package polynomial

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Equation returns the right-hand side of an output's difference equation, in the data's units. The
// channels are named with the outputs first.
func (m *model) Equation(output int, channels []string) string {
	// A product of regressors is keyed by the rune 1 + d for each factor d, in order.
	expanded, sum := []map[string]float64{{"": 1}}, map[string]float64{}
	for _, term := range m.Monomials[1:] {
		d, product := term[1], map[string]float64{}
		for _, key := range slices.Sorted(maps.Keys(expanded[term[0]])) {
			c := expanded[term[0]][key]
			product[key+string(rune(1+d))] += c / m.Scale[d]
			if m.Centre[d] != 0 {
				product[key] -= c * m.Centre[d] / m.Scale[d]
			}
		}
		expanded = append(expanded, product)
	}
	for k, weight := range m.Weights[output] {
		for key, c := range expanded[k] {
			sum[key] += weight * c
		}
	}
	if last := string(rune(1 + output)); m.Window.Difference {
		if sum[last]++; math.Abs(sum[last]) < 1e-12 {
			delete(sum, last)
		}
	}
	regressors := m.Window.Regressors(len(m.Weights), m.Inputs)
	var text strings.Builder
	for _, key := range slices.SortedFunc(maps.Keys(sum), func(a, b string) int { return cmp.Or(cmp.Compare(len([]rune(a)), len([]rune(b))), cmp.Compare(a, b)) }) {
		if sum[key] == 0 {
			continue
		}
		sign := " + "
		if sum[key] < 0 {
			sign = " - "
		}
		fmt.Fprintf(&text, "%s%.6g", sign, math.Abs(sum[key]))
		for _, factor := range slices.Compact([]rune(key)) {
			text.WriteString("*" + regressors[factor-1].Name(channels))
			if power := strings.Count(key, string(factor)); power > 1 {
				fmt.Fprintf(&text, "^%d", power)
			}
		}
	}
	if rest, negative := strings.CutPrefix(text.String(), " - "); negative {
		return "-" + rest
	}
	return cmp.Or(strings.TrimPrefix(text.String(), " + "), "0")
}
