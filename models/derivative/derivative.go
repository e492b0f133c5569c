package derivative

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/family/iv4"
	"runexp/models/narx"
)

// maxObservations bounds the values and derivatives of one output together.
const maxObservations = 3000

// GP holds the options. Each output has a GP of its own, with the SE kernel and zero mean.
type GP struct {
	narx.Window
	Stretches  [][]int `json:"stretches" min:"1" help:"first and last sample, counted from 1, of each segment near an equilibrium; by default they are found"`
	Band       float64 `json:"band" above:"0" max:"1" help:"a segment is found where every channel stays within this fraction of its range"`
	MinStretch int     `json:"min_stretch" min:"1" help:"fewest samples in a segment that is found; never under 10 for each coefficient"`
	Points     int     `json:"points" min:"0" max:"3000" help:"rows from outside the segments, each the one that the model so far predicts worst"`
	Known      []Known `json:"known" help:"gradients that are known beforehand, for data with one output, in the model's units"`
	Prior      bool    `json:"prior" help:"put a weak log-normal prior on the hyperparameters; false maximises the marginal likelihood alone"`
	Iterations int     `json:"iterations" min:"0" max:"1000000" help:"most L-BFGS steps each time that the hyperparameters are learnt"`
}

// Known is a gradient from first principles, or from another tool.
type Known struct {
	At         []float64   `json:"at" required:"true" help:"the regressor vector: lagged outputs, then lagged inputs"`
	Gradient   []float64   `json:"gradient" required:"true" help:"the derivative by each regressor"`
	Value      *float64    `json:"value" help:"the next output, if that is known too"`
	Covariance [][]float64 `json:"covariance" help:"of the value, if there is one, and the gradient, by rows; by default the gradient is exact, and the value has only the noise"`
}

// Default returns the default options.
func Default() *GP {
	return &GP{Window: narx.DefaultWindow(), Band: 0.05, MinStretch: 50, Points: 100, Prior: true, Iterations: 100}
}

// Check refuses segments and gradients that are malformed.
func (g *GP) Check() error {
	for _, s := range g.Stretches {
		if len(s) != 2 || s[0] < 1 || s[0] >= s[1] {
			return fmt.Errorf("stretches must each be [first, last], as in [[1, 200], [301, 500]], and one is %v", s)
		}
	}
	for i, k := range g.Known {
		n := len(k.site().Values)
		if len(k.At) != len(k.Gradient) || k.Covariance != nil && len(k.Covariance) != n {
			return fmt.Errorf("known gradient %d needs a derivative for each of its %d regressors, and in any covariance a row for each observation", i+1, len(k.At))
		}
		if k.Covariance != nil {
			if err := forecast.CheckCovariance(k.Covariance); err != nil {
				return fmt.Errorf("known gradient %d: %w", i+1, err)
			}
		}
	}
	return g.Window.Check()
}

func (k Known) site() site {
	s := site{At: k.At, Values: k.Gradient, Covariance: slices.Concat(k.Covariance...)}
	if k.Value != nil {
		s.Values, s.Valued = append([]float64{*k.Value}, k.Gradient...), true
	}
	if s.Covariance == nil {
		s.Covariance = make([]float64, len(s.Values)*len(s.Values))
	}
	return s
}

// Methods lists the propagation methods.
func (*GP) Methods() []forecast.Method {
	return []forecast.Method{forecast.Exact, forecast.MonteCarlo, forecast.Naive}
}

// Notes states what the report does not have.
func (g *GP) Notes() []string {
	note := "the noise variance is at least that of the local models' errors"
	if g.Prior {
		note += ", and the hyperparameters have a weak prior"
	}
	return []string{note + "."}
}

// Fit identifies the local models, and then adds points one at a time.
func (g *GP) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	width := g.Width(len(train.Outputs), len(train.Inputs))
	// Gaps are how separate experiments are set apart, so they draw no warning.
	all, err := g.Rows(forecast.Observe(ctx, nil), train)
	if err != nil {
		return nil, err
	}
	learners := make([]*learner, len(train.Outputs))
	for a := range learners {
		learners[a] = newLearner(g, all, a)
	}
	for i, k := range g.Known {
		if len(k.At) != width || len(learners) != 1 {
			return nil, fmt.Errorf("known gradient %d is for 1 output and %d regressors, and the model has %d and %d", i+1, len(k.At), len(learners), width)
		}
		learners[0].Sites = append(learners[0].Sites, k.site())
	}
	rest, err := g.addLocalModels(ctx, learners, train)
	if err != nil {
		return nil, err
	}
	if len(learners[0].Sites) == 0 {
		forecast.Warn(ctx, "no segment near an equilibrium gave a local model, so there are no derivative observations; see stretches, band and min_stretch")
	}
	// Too few samples may be left for a window, and then there are no points to add.
	candidates, _ := g.Rows(forecast.Observe(ctx, nil), rest)
	if err := g.addPoints(ctx, learners, candidates); err != nil {
		return nil, err
	}
	saved := make([]process, len(learners))
	for a, l := range learners {
		saved[a] = l.process
	}
	return newModel(g.Window, saved)
}

// addLocalModels returns the series with the segments blanked out.
func (g *GP) addLocalModels(ctx context.Context, learners []*learner, train forecast.Series) (forecast.Series, error) {
	rest, segments := train.Append(train.Slice(0, 0)), g.Stretches
	width := g.Width(len(train.Outputs), len(train.Inputs))
	if segments == nil && len(train.Inputs) > 0 {
		segments = steadySegments(train, g.Band, max(g.MinStretch, 10*(width+1)))
	}
	if n := (len(segments)+len(g.Known))*(width+1) + g.Points; n > maxObservations {
		return rest, fmt.Errorf("%d local models of %d regressors and %d points make %d observations, and the limit is %d", len(segments)+len(g.Known), width, g.Points, n, maxObservations)
	}
	used := 0.0
	for _, s := range segments {
		if s[1] > train.Len() {
			return rest, fmt.Errorf("the segment %v ends after the %d training samples", s, train.Len())
		}
		local, err := iv4.Identify(ctx, g.Window, train.Slice(s[0]-1, s[1]))
		if err != nil && g.Stretches == nil && ctx.Err() == nil {
			continue
		} else if err != nil {
			return rest, fmt.Errorf("the segment %v: %w", s, err)
		}
		used++
		for a, l := range learners {
			l.Sites = append(l.Sites, site{At: local.Centre, Valued: true, Values: local.Weights[a], Covariance: local.Covariance[a]})
			l.localNoise += (local.Variance[a] - l.localNoise) / used
			// The last samples stay, as the lags of the rows that leave the equilibrium.
			for t := s[0] - 1; t < s[1]-max(g.Lags, g.Span(0)); t++ {
				rest.Outputs[a][t] = math.NaN()
			}
		}
	}
	if len(learners[0].Sites) == 0 && g.Points == 0 {
		return rest, errors.New("there is nothing to learn from: points is 0, and no segment near an equilibrium gave a local model")
	}
	return rest, nil
}

// steadySegments returns the first and last sample, from 1, of each long run without a
// gap in which every channel stays within a fraction of its range.
func steadySegments(s forecast.Series, band float64, shortest int) (found [][]int) {
	channels := slices.Concat(s.Outputs, s.Inputs)
	widths := make([]float64, len(channels))
	for c, values := range channels {
		present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
		widths[c] = band * (floats.Max(present) - floats.Min(present))
	}
	// Runs grow backwards, so that each ends where the input moves on, and leaves out
	// most of the transient before it.
	low, high := make([]float64, len(channels)), make([]float64, len(channels))
	for to := s.Len(); to >= shortest; {
		from := to
	grow:
		for ; from > 0; from-- {
			for c, values := range channels {
				if from == to {
					low[c], high[c] = values[to-1], values[to-1]
				}
				low[c], high[c] = min(low[c], values[from-1]), max(high[c], values[from-1])
				if !(high[c]-low[c] <= widths[c]) {
					break grow
				}
			}
		}
		if to-from < shortest {
			to--
			continue
		}
		found, to = append(found, []int{from + 1, to}), from
	}
	slices.Reverse(found)
	return found
}
