package nlss

import (
	"slices"

	"runexp/models/internal/vec"
)

const (
	// chunk is the number of steps that are simulated, and differentiated, at once.
	chunk = 256
	// runaway holds the states in training, so that every error stays finite.
	runaway = 1e6
)

// A shape is the sizes of a network.
type shape struct {
	States   int  `json:"states"`
	Inputs   int  `json:"inputs"`
	Outputs  int  `json:"outputs"`
	Features int  `json:"features"`
	Cosine   bool `json:"cosine"`
}

// regressors is the length of z = (x, u, 1), and results that of (x′, y).
func (s shape) regressors() int { return s.States + s.Inputs + 1 }
func (s shape) results() int    { return s.States + s.Outputs }

func (s shape) size() int {
	return s.regressors()*s.Features + (s.regressors()+s.Features)*s.results()
}

// A network is one state-space model. Its parameters are W and then M, by rows, so M starts
// with Aᵀ, which has Cᵀ to its right and Bᵀ below it.
type network struct {
	shape
	Theta []float64 `json:"theta"`
	Limit []float64 `json:"limit"`
}

func newNetwork(s shape) network {
	return network{s, make([]float64, s.size()), slices.Repeat([]float64{runaway}, s.States)}
}

func (n network) clone() network {
	n.Theta = slices.Clone(n.Theta)
	return n
}

func (n network) w() vec.Matrix { return vec.View(n.regressors(), n.Features, n.Theta) }

func (n network) m() vec.Matrix {
	return vec.View(n.regressors()+n.Features, n.results(), n.Theta[n.regressors()*n.Features:])
}

// transition returns Aᵀ.
func (n network) transition() vec.Matrix { return n.m().Slice(0, n.States, 0, n.States) }

// A simulator runs networks of one shape. The methods of one must not be called at once.
type simulator struct {
	vec.Recurrence
	// x is the state, followed by the last outputs.
	x       []float64
	y, tape vec.Matrix
	// trackers follow the drifts while the state is observed.
	trackers []tracker
}

func newSimulator(n network) *simulator {
	s := &simulator{x: make([]float64, n.results()), y: vec.New(chunk, n.Outputs)}
	s.use(n)
	s.tape = vec.New(chunk, s.TapeWidth())
	return s
}

func (s *simulator) use(n network) {
	s.Recurrence = vec.Recurrence{States: n.States, W: n.w(), M: n.m(), Cosine: n.Cosine, Limit: n.Limit}
}

// restart puts the simulator in a state, with no knowledge of where the drifts stand.
func (s *simulator) restart(start []float64, drifts []drift) {
	copy(s.x, start)
	s.trackers = newTrackers(drifts)
}

func (s *simulator) state() []float64 { return s.x[:s.States] }

// run simulates the samples [from, to) from the state start, or from the present one if that
// is nil. Unless visit is nil, it gets each chunk's first sample, outputs and tape.
func (s *simulator) run(r *record, start []float64, from, to int, visit func(first int, y, tape vec.Matrix)) {
	copy(s.x, start)
	for first := from; first < to; first += chunk {
		steps := min(chunk, to-first)
		y, tape := rows(s.y, 0, steps), rows(s.tape, 0, steps)
		s.Simulate(s.x, y, tape, rows(r.u, first, first+steps))
		if visit != nil {
			visit(first, y, tape)
		}
	}
}

func rows(m vec.Matrix, from, to int) vec.Matrix { return m.Slice(from, to, 0, m.Cols) }
