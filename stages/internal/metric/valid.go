package metric

import "math"

const (
	// DefaultThreshold is that of vpt.
	DefaultThreshold = 0.5

	validTime = "vpt"
)

// A Trajectory is one forecast set against one true future.
type Trajectory struct{ Origin, Sample int }

// An instant has, summed over the outputs that are known at one step, their squared errors and their squared spreads.
type instant struct {
	squares, spreads float64
	scored           bool
}

// follow adds a value to its trajectory.
func (s *Sums) follow(v Value) {
	if s.Threshold == 0 || v.Step < 1 {
		return
	}
	if s.trajectories == nil {
		s.trajectories = map[Trajectory][]instant{}
	}
	steps := s.trajectories[v.Trajectory]
	if missing := v.Step - len(steps); missing > 0 {
		steps = append(steps, make([]instant, missing)...)
		s.trajectories[v.Trajectory] = steps
	}
	at, e := &steps[v.Step-1], v.Y-v.Mean
	at.squares, at.spreads, at.scored = at.squares+float64(e*e), at.spreads+float64(v.Spread*v.Spread), true
}

// validSteps returns the mean over the trajectories of the steps before the norm of the error first
// passes a limit, which may depend on the norm of the spreads. A forecast that diverges passes it.
// A trajectory whose limit is NaN is left out. The counts are whole, so their order does not matter.
func (s *Sums) validSteps(limit func(spread float64) float64) float64 {
	var total, count float64
	for _, steps := range s.trajectories {
		valid := float64(len(steps))
		for k, at := range steps {
			if !at.scored {
				continue
			}
			if most := limit(math.Sqrt(at.spreads)); math.IsNaN(most) {
				valid = most
				break
			} else if !(math.Sqrt(at.squares) <= most) {
				valid = float64(k)
				break
			}
		}
		if !math.IsNaN(valid) {
			total, count = total+valid, count+1
		}
	}
	return total / count
}

// vpt is the valid prediction time, in steps. It has no value where the training part is constant.
func (s *Sums) vpt() float64 {
	return s.validSteps(func(spread float64) float64 {
		if spread == 0 {
			return math.NaN()
		}
		return s.Threshold * spread
	})
}

// builtIn returns the value of All[i], or NaN after a divergence. Only vpt keeps its value then,
// since it counts the steps before.
func (s *Sums) builtIn(i int) float64 {
	if s.diverged && All[i].Name != validTime {
		return math.NaN()
	}
	return All[i].Of(s)
}

// BuiltIns returns the value of each of All.
func (s *Sums) BuiltIns() []float64 {
	values := make([]float64, len(All))
	for i := range values {
		values[i] = s.builtIn(i)
	}
	return values
}
