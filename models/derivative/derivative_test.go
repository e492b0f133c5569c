package derivative

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// mixed has three regressors, and sites with a value, a gradient, and both.
func mixed(rng *rand.Rand) process {
	p := process{Signal: 0.5 + rng.Float64(), Noise: 0.01, Precisions: []float64{0.3 + rng.Float64(), 0.3 + rng.Float64(), 0.5}}
	for _, n := range []int{4, 1, 3, 4, 1, 1} {
		s := site{At: normals(rng, 3), Valued: n != 3, Values: normals(rng, n)}
		if n > 1 {
			var c mat.SymDense
			c.SymOuterK(0.01, mat.NewDense(n, n, normals(rng, n*n)))
			s.Covariance = mat.DenseCopyOf(&c).RawMatrix().Data
		}
		p.Sites = append(p.Sites, s)
	}
	return p
}

func model(t *testing.T, outputs ...process) *Model {
	t.Helper()
	m, err := newModel(narx.Window{}, outputs)
	if err != nil {
		t.Fatal(err)
	}
	return m.(*Model)
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestMomentsMatchQuadrature(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	nodes, weights := make([]float64, 60), make([]float64, 60)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	// Σ = LLᵀ over two of the regressors: full, singular and zero.
	for _, l := range [][3]float64{{0.6, 0.3, 0.4}, {0.5, -0.5, 0}, {0, 0, 0}} {
		m, mu := model(t, mixed(rng), mixed(rng)), normals(rng, 3)
		cov := []float64{l[0] * l[0], l[0] * l[1], l[0] * l[1], l[1]*l[1] + l[2]*l[2]}
		got := narx.NewMoments(2, 2)
		m.Propagate(forecast.Exact, 2)(got, mu, cov)

		mean, second, cross := make([]float64, 2), make([]float64, 4), make([]float64, 4)
		predict, f, v := m.Predictor(nil), mat.NewDense(1, 2, nil), mat.NewDense(1, 2, nil)
		for i, u := range nodes {
			for j, w := range nodes {
				dx, weight := []float64{math.Sqrt2 * l[0] * u, math.Sqrt2 * (l[1]*u + l[2]*w)}, weights[i]*weights[j]/math.Pi
				predict(f, v, mat.NewDense(1, 3, []float64{mu[0] + dx[0], mu[1] + dx[1], mu[2]}))
				for a := range 2 {
					mean[a] += weight * f.At(0, a)
					second[3*a] += weight * v.At(0, a)
					for b := range 2 {
						second[2*a+b] += weight * f.At(0, a) * f.At(0, b)
						cross[2*a+b] += weight * f.At(0, a) * dx[b]
					}
				}
			}
		}
		gained := make([]float64, 4)
		for k := range 4 {
			second[k] -= mean[k/2] * mean[k%2]
			gained[k] = floats.Dot(cov[2*(k%2):][:2], got.Gain[2*(k/2):][:2])
		}
		near(t, "mean", got.Mean, mean, 1e-10)
		near(t, "covariance", got.Cov, second, 1e-10)
		near(t, "covariance with the input", gained, cross, 1e-10)
	}
}

func TestFarInputGivesThePrior(t *testing.T) {
	p, got := mixed(rand.New(rand.NewPCG(3, 4))), narx.NewMoments(1, 1)
	model(t, p).Propagate(forecast.Exact, 1)(got, []float64{500, 0, 0}, []float64{40})
	near(t, "moments", []float64{got.Mean[0], got.Cov[0]}, []float64{0, p.Signal}, 1e-12)
}

func TestValuesAloneGiveThePlainGP(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	x, y := vec.View(2, 8, normals(rng, 16)), normals(rng, 8)
	p := process{Signal: 1.3, Noise: 0.05, Precisions: []float64{4, 0.25}}
	for i := range y {
		p.Sites = append(p.Sites, site{At: []float64{x.At(0, i), x.At(1, i)}, Valued: true, Values: y[i : i+1]})
	}
	plain := &se.Parameters{Signal: 1.3, Noise: 0.05, Lengthscales: []float64{0.5, 2}}
	near(t, "likelihood", []float64{p.negativeLogLikelihood(make([]float64, 4))}, []float64{se.NewExact(x, y).Evaluate(nil, plain)}, 1e-9)
	got, want, mu, cov := narx.NewMoments(1, 2), narx.NewMoments(1, 2), []float64{0.2, -1}, []float64{0.3, 0.1, 0.1, 0.2}
	model(t, p).Propagate(forecast.Exact, 2)(got, mu, cov)
	se.Moments([]*se.Posterior{se.ExactPosterior(plain, x, y)}, 2)(want, mu, cov)
	near(t, "moments", slices.Concat(got.Mean, got.Cov, got.Gain), slices.Concat(want.Mean, want.Cov, want.Gain), 1e-9)
}

func TestExactGradientIsInterpolated(t *testing.T) {
	p := mixed(rand.New(rand.NewPCG(7, 8)))
	p.Noise = 0
	clear(p.Sites[0].Covariance)
	q := p.condition()
	f := func(x []float64) float64 { return q.mean(make([]float64, len(q.all)), x) }
	at := p.Sites[0].At
	near(t, "value and gradient", append([]float64{f(at)}, fd.Gradient(nil, f, at, &fd.Settings{Formula: fd.Central})...), p.Sites[0].Values, 1e-7)
}

func TestGradientOfTheObjective(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	l := &learner{process: mixed(rng), options: Default(), typical: []float64{1, 0.1, 1, 2, 0.5}, localNoise: 0.01}
	theta, grad := normals(rng, 5), make([]float64, 5)
	l.objective(grad, theta)
	value := func(theta []float64) float64 { return l.objective(make([]float64, 5), theta) }
	near(t, "gradient", grad, fd.Gradient(nil, value, theta, &fd.Settings{Formula: fd.Central}), 1e-6)
}

func next(y, u float64) float64 { return 0.6*y + math.Sin(u) }

// staircase dwells on five levels with a small dither, in one record without gaps.
func staircase() forecast.Series {
	rng, state := rand.New(rand.NewPCG(11, 12)), 0.0
	var y, u []float64
	for k := range 1000 {
		input := []float64{-1, 0.5, -0.5, 1, 0}[k/200] + 0.02*float64(2*rng.IntN(2)-1)
		y, u, state = append(y, state+1e-3*rng.NormFloat64()), append(u, input), next(state, input)
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

func TestLearnsFromAStaircase(t *testing.T) {
	g := Default()
	g.Lags, g.Points = 1, 3
	fitted, err := forecast.Fit(t.Context(), g, staircase(), true)
	if err != nil {
		t.Fatal(err)
	}
	saved, _ := json.Marshal(fitted)
	if fitted, err = forecast.Load(g, saved); err != nil {
		t.Fatal(err)
	}
	if gradients, points := fitted.Model.(*Model).Sites(); len(gradients) != 5 || len(points) != 3 {
		t.Errorf("%d local models and %d points, want 5 and 3", len(gradients), len(points))
	}
	y, u := []float64{0}, []float64{0.8, 0.8, -0.3, -0.3, -0.9, 0.2, 0.2, 0.2}
	for k := range 7 {
		y = append(y, next(y[k], u[k]))
	}
	f, err := fitted.Forecast(t.Context(), forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}.Query(1, 7))
	if err != nil {
		t.Fatal(err)
	}
	near(t, "simulation", f.Mean[0], y[1:], 0.02)
}

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*GP){
		"[first, last]":         func(g *GP) { g.Stretches = [][]int{{5}} },
		"ends after":            func(g *GP) { g.Stretches = [][]int{{1, 5000}} },
		"the segment [1 6]":     func(g *GP) { g.Stretches = [][]int{{1, 6}} },
		"nothing to learn":      func(g *GP) { g.Points, g.MinStretch = 0, 900 },
		"the limit is 3000":     func(g *GP) { g.Points = 3000 },
		"a derivative for each": func(g *GP) { g.Known = []Known{{At: []float64{0, 0}, Gradient: []float64{1}}} },
		"and the model has":     func(g *GP) { g.Known = []Known{{At: []float64{0}, Gradient: []float64{1}}} },
	} {
		g := Default()
		g.Lags = 1
		change(g)
		if _, err := forecast.Fit(t.Context(), g, staircase(), true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
