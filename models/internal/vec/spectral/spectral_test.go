package spectral

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/internal/testutil/draw"
	"runexp/models/internal/vec"
	"runexp/models/testdata/exact"
)

// faintShare is about p/a in a DRGP-VSS layer with the default spectral variance.
const faintShare = 3e-4

// randomFeatures returns features whose exponents reach about the given size, and whose terms
// stay below 1 however large that is, as those of a Gaussian expectation do.
func randomFeatures(r *rand.Rand, kind string, rows, features, latent int, reach float64) Features {
	matrix := func(rows, cols int) vec.Matrix { return vec.View(rows, cols, draw.Normals(r, rows*cols)) }
	w := Features{Weight: vec.New(rows, latent), LogScale: vec.New(rows, features)}
	if kind != "real" {
		w.Imag, w.Angle = matrix(features, latent), matrix(rows, features)
	}
	if kind != "imaginary" {
		w.Real = matrix(features, latent)
	}
	if kind == "faint" {
		floats.Scale(faintShare, w.Real.Data)
	}
	for n := range rows {
		for q := range latent {
			w.Weight.Set(n, q, reach*r.Float64()/float64(6*latent))
			for m := range features {
				b := complexAt(w.Real, w.Imag, m, q)
				w.LogScale.Row(n)[m] -= w.Weight.At(n, q) * (real(b)*real(b) + imag(b)*imag(b)) / 2
			}
		}
	}
	return w
}

func (w Features) zeros() Features {
	like := func(m vec.Matrix) vec.Matrix { return vec.New(m.Rows, m.Cols) }
	return Features{like(w.Weight), like(w.LogScale), like(w.Angle), like(w.Real), like(w.Imag)}
}

func (w Features) arrays() [][]float64 {
	return [][]float64{w.Weight.Data, w.LogScale.Data, w.Angle.Data, w.Real.Data, w.Imag.Data}
}

var kinds = []string{"real", "imaginary", "complex", "faint"}

func TestSpectralKernelsMatchThePlainLoops(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for _, kind := range kinds {
			for _, reach := range []float64{0.01, 0.1, 0.7, 20, 1e4} {
				for _, size := range [][3]int{{1, 1, 1}, {3, 2, 9}, {1, 18, 20}, {37, 7, 3}, {70, 9, 13}, {9, 5, 33}} {
					w := randomFeatures(r, kind, size[0], size[1], size[2], reach)
					weights := vec.View(size[1], size[1], draw.Normals(r, size[1]*size[1]))
					sum, wantSum := vec.View(size[1], size[1], slices.Clone(weights.Data)), vec.View(size[1], size[1], slices.Clone(weights.Data))
					grad, plainGrad := w.zeros(), w.zeros()
					Sum(sum, w)
					plainSum(wantSum, w)
					Gradient(grad, weights, w)
					plainGradient(plainGrad, weights, w)
					got, want := append(grad.arrays(), sum.Data), append(plainGrad.arrays(), wantSum.Data)
					tolerances := slices.Repeat([]float64{1e-13 * (1 + reach*reach)}, len(got))
					if kind == "faint" && reach <= 20 {
						// Single precision errs by 1e-7 of a faint share, and in the gradient by p, of the whole.
						tolerances = []float64{1e-8, 1e-9, 1e-9, 1e-5, 1e-8, 1e-10}
					}
					for k, tolerance := range tolerances {
						draw.Agree(t, fmt.Sprintf("array %d of %s features of size %v and reach %g", k, kind, size, reach), got[k], want[k], tolerance)
					}
				}
			}
		}
	})
}

func TestSpectralGradientMatchesDifferences(t *testing.T) {
	for _, kind := range kinds {
		r := draw.Seeded()
		w, weights := randomFeatures(r, kind, 3, 4, 2, 3), vec.View(4, 4, draw.Normals(r, 16))
		vec.Mirror(weights)
		value := func() float64 {
			sum := vec.New(4, 4)
			Sum(sum, w)
			vec.Mirror(sum)
			return vec.Dot(sum.Data, weights.Data)
		}
		grad := w.zeros()
		Gradient(grad, weights, w)
		for k, values := range w.arrays() {
			for i, x := range values {
				values[i] = x + 1e-6
				above := value()
				values[i] = x - 1e-6
				want := (above - value()) / 2e-6
				values[i] = x
				if !(math.Abs(grad.arrays()[k][i]-want) < 1e-7) {
					t.Errorf("%s features: entry %d of array %d has the slope %g, want %g", kind, i, k, grad.arrays()[k][i], want)
				}
			}
		}
	}
}

func BenchmarkSpectralFeatures(b *testing.B) {
	for _, kind := range kinds {
		for _, reach := range []float64{0.05, 0.5, 5} {
			w := randomFeatures(draw.Seeded(), kind, 64, 100, 20, reach)
			sum, grad := vec.New(100, 100), w.zeros()
			b.Run(fmt.Sprintf("%s/reach=%g", kind, reach), func(b *testing.B) {
				for b.Loop() {
					Sum(sum, w)
					Gradient(grad, sum, w)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*64*5050), "ns/pair")
			})
		}
	}
}

// eachKernels runs a test with every set of kernels that this machine has.
func eachKernels(t *testing.T, test func(t *testing.T)) {
	defer useKernels(compute.Kernels())
	for _, name := range compute.AvailableKernels() {
		useKernels(name)
		t.Run(name, test)
	}
}

func TestKernelsGiveTheStoredBits(t *testing.T) {
	exact.SkipUnlessPromised(t)
	eachKernels(t, func(t *testing.T) {
		if !native {
			t.Skip("plain Go rounds differently from the kernels")
		}
		r := draw.Seeded()
		var all []float64
		for _, s := range append(draw.Shapes(r)[:100], [3]int{200, 270, 300}) {
			all = append(all, spectralResults(r, s[0]+1, s[1]+1, s[2]+1)...)
		}
		exact.Check(t, "spectral", all)
	})
}

func spectralResults(r *rand.Rand, m, n, k int) (all []float64) {
	n, k = 1+n%13, 1+k%35
	for _, kind := range kinds {
		w := randomFeatures(r, kind, m, n, k, draw.OneOf(r, 1e-4, 0.05, 1, 50))
		sum, grad := vec.New(n, n), w.zeros()
		Sum(sum, w)
		Gradient(grad, vec.View(n, n, draw.Normals(r, n*n)), w)
		all = slices.Concat(append(grad.arrays(), all, sum.Data)...)
	}
	return all
}
