package kernel

import (
	"math"

	"runexp/models/internal/vec"
)

// features are what a factor makes of a set of points, so that it is a function of their
// distances or their products alone. Each input x has a row (x − c)/ℓ or, if it is periodic, the
// two rows cos(a (x − c))/ℓ and sin(a (x − c))/ℓ. The centre c only keeps the numbers small.
type features struct {
	z, x                 vec.Matrix
	lengths, frequencies []float64
	centre               []float64
}

// features centres the points x on the first of the points origin.
func (k Kernel) features(f Factor, x, origin vec.Matrix) features {
	fs := features{x: x, lengths: f.Lengthscales, frequencies: make([]float64, x.Rows), centre: make([]float64, x.Rows)}
	if f.Name == Periodic {
		fs.frequencies = k.Frequencies
	}
	rows := x.Rows
	for d, a := range fs.frequencies {
		if a > 0 {
			rows++
		}
		if f.Name != Linear {
			fs.centre[d] = origin.At(d, 0)
		}
	}
	fs.z = vec.New(rows, x.Cols)
	row := 0
	for d, a := range fs.frequencies {
		z, scale := fs.z.Row(row), 1/fs.lengths[d]
		row++
		if a <= 0 {
			for j, v := range x.Row(d) {
				z[j] = (v - fs.centre[d]) * scale
			}
			continue
		}
		for j, v := range x.Row(d) {
			sin, cos := math.Sincos(a * (v - fs.centre[d]))
			z[j] = cos * scale
			fs.z.Set(row, j, sin*scale)
		}
		row++
	}
	return fs
}

// squares returns |z|² for each point.
func (fs features) squares() []float64 {
	squares := make([]float64, fs.z.Cols)
	vec.ColumnDots(squares, 1, fs.z, fs.z, 0)
	return squares
}

// chain takes dz = ∂F/∂z. It adds the gradients by the logarithms of the length scales and the
// frequencies and, unless dx is empty, by the points.
func (fs features) chain(byLength, byFrequency []float64, dx, dz vec.Matrix) {
	row := 0
	for d, a := range fs.frequencies {
		byLength[d] -= vec.Dot(dz.Row(row), fs.z.Row(row))
		if a <= 0 {
			if dx.Cols > 0 {
				vec.AddScaled(dx.Row(d), 1/fs.lengths[d], dz.Row(row))
			}
			row++
			continue
		}
		byLength[d] -= vec.Dot(dz.Row(row+1), fs.z.Row(row+1))
		for j, v := range fs.x.Row(d) {
			byX := a * (dz.At(row+1, j)*fs.z.At(row, j) - dz.At(row, j)*fs.z.At(row+1, j))
			byFrequency[d] += byX * (v - fs.centre[d])
			if dx.Cols > 0 {
				dx.Row(d)[j] += byX
			}
		}
		row += 2
	}
}
