package strategy

import (
	"context"
	"fmt"
	"math/rand/v2"

	"runexp/models/forecast"
)

// The strategies.
const (
	Grid   = "grid"
	Random = "random"
	Bayes  = "bayes"
)

// redraws is how often a point that has been tried is drawn again, before the space counts as used up.
const redraws = 20_000

// Settings describe a search.
type Settings struct {
	Space    Space
	Strategy string
	Budget   int
	// Bayes starts with Initial random trials, and then proposes Batch at a time.
	Initial, Batch int
	Seed           int
}

// A Trial is a point and its loss, which is +Inf if the trial failed or diverged.
type Trial struct {
	Point Point
	Loss  float64
}

// An Objective returns the loss at each of the points, which it may try in parallel.
type Objective func(points []Point) ([]float64, error)

// Run searches until the budget or the space is used up. No point is tried twice.
func Run(ctx context.Context, s Settings, objective Objective) ([]Trial, error) {
	var trials []Trial
	tried := map[string]bool{}
	for len(trials) < s.Budget {
		points, err := s.propose(ctx, trials, tried)
		if len(points) == 0 || err != nil {
			return trials, err
		}
		losses, err := objective(points)
		if err != nil {
			return nil, err
		}
		for i, p := range points {
			trials = append(trials, Trial{p, losses[i]})
		}
	}
	return trials, nil
}

// propose returns the next batch. A smaller budget only cuts it short.
func (s Settings) propose(ctx context.Context, trials []Trial, tried map[string]bool) ([]Point, error) {
	if s.Strategy == Grid {
		return s.Space.Grid(s.Budget)[len(trials):], nil
	}
	end := s.Budget
	if s.Strategy == Bayes {
		end = len(trials) + s.Batch
		if len(trials) == 0 {
			end = s.Initial
		}
	}
	var batch []Point
	model := newSurrogate(s.Space, trials)
	for n := len(trials); n < min(end, s.Budget); n++ {
		rng := forecast.Stream(s.Seed, fmt.Sprint("trial ", n))
		p := model.propose(ctx, tried, rng)
		for attempt := 0; p == nil || tried[p.key()]; attempt++ {
			if attempt == redraws {
				return batch, ctx.Err()
			}
			p = s.Space.draw(rng)
		}
		batch, tried[p.key()] = append(batch, p), true
	}
	return batch, ctx.Err()
}

func (s Space) draw(rng *rand.Rand) Point {
	p := make(Point, len(s))
	for i := range s {
		p[i] = s[i].at(rng.Float64(), 0.5)
	}
	return p
}

// near draws a point about centre, with a spread given as a fraction of each range.
func (s Space) near(centre Point, spread float64, rng *rand.Rand) Point {
	p := make(Point, len(s))
	for i := range s {
		u := s[i].fraction(centre[i])
		if len(s[i].Choices) == 0 {
			u = min(max(u+spread*rng.NormFloat64(), 0), 1)
		} else if rng.Float64() < 1/float64(len(s)) {
			u = rng.Float64()
		}
		p[i] = s[i].at(u, 0.5)
	}
	return p
}
