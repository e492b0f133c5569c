package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// faintShare is about p/a in a DRGP-VSS layer with the default spectral variance.
const faintShare = 3e-4

// randomSpectralFeatures returns features whose exponents reach about the given size, and whose terms
// stay below 1 however large that is, as those of a Gaussian expectation do.
func randomSpectralFeatures(r *rand.Rand, kind string, rows, features, latent int, reach float64) SpectralFeatures {
	draw := func(rows, cols int) Matrix { return View(rows, cols, normals(r, rows*cols)) }
	w := SpectralFeatures{Weight: New(rows, latent), LogScale: New(rows, features)}
	if kind != "real" {
		w.Imag, w.Angle = draw(features, latent), draw(rows, features)
	}
	if kind != "imaginary" {
		w.Real = draw(features, latent)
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

func (w SpectralFeatures) zeros() SpectralFeatures {
	like := func(m Matrix) Matrix { return New(m.Rows, m.Cols) }
	return SpectralFeatures{like(w.Weight), like(w.LogScale), like(w.Angle), like(w.Real), like(w.Imag)}
}

func (w SpectralFeatures) arrays() [][]float64 {
	return [][]float64{w.Weight.Data, w.LogScale.Data, w.Angle.Data, w.Real.Data, w.Imag.Data}
}

var spectralKinds = []string{"real", "imaginary", "complex", "faint"}

func TestSpectralKernelsMatchThePlainLoops(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := seeded()
		for _, kind := range spectralKinds {
			for _, reach := range []float64{0.01, 0.1, 0.7, 20, 1e4} {
				for _, size := range [][3]int{{1, 1, 1}, {3, 2, 9}, {1, 18, 20}, {37, 7, 3}, {70, 9, 13}, {9, 5, 33}} {
					w := randomSpectralFeatures(r, kind, size[0], size[1], size[2], reach)
					weights := View(size[1], size[1], normals(r, size[1]*size[1]))
					sum, plainSum := View(size[1], size[1], slices.Clone(weights.Data)), View(size[1], size[1], slices.Clone(weights.Data))
					grad, plainGrad := w.zeros(), w.zeros()
					SpectralSum(sum, w)
					spectralSumGo(plainSum, w)
					SpectralGradient(grad, weights, w)
					spectralGradientGo(plainGrad, weights, w)
					got, want := append(grad.arrays(), sum.Data), append(plainGrad.arrays(), plainSum.Data)
					tolerances := slices.Repeat([]float64{1e-13 * (1 + reach*reach)}, len(got))
					if kind == "faint" && reach <= 20 {
						// Single precision errs by 1e-7 of a faint share, and in the gradient by p, of the whole.
						tolerances = []float64{1e-8, 1e-9, 1e-9, 1e-5, 1e-8, 1e-10}
					}
					for k, tolerance := range tolerances {
						agree(t, fmt.Sprintf("array %d of %s features of size %v and reach %g", k, kind, size, reach), got[k], want[k], tolerance)
					}
				}
			}
		}
	})
}

func TestSpectralGradientMatchesDifferences(t *testing.T) {
	for _, kind := range spectralKinds {
		r := seeded()
		w, weights := randomSpectralFeatures(r, kind, 3, 4, 2, 3), View(4, 4, normals(r, 16))
		Mirror(weights)
		value := func() float64 {
			sum := New(4, 4)
			SpectralSum(sum, w)
			Mirror(sum)
			return Dot(sum.Data, weights.Data)
		}
		grad := w.zeros()
		SpectralGradient(grad, weights, w)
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
	for _, kind := range spectralKinds {
		for _, reach := range []float64{0.05, 0.5, 5} {
			w := randomSpectralFeatures(seeded(), kind, 64, 100, 20, reach)
			sum, grad := New(100, 100), w.zeros()
			b.Run(fmt.Sprintf("%s/reach=%g", kind, reach), func(b *testing.B) {
				for b.Loop() {
					SpectralSum(sum, w)
					SpectralGradient(grad, sum, w)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*64*5050), "ns/pair")
			})
		}
	}
}
