// Package draw makes the random operands of the kernels' tests, and compares their results.
package draw

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/testdata/approx"
)

// Seeded returns the same source every time.
func Seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// Normals draws n standard normal numbers.
func Normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// OneOf draws one of the choices.
func OneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// AwkwardSize favours the small sizes, where the edges of tiles meet.
func AwkwardSize(r *rand.Rand) int { return r.IntN([]int{4, 12, 40, 110}[r.IntN(4)]) }

// Shapes returns the large shapes four times each, and then 300 awkward ones.
func Shapes(r *rand.Rand, large ...[3]int) [][3]int {
	all := slices.Repeat(large, 4)
	for range 300 {
		all = append(all, [3]int{AwkwardSize(r), AwkwardSize(r), AwkwardSize(r)})
	}
	return all
}

// Agree compares whole storage, so that a write outside a matrix shows.
func Agree(t *testing.T, what any, got, want []float64, tolerance float64) {
	t.Helper()
	for i, w := range want {
		// NaN and the infinities are right only where they are due.
		g := got[i]
		same := g == w || math.IsNaN(g) && math.IsNaN(w)
		if !same && (math.IsInf(w, 0) || approx.Off(g-w, tolerance*(1+math.Abs(w)))) {
			t.Fatalf("%v: element %d is %v, want %v", what, i, g, w)
		}
	}
}
