package gp

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// data are training rows, held with one column for each.
type data struct {
	x, y vec.Matrix
}

func dataOf(rows narx.Rows) data {
	return data{transposed(vec.Of(rows.X)), transposed(vec.Of(rows.Y))}
}

func transposed(a vec.Matrix) vec.Matrix {
	t := vec.New(a.Cols, a.Rows)
	vec.Transpose(t, a)
	return t
}

func (d data) len() int { return d.x.Cols }

func pickColumns(a vec.Matrix, columns []int) vec.Matrix {
	picked := vec.New(a.Rows, len(columns))
	for i := range a.Rows {
		for j, column := range columns {
			picked.Set(i, j, a.At(i, column))
		}
	}
	return picked
}

// sample returns at most limit rows, drawn at random. A limit of 0 is none.
func (d data) sample(limit int, rng *rand.Rand) data {
	if limit == 0 || d.len() <= limit {
		return d
	}
	picked := rng.Perm(d.len())[:limit]
	slices.Sort(picked)
	return data{pickColumns(d.x, picked), pickColumns(d.y, picked)}
}

// resolution, times a regressor's spread, is the least difference that counts.
const resolution = 1e-8

// distinct draws at most limit rows, no two of them with the same regressors.
func (d data) distinct(limit int, rng *rand.Rand) []int {
	var picked []int
	var key []byte
	seen, spreads := map[string]bool{}, typicalOf(d, 0).spreads
	for _, row := range rng.Perm(d.len()) {
		if len(picked) == limit {
			break
		}
		key = key[:0]
		for i := range d.x.Rows {
			key = binary.LittleEndian.AppendUint64(key, uint64(int64(math.Round((d.x.At(i, row)-d.x.At(i, 0))/spreads[i]/resolution))))
		}
		if !seen[string(key)] {
			seen[string(key)], picked = true, append(picked, row)
		}
	}
	return picked
}

// spread returns the standard deviation of values, or 1 if they are all the same.
func spread(values []float64) float64 {
	if floats.Min(values) == floats.Max(values) {
		return 1
	}
	return stat.PopStdDev(values, nil)
}

// power returns the mean square of values, or 1 if they are all zero.
func power(values []float64) float64 {
	if p := vec.Dot(values, values) / float64(len(values)); p > 0 {
		return p
	}
	return 1
}
