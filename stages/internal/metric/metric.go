package metric

import (
	"math"
	"slices"
)

// A Metric measures the errors e = y − ŷ of a forecast whose variance is v.
type Metric struct {
	Name    string
	Formula string
	Best    Direction
	// Of gives NaN where the metric cannot be had, as NLPD cannot without a variance.
	Of func(s *Sums) float64
}

// All lists the metrics in the order that tables show them.
var All = []Metric{
	{"rmse", "√mean(e²)", Lower, func(s *Sums) float64 { return math.Sqrt(s.squares / s.values) }},
	{"nrmse", "√mean(e²/s²), with s the output's standard deviation in the record's own training part", Lower,
		func(s *Sums) float64 { return math.Sqrt(finite(s.normalised / s.withSpread)) }},
	{"mae", "mean(|e|)", Lower, func(s *Sums) float64 { return s.absolutes / s.values }},
	{"mse", "mean(e²)", Lower, func(s *Sums) float64 { return s.squares / s.values }},
	{"nlpd", "negative log predictive density, mean(½ log 2πv + ½ e²/v), jointly over the outputs", Lower,
		func(s *Sums) float64 { return s.nlpd / s.instants }},
	{"crps", "continuous ranked probability score", Lower, func(s *Sums) float64 { return s.crps / s.values }},
	{"coverage", "share of the true values inside the 95% prediction interval", Nominal,
		func(s *Sums) float64 { return s.covered / s.values }},
	{"fit", "100 (1 − ‖e‖/‖y − ȳ‖), averaged over the outputs", Higher,
		func(s *Sums) float64 {
			return s.unexplained(func(r float64) float64 { return 100 * (1 - math.Sqrt(r)) })
		}},
	{"r2", "1 − ‖e‖²/‖y − ȳ‖², averaged over the outputs", Higher,
		func(s *Sums) float64 { return s.unexplained(func(r float64) float64 { return 1 - r }) }},
	{"mase", "mean(|e|) over that of the seasonal naive forecast in the record's own training part", Lower,
		func(s *Sums) float64 { return finite(s.scaled / s.withNaive) }},
	{"smape", "200 mean(|e|/(|y| + |ŷ|))", Lower, func(s *Sums) float64 { return 200 * s.symmetric / s.values }},
	{"pinball", "mean(max(p (y − q), (p − 1) (y − q))) over the forecast's quantiles q, at their levels p", Lower,
		func(s *Sums) float64 { return s.pinball / s.quantiles }},
	{"nmse", "‖e‖²/‖y − ȳ‖², the MSE over the variance of the true values, averaged over the outputs", Lower,
		func(s *Sums) float64 { return s.unexplained(func(r float64) float64 { return r }) }},
	{validTime, "valid prediction time: the steps before ‖e‖ first passes threshold times the norm of the training spreads, averaged over the origins", Higher, (*Sums).vpt},
}

// Names returns the names of All.
func Names() []string {
	names := make([]string, len(All))
	for i, m := range All {
		names[i] = m.Name
	}
	return names
}

// Best returns the direction of a metric, which is Unknown for a user's own. For scores
// that have been read, use scores.Best, which also knows the directions that they state.
func Best(name string) Direction {
	i := slices.IndexFunc(All, func(m Metric) bool { return m.Name == name })
	if i < 0 {
		return Unknown
	}
	return All[i].Best
}

// A Direction says which values of a metric are better.
type Direction string

// The directions.
const (
	Unknown Direction = ""
	Lower   Direction = "lower"
	Higher  Direction = "higher"
	Nominal Direction = "nominal" // nearer to Level
)

const (
	// Level is the probability of the prediction intervals that forecasts state.
	Level = 0.95
	// Z is the half-width of a Gaussian's central interval at Level, in standard deviations.
	Z = 1.959963984540054
)

// Loss returns x in a form in which lower is better.
func (d Direction) Loss(x float64) float64 {
	switch d {
	case Higher:
		return -x
	case Nominal:
		return math.Abs(x - Level)
	}
	return x
}

// Worst returns the value that stands for a simulation that diverged.
func (d Direction) Worst() float64 {
	if d == Higher || d == Nominal {
		return math.Inf(-1)
	}
	return math.Inf(1)
}
