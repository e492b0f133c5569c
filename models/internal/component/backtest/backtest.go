package backtest

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/component/spread"
)

// Options are embedded in those of a model.
type Options struct {
	Validation float64 `json:"validation" min:"0" below:"1" help:"share of the training part that a first fit leaves out and simulates, to measure how errors grow with the step; the model is then fitted to all of it. 0 saves that fit, and leaves the intervals too narrow"`
	Rollout    int     `json:"rollout" min:"1" max:"100000" help:"most steps in each of those simulations"`
}

// Default simulates the last quarter, 100 steps at a time.
func Default() Options { return Options{Validation: 0.25, Rollout: 100} }

// The simulations overlap by three quarters, as far as these limits on their number allow.
const fewestOrigins, mostOrigins = 8, 48

// Split returns the part to fit first. It reports false if nothing is left out, or if too little
// would remain for a window of span samples.
func (o Options) Split(train forecast.Series, span int) (forecast.Series, bool) {
	held := int(o.Validation * float64(train.Len()))
	return train.Slice(0, train.Len()-held), held >= 2 && train.Len()-held >= 2*span+4
}

// Errors holds, for each output and each octave of steps, the errors of the simulations.
type Errors struct {
	// Loss is the mean absolute error, in standard deviations of each output. It is +Inf if nothing was simulated.
	Loss            float64
	squares, counts [][]float64
}

// Simulate runs a model, fitted to the first fitted samples of train, from origins among the rest.
// An error counts as three standard deviations at most, and so does a simulation that diverged.
func (o Options) Simulate(ctx context.Context, m forecast.Model, train forecast.Series, fitted int) Errors {
	held := train.Len() - fitted
	steps, outputs := min(o.Rollout, (held+1)/2), len(train.Outputs)
	e := Errors{squares: forecast.Grid(outputs, spread.Octave(steps-1)+1), counts: forecast.Grid(outputs, spread.Octave(steps-1)+1)}
	variances, sum, count := variancesOf(train), 0.0, 0.0
	origins := min(max(4*(held-steps)/steps, fewestOrigins), mostOrigins)
	for k := range origins {
		origin, n := fitted+k*(held-steps)/(origins-1), steps
		if next, _ := slices.BinarySearch(train.Breaks, origin); next < len(train.Breaks) {
			n = min(n, train.Breaks[next]-origin)
		}
		q := train.Query(origin, n)
		q.Method = forecast.Naive
		f, err := m.Forecast(ctx, q)
		if err != nil { // the origin is too near a gap or the start of a record
			continue
		}
		for c, y := range train.Outputs {
			deviation := math.Sqrt(variances[c])
			for step, truth := range y[origin : origin+n] {
				if math.IsNaN(truth) {
					continue
				}
				miss := math.Abs(f.Mean[c][step] - truth)
				if !(miss < 3*deviation) {
					miss = 3 * deviation
				}
				sum, count = sum+miss/deviation, count+1
				e.squares[c][spread.Octave(step)] += miss * miss
				e.counts[c][spread.Octave(step)]++
			}
		}
	}
	if e.Loss = sum / count; count == 0 {
		e.Loss = math.Inf(1)
	}
	return e
}

func variancesOf(s forecast.Series) (variances []float64) {
	for _, y := range s.Outputs {
		variances = append(variances, stat.Variance(slices.DeleteFunc(slices.Clone(y), math.IsNaN), nil))
	}
	return variances
}

// A Growth is the variance of one output's forecast by the step.
type Growth struct {
	// Octaves has the mean squared error at the steps 1, 2, 3–4, 5–8, and so on. It never falls.
	Octaves []float64 `json:"octaves"`
	// Limit is twice the series' variance, the mean squared distance between unrelated samples.
	Limit float64 `json:"limit"`
}

// Growth returns the variance of each output, which is at least its one-step noise.
func (e Errors) Growth(train forecast.Series, noise []float64) (all []Growth) {
	for c, variance := range variancesOf(train) {
		g := Growth{Octaves: []float64{noise[c]}, Limit: 2 * variance}
		if e.counts != nil {
			g.Octaves = spread.Isotonic(e.squares[c], e.counts[c], noise[c])
		}
		all = append(all, g)
	}
	return all
}

// At returns the variance at a step, counting from 0. Its logarithm is linear between the middles of
// the octaves. After the last it goes on as over the last two, until it reaches the Limit.
func (g Growth) At(step int) float64 {
	middle := func(octave int) float64 { return max(0.75*math.Ldexp(1, octave)-0.5, 0) * float64(min(octave, 1)) }
	last, t := len(g.Octaves)-1, float64(step)
	if last == 0 {
		return g.Octaves[0]
	}
	to := min(max(spread.Octave(step), 1), last)
	if t > middle(to) && to < last {
		to++
	}
	from := to - 1
	if t > middle(last) {
		from = max(last-2, 0)
	}
	share := (t - middle(from)) / (middle(to) - middle(from))
	return min(g.Octaves[from]*math.Pow(g.Octaves[to]/g.Octaves[from], share), max(g.Limit, g.Octaves[last]))
}

// Valid reports whether a saved model's growths, one for each output, can be used.
func Valid(all []Growth, outputs int) bool {
	return len(all) == outputs && !slices.ContainsFunc(all, func(g Growth) bool { return len(g.Octaves) == 0 || !(slices.Min(g.Octaves) > 0) })
}

// Apply sets the variances of a forecast.
func Apply(f *forecast.Forecast, all []Growth) {
	for c, g := range all {
		for step := range f.Variance[c] {
			f.Variance[c][step] = g.At(step)
		}
	}
}

// A Range is the lowest and the highest value that a simulation of one output may take.
type Range [2]float64

// Ranges returns those of the training outputs, widened by half a standard deviation on each side.
func Ranges(train forecast.Series) (all []Range) {
	for c, variance := range variancesOf(train) {
		present, margin := slices.DeleteFunc(slices.Clone(train.Outputs[c]), math.IsNaN), math.Sqrt(variance)/2
		all = append(all, Range{slices.Min(present) - margin, slices.Max(present) + margin})
	}
	return all
}

// Hold keeps the next outputs within their ranges, if there are any. With difference, next holds
// their changes from the head of the regressor vector x.
func Hold(next, x []float64, ranges []Range, difference bool) {
	for c, r := range ranges {
		from := 0.0
		if difference {
			from = x[c]
		}
		next[c] = min(max(next[c], r[0]-from), r[1]-from)
	}
}
