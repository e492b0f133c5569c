package nlss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// An estimator finds the most probable state at the start of a segment, by Gauss–Newton steps.
type estimator struct{ *differentiator }

func newEstimator(n network, r *record, weights []float64) *estimator {
	return &estimator{newDifferentiator(n, nil, r, weights)}
}

// cost is −2 log p(start | outputs), but for a constant. It is never NaN.
func (e *estimator) cost(s segment) float64 {
	sums := make([]float64, len(e.weights))
	e.squares(e.record, s, sums, nil)
	cost := startPrecision * floats.Dot(s.start, s.start)
	for c, weight := range e.weights {
		cost += weight * weight * sums[c]
	}
	if math.IsNaN(cost) {
		return math.Inf(1)
	}
	return cost
}

// newton returns what a Gauss–Newton step takes off the start.
func (e *estimator) newton(s segment) []float64 {
	step := e.follow(vec.New(e.States, 0), s)
	vec.SolveVecT(step, e.factor)
	vec.SolveVec(step, e.factor)
	return step
}

// improve returns a start that costs no more than that of s, and its cost.
func (e *estimator) improve(s segment, steps int) ([]float64, float64) {
	cost := e.cost(s)
	for gain := math.Inf(1); steps > 0 && gain > 0.01; steps-- {
		step, trial := e.newton(s), s
		gain = 0
		for share := 1.0; share > 0.01 && gain == 0; share /= 3 {
			trial.start = floats.AddScaledTo(make([]float64, len(step)), s.start, -share, step)
			if after := e.cost(trial); after < cost {
				s, gain, cost = trial, cost-after, after
			}
		}
	}
	return s.start, cost
}

// refit returns a better start, given one that is nearly right. For a linear model one step is exact.
func (e *estimator) refit(s segment) []float64 {
	if e.W.Cols == 0 {
		return floats.SubTo(make([]float64, len(s.start)), s.start, e.newton(s))
	}
	start, _ := e.improve(s, 2)
	return start
}

// estimate returns the best start that any of the guesses leads to. They are compared on the
// first samples, whose errors have fewer local minima, and the best is followed as the segment grows.
func (e *estimator) estimate(s segment, guesses [][]float64) []float64 {
	if e.W.Cols == 0 {
		return e.refit(segment{s.from, s.to, guesses[0]})
	}
	head := segment{s.from, min(s.to, s.from+16+4*e.States), guesses[0]}
	least := math.Inf(1)
	for _, guess := range guesses {
		start, cost := e.improve(segment{head.from, head.to, guess}, 8)
		if cost < least {
			head.start, least = start, cost
		}
	}
	for head.to < s.to {
		head.to = min(s.to, s.from+4*head.length())
		head.start, _ = e.improve(head, 3)
	}
	// The first samples may have misled.
	least = e.cost(head)
	for _, guess := range guesses {
		cost := e.cost(segment{s.from, s.to, guess})
		if cost < least {
			head.start, least = e.improve(segment{s.from, s.to, guess}, 3)
		}
	}
	return head.start
}

// runUp is the most samples before a segment that are simulated for a guess at its start.
const runUp = 128

// arrive returns the state at sample t of a simulation that starts at rest a little earlier.
func (e *estimator) arrive(t int) []float64 {
	from := t
	for e.record.u.Cols > 0 && from > max(t-runUp, 0) && e.record.driven(from-1) {
		from--
	}
	clear(e.x)
	e.run(e.record, nil, from, t, nil)
	return slices.Clone(e.state())
}

// recut makes the descent train on other segments. Those that are new to it get a start.
func (d *descent) recut(segments []segment) {
	known, visited, weights := map[[2]int][]float64{}, d.visited(4), d.weights()
	for _, s := range d.segments {
		known[[2]int{s.from, s.to}] = s.start
	}
	segments = slices.Clone(segments)
	d.blocks = share(segments, mostBlocks)
	d.eachBlock(func(_, first, end int) {
		e := newEstimator(d.net, d.record, weights)
		for i := first; i < end; i++ {
			s := &segments[i]
			s.start = known[[2]int{s.from, s.to}]
			if s.start == nil {
				s.start = e.estimate(d.headOf(*s), append([][]float64{e.arrive(s.from)}, visited...))
			}
		}
	})
	d.use(segments)
}
