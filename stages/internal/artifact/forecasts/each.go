package forecasts

import (
	"slices"
	"strings"

	"runexp/models/forecast"
)

// recordColumn is the place of the records' names in a forecast.csv that we wrote.
const recordColumn = 8

// recordHeading is the name that the series had in the user's file, unless another column has it.
func (s *Set) recordHeading(others []string) string {
	taken := func(name string) bool { return strings.EqualFold(name, s.Each) }
	if s.Each == "" || slices.ContainsFunc(others, taken) || strings.HasPrefix(s.Each, "q0.") {
		return "record"
	}
	return s.Each
}

// FixQuantiles gives each origin its quantiles, so that it keeps them in a set that has other Shapes.
func (s *Set) FixQuantiles() {
	quantiles := s.Quantiler()
	for i, o := range s.Origins {
		stated := make([][]float64, len(s.Outputs))
		for c := range stated {
			for step := range o.Steps() {
				stated[c] = append(stated[c], quantiles(o, c, step)...)
			}
		}
		s.Origins[i].stated, s.Origins[i].statedFor = stated, o.Forecast
	}
}

// otherMarginals returns those that differ from the first origin's, by origin.
func (s *Set) otherMarginals() map[int]forecast.Marginal {
	others := map[int]forecast.Marginal{}
	for _, o := range s.Origins {
		if o.Marginal != s.Origins[0].Marginal {
			others[o.At] = o.Marginal
		}
	}
	return others
}
