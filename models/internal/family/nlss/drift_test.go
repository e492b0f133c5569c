package nlss

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

type listener struct{ heard string }

func (l *listener) Warn(message string) { l.heard += message + "\n" }
func (*listener) Progress(_, _ int)     {}

// listen fits a model, and returns its warnings too.
func listen(t *testing.T, trainer forecast.Trainer, train forecast.Series) (*forecast.Fitted, string) {
	t.Helper()
	l := &listener{}
	f, err := forecast.Fit(forecast.Observe(t.Context(), l), trainer, train, true)
	must(t, err)
	return f, l.heard
}

// furnace has two modes that two inputs drive, and three outputs that also follow two random walks.
func furnace(n, seed int) forecast.Series {
	rng := random(seed)
	s, mixing := forecast.Series{Outputs: forecast.Grid(3, n), Inputs: forecast.Grid(2, n)}, normals(rng, 12)
	var x, u [4]float64
	for t := range n {
		for j := range s.Inputs {
			if t%(3+4*j) == 0 {
				u[j] = math.Copysign(1, rng.NormFloat64())
			}
			s.Inputs[j][t] = u[j]
		}
		for c, y := range s.Outputs {
			y[t] = floats.Dot(mixing[4*c:][:4], x[:]) + 0.03*rng.NormFloat64()
		}
		x = [4]float64{0.75*x[0] + 0.3*u[0], 0.9*x[1] + 0.1*(u[0]+u[1]), x[2] + 0.05*rng.NormFloat64(), x[3] + 0.05*rng.NormFloat64()}
	}
	return s
}

func fiveStepError(t *testing.T, f *forecast.Fitted, all forecast.Series, from int) float64 {
	var errors []float64
	for origin := from; origin+5 <= all.Len(); origin += 25 {
		rmse, _ := score(predict(t, f, all.Slice(0, origin+5), origin), all.Slice(0, origin+5))
		errors = append(errors, rmse)
	}
	return floats.Norm(errors, 2) / math.Sqrt(float64(len(errors)))
}

func TestDriftSpoilsNeitherRefinementNorShortForecasts(t *testing.T) {
	for seed := range 4 {
		all := furnace(1100, seed)
		train := all.Slice(0, 800)
		plain, refined := fit(t, DefaultLinear(), "{}", train), fit(t, DefaultLinear(), `{"iterations": 15}`, train)
		nonlinear := fit(t, DefaultNonlinear(), `{"features": 3, "members": 1, "starts": 1, "iterations": 10}`, train)
		before, _ := score(predict(t, plain, all, 800), all)
		for i, f := range []*forecast.Fitted{plain, refined, nonlinear} {
			simulated, _ := score(predict(t, f, all, 800), all)
			// The walks alone move an output by about 0.12 over these steps.
			if short := fiveStepError(t, f, all, 800); approx.Above(short, 0.22) || approx.Above(simulated, 1.5*before) {
				t.Errorf("seed %d, model %d: the error is %.3f over five steps, and %.3f in simulation against %.3f unrefined", seed, i, short, simulated, before)
			}
		}
		if slices.ContainsFunc(poles(refined), func(p complex128) bool { return !(cmplx.Abs(p) <= 1) }) {
			t.Errorf("seed %d: the refined poles are %.4f", seed, poles(refined))
		}
	}
}

func TestADriftThatTrainingDidNotShowIsFollowed(t *testing.T) {
	all := resonator(900, 0, 1)
	floats.AddScaled(all.Outputs[0], 0.1, normals(random(2), all.Len()))
	f := fit(t, DefaultLinear(), "{}", all.Slice(0, 600))
	floats.AddConst(20, all.Outputs[0][650:])
	if short := fiveStepError(t, f, all, 750); approx.Above(short, 2) {
		t.Errorf("after a shift of 20, the error over five steps is %.3f", short)
	}
}

func TestTheJacobianOfWhitenedErrorsAgainstFiniteDifferences(t *testing.T) {
	train := furnace(300, 1)
	train.Outputs[1][40] = math.NaN()
	p, found, err := (&Structure{States: new(2)}).start(t.Context(), train, 0)
	must(t, err)
	d, ones := found[0], []float64{1, 1, 1}
	p.record.drifts = []drift{{0.99, 0.1}, {0.9, 2}, {0.999, 0.01}}
	at, height := d.segments[0], 3*d.segments[0].length()
	jacobian := vec.New(height, padded(len(d.parameters)+2))
	newDifferentiator(d.net, d.parameters, p.record, ones).differentiate(at, vec.Matrix{}, jacobian, func(vec.Matrix, []float64) {})
	for i, q := range d.parameters {
		var errors [2][]float64
		for k, nudge := range []float64{-1e-6, 1e-6} {
			moved := d.net.clone()
			moved.Theta[q.index] += nudge * q.size
			errors[k] = make([]float64, height)
			newSimulator(moved).squares(p.record, at, make([]float64, 3), errors[k])
		}
		slope := floats.SubTo(errors[1], errors[1], errors[0])
		floats.Scale(0.5e6, slope)
		if apart := floats.Distance(slope, column(jacobian, i), 2); approx.Above(apart, 1e-5*floats.Norm(slope, 2)) {
			t.Errorf("column %d is %g from the finite difference", i, apart)
		}
	}
}

// lagged is a first-order plant whose inputs act after dead times, with noise of 0.01.
func lagged(n int, deadTimes ...int) forecast.Series {
	rng := random(deadTimes[0])
	s := forecast.Series{Outputs: forecast.Grid(1, n)}
	for _, deadTime := range deadTimes {
		u, x := smooth(rng, n, 0.3), 0.0
		for t := deadTime; t < n; t++ {
			x = 0.8*x + 0.3*u[t-deadTime]
			s.Outputs[0][t] += x
		}
		s.Inputs = append(s.Inputs, u)
	}
	floats.AddScaled(s.Outputs[0], 0.01, normals(rng, n))
	return s
}

func TestADeadTimeIsFound(t *testing.T) {
	for _, deadTimes := range [][]int{{12}, {25}, {60}, {30, 31}} {
		all := lagged(800, deadTimes...)
		f, heard := listen(t, DefaultLinear(), all.Slice(0, 500))
		if rmse, _ := score(predict(t, f, all, 500), all); approx.Above(rmse, 0.012) {
			t.Errorf("the dead times %v give an error of %.4f, where the noise is 0.01; the warnings are %q", deadTimes, rmse, heard)
		}
		// The user did not ask for the delay, so a past that is shorter must do.
		predict(t, f, all.Slice(500, 600), 5)
	}
	if _, heard := listen(t, DefaultLinear(), lagged(500, 1, 40)); !strings.Contains(heard, "input 2 acts only after about 40 samples") {
		t.Errorf("unequal dead times gave the warnings %q", heard)
	}
	if _, heard := listen(t, DefaultLinear(), lagged(500, 1)); heard != "" {
		t.Errorf("a plant without a dead time gave the warnings %q", heard)
	}
}

func TestAMirroredPoleIsNamed(t *testing.T) {
	rng, y, u := random(1), make([]float64, 500), make([]float64, 500)
	for k := range 499 {
		u[k] = rng.NormFloat64() - 0.3*y[k]
		y[k+1] = 1.05*y[k] + 0.5*u[k] + 0.05*rng.NormFloat64()
	}
	if _, heard := listen(t, DefaultLinear(), siso(y, u).Slice(0, 499)); !strings.Contains(heard, "unstable pole of radius 1.0") {
		t.Errorf("the warnings are %q", heard)
	}
}
