package nlss

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

const (
	// headroom is how many times its largest value in training a nonlinear model's state may reach.
	headroom = 4
	// guesses is the number of training states from which a starting state is searched for.
	guesses = 12
	// tangent is the fraction of a posterior draw by which a simulation is moved to find its slope.
	tangent = 1e-7
)

// A member is a trained network, and what it needs to find its state and its uncertainty.
type member struct {
	network
	// Weights is one over each output's error in training, and Gain that of the observer.
	Weights []float64 `json:"weights"`
	Gain    []float64 `json:"gain"`
	// Window is the number of past samples from which the state is estimated.
	Window  int         `json:"window"`
	Guesses [][]float64 `json:"guesses"`
	// Draws are from the Laplace approximation about Theta. Each is followed by a standard
	// normal draw for the starting state.
	Draws [][]float64 `json:"draws"`
}

func (d *descent) member(ctx context.Context, rollout, draws int, rng *rand.Rand) member {
	m := member{network: d.net.clone(), Weights: d.weights()}
	if m.Features > 0 {
		m.Limit = d.census().largest
		floats.AddConst(1, m.Limit)
		floats.Scale(headroom, m.Limit)
		m.Guesses = d.visited(guesses)
	}
	m.Gain = d.learnGain(ctx, m.network)
	m.Window = int(min(max(4*timeConstant(m.transition()), float64(64+8*m.States)), 4*usualRollout))
	if m.Features > 0 {
		m.Window = min(m.Window, max(rollout, 2*m.States))
	}
	for _, draw := range d.posterior(ctx, draws, rng) {
		if m.Gain != nil {
			d.align(draw, sample(d.segments, 1000))
		}
		m.Draws = append(m.Draws, append(draw, normals(rng, m.States)...))
	}
	return m
}

// visited returns states from all over the training simulations.
func (d *descent) visited(count int) (states [][]float64) {
	s := newSimulator(d.net)
	for k := range count {
		_, u := math.Modf(float64(k+1) * math.Phi)
		at := d.segments[k*len(d.segments)/count]
		s.run(d.record, at.start, at.from, at.from+int(u*float64(at.length())), nil)
		states = append(states, slices.Clone(s.state()))
	}
	return states
}

// posterior draws from N(0, H⁻¹), where H is the curvature. A sample of a long record stands for all of it.
func (d *descent) posterior(ctx context.Context, count int, rng *rand.Rand) (draws [][]float64) {
	part, segments := *d, sample(d.segments, max(judgedSamples, 30*len(d.parameters)))
	part.ridge *= float64(total(segments)) / float64(total(d.segments))
	part.use(segments)
	l := part.linearise(ctx, part.weights())
	defer l.release()
	var largest float64
	for i := range d.parameters {
		largest = max(largest, l.curvature.At(i, i))
	}
	for i := range d.parameters {
		l.curvature.Row(i)[i] += 1e-12 * largest // or rounding may leave no factor
	}
	sound := vec.Cholesky(l.curvature)
	for range count {
		draw, step := make([]float64, len(d.net.Theta)), normals(rng, len(d.parameters))
		if sound {
			vec.SolveVec(step, l.curvature)
			for i, q := range d.parameters {
				draw[q.index] = step[i] * q.size
			}
		}
		draws = append(draws, draw)
	}
	return draws
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// An observer is a way to follow the measurements. Either part may be nil.
type observer struct {
	gain   []float64
	drifts []drift
}

// locate returns the start of a window of the past, and the observer that best follows it up to the sample end.
func (m *member) locate(e *estimator, window segment, end int) (start []float64, best observer) {
	const fewestForOffset, mostJudged = 48, 128
	start = e.estimate(window, append([][]float64{e.arrive(window.from)}, m.Guesses...))
	length, best := end-window.from, observer{drifts: e.record.drifts}
	if m.Gain == nil && length < fewestForOffset {
		return start, best
	}
	recent := end - min((length+1)/2, max(mostJudged, end-window.to))
	errorOf := func(o observer) float64 {
		e.restart(start, o.drifts)
		e.observe(e.record, window.from, recent, o.gain, m.Weights, nil)
		sum, _ := e.observe(e.record, recent, end, o.gain, m.Weights, nil)
		return sum
	}
	least := errorOf(best)
	// The observer of a nonlinear model can lose the state where the plain simulation keeps it. But a
	// few samples are fitted better by their start than any observer could predict them.
	if trained := (observer{m.Gain, best.drifts}); m.Gain != nil {
		if sum := errorOf(trained); sum < (1.2+9*min(4*float64(m.States)/float64(length), 1))*least {
			best, least = trained, sum
		}
	}
	// Where the model has been off to one side lately, as after a drift that training did not show, that offset is carried on.
	if length >= fewestForOffset && e.record.u.Cols > 0 {
		offset := observer{drifts: e.offsets(segment{window.from, end, start}, recent)}
		if errorOf(offset) < 0.4*least {
			best = offset
		}
	}
	return start, best
}

// simulate returns the outputs from the end of a window to the end of the record, and for
// each draw, their change to first order.
func (m *member) simulate(r *record, window segment) (y vec.Matrix, changes []vec.Matrix) {
	e := newEstimator(m.network, r, m.Weights)
	var o observer
	window.start, o = m.locate(e, window, window.to)
	follow := func(start []float64) vec.Matrix {
		e.restart(start, o.drifts)
		e.observe(r, window.from, window.to, o.gain, m.Weights, nil)
		return e.ahead(r, window.to, r.y.Rows)
	}
	y = follow(window.start)
	step := e.newton(window)
	for _, draw := range m.Draws {
		moved := m.clone()
		floats.AddScaled(moved.Theta, tangent, draw[:len(moved.Theta)])
		e.use(moved)
		// Other parameters would have been given another start.
		start := floats.SubTo(make([]float64, m.States), step, e.newton(window))
		floats.Add(start, window.start)
		deviation := slices.Clone(draw[len(moved.Theta):])
		vec.SolveVec(deviation, e.factor)
		floats.AddScaled(start, tangent, deviation)
		change := follow(start)
		floats.Sub(change.Data, y.Data)
		floats.Scale(1/tangent, change.Data)
		changes = append(changes, change)
	}
	return y, changes
}

// ahead returns the outputs of the samples [from, to), simulated from the present state, with
// what is left of the drifts that it has tracked.
func (s *simulator) ahead(r *record, from, to int) vec.Matrix {
	all := vec.New(to-from, s.y.Cols)
	s.run(r, nil, from, to, func(first int, y, _ vec.Matrix) { copy(all.Data[(first-from)*all.Cols:], y.Data) })
	for c, k := range s.trackers {
		for t := 0; t < all.Rows && math.Abs(k.level) > 1e-100; t++ {
			all.Row(t)[c] += k.level
			k.level *= k.Decay
		}
	}
	return all
}
