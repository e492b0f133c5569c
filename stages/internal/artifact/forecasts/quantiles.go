package forecasts

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"runexp/stages/internal/artifact/csvfile"
)

// A Shape is the distribution of an output's standardised errors, as calibrate found it. Element
// i is its quantile at the level where a Gaussian has ShapeScore(i). An empty Shape is the Gaussian.
type Shape []float64

const (
	// ShapePoints is the length of a Shape.
	ShapePoints = 49
	shapeStep   = 0.125
)

// ShapeScore returns the Gaussian score of a Shape's element, from −3 to 3.
func ShapeScore(i int) float64 { return float64(i-ShapePoints/2) * shapeStep }

// At returns the quantile that takes the place of the Gaussian score z. The tails beyond the table are Gaussian.
func (s Shape) At(z float64) float64 {
	if len(s) != ShapePoints {
		return z
	}
	inside := min(max(z, ShapeScore(0)), ShapeScore(ShapePoints-1))
	place := (inside - ShapeScore(0)) / shapeStep
	i := min(int(place), ShapePoints-2)
	return s[i] + (place-float64(i))*(s[i+1]-s[i]) + (z - inside)
}

// A Quantiler returns the quantiles of one value, in a buffer that the next call uses again. They
// are NaN where the forecast has no variance.
type Quantiler func(o Origin, output, step int) []float64

// Quantiler returns the one for the set's levels.
func (s *Set) Quantiler() Quantiler {
	scores := make([][]float64, len(s.Outputs))
	for c, name := range s.Outputs {
		for _, level := range s.Levels {
			scores[c] = append(scores[c], s.Shapes[name].At(distuv.UnitNormal.Quantile(level)))
		}
	}
	quantiles := make([]float64, len(s.Levels))
	return func(o Origin, c, step int) []float64 {
		for k, z := range scores[c] {
			switch {
			case o.stated != nil && o.statedFor == o.Forecast:
				quantiles[k] = o.stated[c][step*len(quantiles)+k]
			case o.Variance == nil:
				quantiles[k] = math.NaN()
			default:
				_, quantiles[k] = o.Marginal.Interval(o.Mean[c][step], o.Variance[c][step], z)
			}
		}
		return quantiles
	}
}

// Mixed returns a copy of the first set, ready to take the mixture of them all. It has every
// level that any of them has, and no Shapes, since those do not survive mixing.
func Mixed(sets []*Set) *Set {
	mixed := *sets[0]
	mixed.Origins, mixed.Levels, mixed.Shapes = slices.Clone(mixed.Origins), nil, nil
	for _, set := range sets {
		mixed.Levels = append(mixed.Levels, set.Levels...)
	}
	slices.Sort(mixed.Levels)
	mixed.Levels = slices.Compact(mixed.Levels)
	return &mixed
}

// QuantileColumn returns the heading of a level, such as q0.9.
func QuantileColumn(level float64) string { return "q" + strconv.FormatFloat(level, 'f', -1, 64) }

// quantileColumns finds the columns such as q0.9 in a command's forecast.csv, in the order of their levels.
func quantileColumns(r *csvfile.Reader) (levels []float64, columns []int) {
	for column, name := range r.Header {
		number, named := strings.CutPrefix(name, "q")
		level, err := strconv.ParseFloat(number, 64)
		if named && err == nil && level > 0 && level < 1 {
			if place, known := slices.BinarySearch(levels, level); !known {
				levels, columns = slices.Insert(levels, place, level), slices.Insert(columns, place, column)
			}
		}
	}
	return levels, columns
}

// readStated keeps the quantiles that the current row states for an output.
func (o *Origin) readStated(r *csvfile.Reader, columns []int, output int) {
	if len(columns) > 0 && o.stated == nil {
		o.stated, o.statedFor = make([][]float64, len(o.Mean)), o.Forecast
	}
	for _, column := range columns {
		o.stated[output] = append(o.stated[output], r.Number(column))
	}
}
