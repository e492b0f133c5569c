package strategy

import (
	"math/rand/v2"
	"slices"
)

// These proposals cost nothing to make, and suit a budget of a dozen trials, which is too few to
// fit a model of the loss. They take the choices of a dimension to be listed in order.

// Spread returns up to count different points that are allowed: the whole grid of a space of choices that has no more
// than that, or else the middle of the space and then a Latin hypercube.
func (n Named) Spread(count int, allowed func(Point) bool, rng *rand.Rand) []Point {
	space := n.ordered()
	middle := make(Point, len(space))
	for i := range space {
		middle[i] = space[i].at(0.4999, 0.5)
	}
	var points []Point
	add := func(p Point) {
		if len(points) < count && !contains(points, p) && allowed(p) {
			points = append(points, p)
		}
	}
	add(middle)
	ranged := slices.ContainsFunc(space, func(d Dimension) bool { return len(d.Choices) == 0 })
	if grid := space.Grid(count + 1); len(grid) <= count && !ranged {
		for _, p := range grid {
			add(p)
		}
		return points
	}
	// A further hypercube makes up for points that coincide.
	for round := 0; round < 100 && len(points) < count; round++ {
		for _, p := range space.hypercube(max(count-1, 1), rng) {
			add(p)
		}
	}
	return points
}

// hypercube returns points that lie one in each of count equal slices of every dimension.
func (s Space) hypercube(count int, rng *rand.Rand) []Point {
	points := make([]Point, count)
	for i := range s {
		for k, slice := range rng.Perm(count) {
			points[k] = append(points[k], s[i].at((float64(slice)+rng.Float64())/float64(count), 0.5))
		}
	}
	return points
}

// Neighbour returns a point that is allowed and not yet tried, and differs from centre by a step in about two
// dimensions, or by more if those are used up. It returns nil if it finds none.
func (n Named) Neighbour(centre Point, tried []Point, allowed func(Point) bool, rng *rand.Rand) Point {
	const attempts, rangeStep = 400, 0.25
	space := n.ordered()
	for attempt := 0; attempt < attempts && len(space) > 0; attempt++ {
		p := slices.Clone(centre)
		for range 2 + attempt/10 {
			i := rng.IntN(len(space))
			d := &space[i]
			step := rangeStep * rng.NormFloat64()
			if len(d.Choices) > 0 {
				step = float64(2*rng.IntN(2)-1) / float64(len(d.Choices))
			}
			p[i] = d.at(min(max(d.fraction(p[i])+step, 0), 1), 0.5)
		}
		if !contains(tried, p) && allowed(p) {
			return p
		}
	}
	return nil
}

func contains(points []Point, p Point) bool {
	return slices.ContainsFunc(points, func(q Point) bool { return slices.Equal(p, q) })
}
