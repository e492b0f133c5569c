// Package momentcheck is the stage that checks a model's moments at a Gaussian input by
// Monte Carlo.
package momentcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
)

const maxValues = 50_000_000

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "moment-check", Summary: "check a model's one-step moments at Gaussian inputs against Monte Carlo", Makes: "scores",
	Defaults: &Check{Method: string(forecast.Exact), Variance: 0.1, Points: 20, Samples: 10_000, Seed: 1},
}

// Check centres Gaussians with random covariances on rows of the training part. For the
// mean, the variance and the covariance with the input, in the model's units, it scores
//
//	size         the root mean square of the sampled moment
//	difference   that of the formula's difference from it
//	z            that of this difference in standard errors, which is near 1 for an exact formula
type Check struct {
	Model    stage.Input `json:"model" takes:"model" required:"true" help:"a fitted model with closed-form moments on lagged regressors"`
	Data     stage.Input `json:"data" takes:"data" part:"train" required:"true" help:"the data whose rows are the means of the inputs"`
	Method   string      `json:"method" choices:"exact,taylor,naive" help:"the formulas to check; naive ignores the input's variance"`
	Variance float64     `json:"variance" above:"0" max:"1e100" help:"expected variance of each regressor, in the model's units"`
	Points   int         `json:"points" min:"1" max:"100000" help:"Gaussian inputs"`
	Samples  int         `json:"samples" min:"100" max:"10000000" help:"draws from each"`
	Seed     int         `json:"seed" help:"source of all randomness"`
}

var moments = []string{"mean", "variance", "covariance"}

// Offers tells a table what it can show.
func (*Check) Offers() (metrics, axes []string) {
	return []string{"size", "difference", "z"}, []string{"moment"}
}

// Check refuses a method that the model does not offer.
func (c *Check) Check() error { return model.PlanMethod(c.Model, c.Method) }

type regressor interface {
	narx.Regressor
	narx.Propagator
}

// A tally sums the squares of a moment's size, difference and z.
type tally struct{ size, difference, z, n float64 }

// add compares a formula's value with the mean of some draws.
func (t *tally) add(formula float64, draws []float64) {
	mean, sd := stat.MeanStdDev(draws, nil)
	e := formula - mean
	z := e / max(sd/math.Sqrt(float64(len(draws))), 1e-15*math.Abs(mean), 1e-150)
	*t = tally{t.size + mean*mean, t.difference + e*e, t.z + z*z, t.n + 1}
}

// Run writes the scores of each moment.
func (c *Check) Run(ctx context.Context, t *stage.Task) error {
	fitted, noModel := model.Read(t, c.Model)
	d, noData := series.ReadTrain(c.Data)
	if err := cmp.Or(noModel, noData); err != nil {
		return err
	}
	r, isRegressor := fitted.Model.(regressor)
	window, hasWindow := fitted.Trainer.(interface {
		Rows(context.Context, forecast.Series) (narx.Rows, error)
	})
	if !isRegressor || !hasWindow {
		return fmt.Errorf("%s has no closed-form moments on lagged regressors to check", fitted.Name)
	}
	d, err := fitted.Align(d, t.Warn)
	if err != nil {
		return err
	}
	rows, err := window.Rows(ctx, fitted.ToModel(d.Train))
	if err != nil {
		return err
	}
	n, width := rows.X.Dims()
	if c.Samples*width > maxValues {
		return fmt.Errorf("%d samples of %d regressors pass the limit of %d values", c.Samples, width, maxValues)
	}
	rng, tallies := forecast.Stream(c.Seed, "moment check"), make([]tally, len(moments))
	for i := range c.Points {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.compare(tallies, r, rows.X.RawRowView(rng.IntN(n)), rng)
		t.Progress(i+1, c.Points)
	}
	scores := make([]stage.Scores, len(moments))
	for i, s := range tallies {
		scores[i] = stage.Scores{At: map[string]any{"moment": moments[i]}, Metrics: map[string]*float64{}}
		for name, sum := range map[string]float64{"size": s.size, "difference": s.difference, "z": s.z} {
			scores[i].Metrics[name] = nil
			if sum < math.Inf(1) {
				scores[i].Metrics[name] = new(math.Sqrt(sum / s.n))
			}
		}
	}
	return t.WriteJSON(stage.MetricsFile, scores)
}

func normals(rows, cols int, scale float64, rng *rand.Rand) *mat.Dense {
	values := make([]float64, rows*cols)
	for i := range values {
		values[i] = scale * rng.NormFloat64()
	}
	return mat.NewDense(rows, cols, values)
}

// compare draws x = μ + Lε, and averages m(x), v(x) + (m(x) − m̄)² and (x − μ)(m(x) − m̄).
func (c *Check) compare(tallies []tally, r regressor, centre []float64, rng *rand.Rand) {
	width, outputs := len(centre), len(r.Noise())
	var cov, x mat.Dense
	root := normals(width, width, math.Sqrt(c.Variance/float64(width)), rng)
	cov.Mul(root, root.T())
	x.Mul(normals(c.Samples, width, 1, rng), root.T())
	for i := range c.Samples {
		floats.Add(x.RawRowView(i), centre)
	}
	means, variances := mat.NewDense(c.Samples, outputs, nil), mat.NewDense(c.Samples, outputs, nil)
	r.Predictor(rng)(means, variances, &x)

	formula, method := narx.NewMoments(outputs, width), forecast.Method(c.Method)
	if method == forecast.Naive {
		method = forecast.Exact
		cov.Zero()
	}
	r.Propagate(method, width)(formula, centre, cov.RawMatrix().Data)
	for a := range outputs {
		m, draws := mat.Col(nil, a, means), mat.Col(nil, a, variances)
		tallies[0].add(formula.Mean[a], m)
		floats.AddConst(-stat.Mean(m, nil), m)
		for i, e := range m {
			draws[i] += e * e
		}
		tallies[1].add(formula.Cov[a*outputs+a], draws)
		for d := range width {
			for i, e := range m {
				draws[i] = (x.At(i, d) - centre[d]) * e
			}
			tallies[2].add(floats.Dot(cov.RawRowView(d), formula.Gain[a*width:][:width]), draws)
		}
	}
}
