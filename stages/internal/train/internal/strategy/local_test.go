package strategy

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLocalProposalsAreNewAllowedAndUseUpTheSpace(t *testing.T) {
	space := Named{"a": {Choices: []any{1, 2, 3}}, "b": {Choices: []any{"x", "y"}}, "c": {Choices: []any{5, 6, 7}}}
	allowed := func(p Point) bool { return p[0] != 2 || p[2] != 2 }
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		points := space.Spread(1+int(seed), allowed, rng)
		if len(points) != min(1+int(seed), 16) || !slices.Equal(points[0], Point{1, 0, 1}) {
			t.Fatalf("%d first points are %v", 1+seed, points)
		}
		for p := space.Neighbour(points[0], points, allowed, rng); p != nil; p = space.Neighbour(points[0], points, allowed, rng) {
			points = append(points, p)
		}
		for i, p := range points {
			if !allowed(p) || contains(points[:i], p) || len(points) != 16 {
				t.Fatalf("the 16 allowed points came as %v", points)
			}
		}
	}
}
