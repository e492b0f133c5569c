package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/report/internal/correlation"
)

// Limits are the thresholds beyond which a summary warns.
type Limits struct {
	MaxErrorRatio  float64 `json:"max_error_ratio" min:"1" help:"warn if the test RMSE is over this multiple of the validation RMSE"`
	MinCoverage    float64 `json:"min_coverage" min:"0" max:"1" help:"warn if the 95% intervals hold less than this share of the test samples"`
	MaxExcursion   float64 `json:"max_excursion" min:"0" help:"warn if a test input leaves its training range by more than this share of that range"`
	MaxCorrelation float64 `json:"max_correlation" min:"0" max:"1" help:"warn if the residuals have a significant correlation above this with an input, or one step ahead with their own past"`
}

const (
	// correlationLags is how far back a correlation is looked for, as in the stage residuals.
	correlationLags = 25
	// significant is the number of standard deviations that chance rarely reaches at any of those lags.
	significant = 3.5
	// clearlyWorse is the ratio to a baseline's test error that earns a warning.
	clearlyWorse = 1.05
	// rounding is the error, in standard deviations, below which a forecast counts as exact.
	rounding = 1e-9
)

// evidence is what a forecast of the test part is judged by.
type evidence struct {
	test, held *forecasts.Set
	// data may be nil.
	data *series.Data
	// steps is the length of the validation forecasts, or 0 for free simulations.
	steps int
	// rival is the baseline with the least test error, or empty.
	rival      string
	rivalError float64
}

// judge returns the sentences about the test part.
func (l Limits) judge(e evidence) (sentences []string) {
	own := rmse(e.test, e.held.Spread, 0)
	var warnings []string
	switch {
	case math.IsNaN(own):
		return []string{"The test part has no measured output, so the forecast could not be checked."}
	case math.IsInf(own, 1):
		return []string{"Warning: the forecast of the test part diverged."}
	case e.rival != "" && own > max(clearlyWorse*e.rivalError, rounding):
		warnings = append(warnings, fmt.Sprintf("on the test part its RMSE is %s that of the baseline %s.", compare(own, e.rivalError), e.rival))
	case e.rival != "":
		sentences = append(sentences, fmt.Sprintf("On the test part its RMSE is %s that of the best baseline there, %s.", compare(own, e.rivalError), e.rival))
	}
	warnings = slices.Concat(warnings, l.checkError(e), l.checkCoverage(e))
	passed := "Its test error is in line with its validation error, and its intervals hold most of the test samples."
	if e.data != nil {
		warnings = slices.Concat(warnings, l.checkInputs(e.data), l.checkResiduals(e))
		if len(e.data.Inputs) > e.data.DateInputs() {
			passed += " The inputs stay near their training range, and the residuals do not follow them."
		}
	}
	for _, warning := range warnings {
		sentences = append(sentences, "Warning: "+warning)
	}
	if len(warnings) == 0 {
		sentences = append(sentences, passed)
	}
	return sentences
}

// visit calls do at each known true value, up to a step or with 0 at all of them.
func visit(set *forecasts.Set, steps int, do func(o *forecasts.Origin, output, step int, y float64)) {
	for i := range set.Origins {
		o := &set.Origins[i]
		for _, truth := range o.Truth {
			for c, values := range truth {
				for step, y := range values[:min(cmp.Or(steps, len(values)), len(values))] {
					if !math.IsNaN(y) {
						do(o, c, step, y)
					}
				}
			}
		}
	}
}

// rmse is in units of each output's spread. It is +Inf if the forecast diverged, and NaN without a true value.
func rmse(set *forecasts.Set, spread []float64, steps int) float64 {
	var sum, n float64
	visit(set, steps, func(o *forecasts.Origin, c, step int, y float64) {
		e := (y - o.Mean[c][step]) / cmp.Or(spread[c], 1)
		if math.IsNaN(e) {
			e = math.Inf(1)
		}
		sum, n = sum+e*e, n+1
	})
	return math.Sqrt(sum / n)
}

// checkError compares the test with validation over the steps that both have.
func (l Limits) checkError(e evidence) []string {
	test, held := rmse(e.test, e.held.Spread, e.steps), rmse(e.held, e.held.Spread, 0)
	if !(test > max(l.MaxErrorRatio*held, rounding)) {
		return nil
	}
	return []string{fmt.Sprintf("its test RMSE is %s its validation RMSE. The test part may differ from the training part, or the search may have overfitted.",
		compare(test, held))}
}

func (l Limits) checkCoverage(e evidence) (warnings []string) {
	inside, all := make([]float64, len(e.test.Outputs)), make([]float64, len(e.test.Outputs))
	visit(e.test, 0, func(o *forecasts.Origin, c, step int, y float64) {
		if o.Variance == nil {
			return
		}
		all[c]++
		if low, high := o.Marginal.Interval(o.Mean[c][step], o.Variance[c][step], metric.Z); low <= y && y <= high {
			inside[c]++
		}
	})
	for c, name := range e.test.Outputs {
		if share := inside[c] / all[c]; share < l.MinCoverage {
			warnings = append(warnings, fmt.Sprintf("the 95%% intervals of %s hold only %s of the test samples, so they are too narrow.", name, percent(share)))
		}
	}
	return warnings
}

func (l Limits) checkInputs(d *series.Data) []string {
	var outside []string
	for c, name := range d.Inputs[:len(d.Inputs)-d.DateInputs()] {
		low, high := extent(d.Train.Inputs[c])
		from, to := extent(d.Test.Inputs[c])
		if max(low-from, to-high) > l.MaxExcursion*(high-low) {
			outside = append(outside, fmt.Sprintf("%s (%.4g to %.4g, against %.4g to %.4g)", name, from, to, low, high))
		}
	}
	if outside == nil {
		return nil
	}
	return []string{"the test part leaves the training range of " + list(outside) + ". The model has to extrapolate there."}
}

func extent(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return low, high
}

// checkResiduals looks for a response to an input that the model misses. Errors of several steps are
// autocorrelated even for a perfect model, so their own past counts only one step ahead.
func (l Limits) checkResiduals(e evidence) (warnings []string) {
	residuals, oneStep := e.data.Test, true
	residuals.Outputs = nil
	for range e.test.Outputs {
		residuals.Outputs = append(residuals.Outputs, slices.Repeat([]float64{math.NaN()}, e.data.Test.Len()))
	}
	visit(e.test, 0, func(o *forecasts.Origin, c, step int, y float64) {
		if o.At+step < residuals.Len() {
			residuals.Outputs[c][o.At+step], oneStep = y-o.Mean[c][step], oneStep && step == 0
		}
	})
	signal := func(pick func(forecast.Series) []float64) correlation.Signal {
		var parts [][]float64
		for _, record := range residuals.Records() {
			parts = append(parts, pick(record))
		}
		return correlation.Standardise(parts)
	}
	for c, output := range e.test.Outputs {
		own := signal(func(s forecast.Series) []float64 { return s.Outputs[c] })
		var with []string
		if own.N > 0 && oneStep {
			with = l.strongest(with, "their own past", own, own, 1, 1/math.Sqrt(own.N))
		}
		for k, input := range e.data.Inputs[:len(e.data.Inputs)-e.data.DateInputs()] {
			if u := signal(func(s forecast.Series) []float64 { return s.Inputs[k] }); own.N > 0 && u.N > 0 {
				with = l.strongest(with, input, own, u, 0, correlation.CrossSpread(own, u))
			}
		}
		if with != nil {
			warnings = append(warnings, fmt.Sprintf("the residuals of %s are correlated with %s, so the model misses part of the dynamics.", output, list(with)))
		}
	}
	return warnings
}

// strongest adds the largest correlation from a first lag on to found, if it is both large and significant.
func (l Limits) strongest(found []string, name string, e, other correlation.Signal, first int, spread float64) []string {
	largest, at := 0.0, 0
	for lag := first; lag <= correlationLags; lag++ {
		if r := correlation.At(e, other, lag); math.Abs(r) > math.Abs(largest) {
			largest, at = r, lag
		}
	}
	if math.Abs(largest) <= max(l.MaxCorrelation, significant*spread) {
		return found
	}
	return append(found, fmt.Sprintf("%s (%.2f at lag %d)", name, largest, at))
}
