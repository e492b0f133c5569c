package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/calibration"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/predict/internal/sanity"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "calibrate", Summary: "scale a forecast's intervals to fit its errors on validation data", Makes: forecasts.Makes,
	Defaults: &Calibrate{By: "coverage", Level: metric.Level},
}

// Calibrate multiplies each output's standard deviation by one factor, or by one for each step. It offers
// the factor of the first step as $stage.factor.OUTPUT.
type Calibrate struct {
	Forecast   stage.Input  `json:"forecast" takes:"forecast" required:"true" help:"the forecast to calibrate"`
	Validation *stage.Input `json:"validation" takes:"forecast,model" help:"the result of tune, or the same model's forecast of holdout data; by default, what an ensemble carries"`
	By         string       `json:"by" choices:"coverage,nlpd" help:"coverage makes the interval hold its share of the validation errors, and nlpd minimises that metric"`
	Level      float64      `json:"level" above:"0" below:"1" help:"that share"`
	ByStep     bool         `json:"by_step" help:"find a factor for each step, and let the intervals go on growing after the last validated step; a forecast without a variance always gets this"`
	Absolute   bool         `json:"absolute" help:"pass over the forecast's own variance, and make the intervals of each step from the validation errors alone"`
	Widen      float64      `json:"widen" min:"0" help:"then multiply the standard deviation by this, as where the same validation data chose the model and so flatter it; 0 is 1"`
	Truth      *stage.Input `json:"truth" takes:"data" help:"the data that were forecast; a command's forecast needs it"`

	ValidationTruth *stage.Input `json:"validation_truth" takes:"data" help:"the holdout that a command's validation forecast is of; by default, the end of the training part of truth"`
}

// Cheap keeps it off a cluster.
func (s *Calibrate) Cheap() {}

// Run scales the variances and covariances.
func (s *Calibrate) Run(_ context.Context, t *stage.Task) (err error) {
	var truth *series.Data
	if s.Truth != nil {
		if truth, err = series.Read(*s.Truth); err != nil {
			return err
		}
	}
	set, err := forecasts.Read(s.Forecast, truth)
	remarks, unread := notes.Read(s.Forecast)
	if err := cmp.Or(err, unread); err != nil {
		return err
	}
	held, err := s.readValidation(truth, t.Warn)
	if err != nil {
		return fmt.Errorf("validation: %w", err)
	}
	if !slices.Equal(held.Outputs, set.Outputs) {
		return fmt.Errorf("the forecast is of %q, and the validation forecast of %q", set.Outputs, held.Outputs)
	}
	if truth != nil {
		remarks.ScoredOn(truth.Validation)
	}
	if validation.Overlaps(held, set) {
		remarks.Validation, remarks.InSample = false, "the intervals were calibrated on the samples that they forecast"
		remarks.Notes = append(remarks.Notes, "Intervals were calibrated on samples that they are scored on.")
	}
	recipe, err := mixture.Read(s.Forecast)
	if err != nil {
		return err
	}
	absolute := s.Absolute || lacksVariance(set) || lacksVariance(held)
	curves, factors, named := make([]calibration.Curve, len(set.Outputs)), make([]float64, len(set.Outputs)), map[string]float64{}
	for c, name := range set.Outputs {
		if curves[c] = s.curve(set, held, c, absolute, t.Warn); len(curves[c].Steps) == 0 && lacksVariance(set) {
			return fmt.Errorf("the forecast has no variance, and the validation forecast of %s has no errors to make one from", name)
		} else if len(curves[c].Steps) == 0 {
			t.Warn(fmt.Sprintf("the validation forecast of %s has diverged, or has no variance or no error, so its intervals stay as they are", name))
			curves[c] = calibration.Constant([]float64{1})[0]
		}
	}
	// The shapes come first, as they would otherwise undo the widening.
	found := shapes(set, held, curves)
	for c, name := range set.Outputs {
		floats.Scale(cmp.Or(s.Widen, 1), curves[c].Factors)
		factors[c], named[name] = curves[c].Factors[0], curves[c].Factors[0]
	}
	if s.ByStep || absolute {
		recipe.Curves = append(recipe.Curves, curves)
	} else {
		recipe.AddFactors(factors)
	}
	apply(set, curves)
	set.Shapes = found
	recipe.Shapes = set.Shapes
	sanity.Intervals(set, t.Warn)
	return errors.Join(set.Write(t), recipe.Write(t), remarks.Write(t), t.WriteJSON("values.json", map[string]any{"factor": named}))
}

func lacksVariance(set *forecasts.Set) bool {
	return slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Variance == nil })
}

// apply gives each origin a new Forecast, for which the quantiles that a command stated no longer stand.
func apply(set *forecasts.Set, curves []calibration.Curve) {
	for i, o := range set.Origins {
		set.Origins[i].Forecast = new(*o.Forecast)
		calibration.Apply(set.Origins[i].Forecast, curves, o.Skipped)
	}
}

// shapes calibrates the validation forecast, and returns the shape of each output's errors in it.
func shapes(set, held *forecasts.Set, curves []calibration.Curve) map[string]forecasts.Shape {
	kept := make([]*forecasts.Set, len(held.Outputs))
	for c := range kept {
		kept[c] = withoutConstants(held, c)
	}
	// The copies share their forecasts with held, so these are calibrated in place.
	for _, o := range held.Origins {
		calibration.Apply(o.Forecast, curves, o.Skipped)
	}
	all := map[string]forecasts.Shape{}
	for c, name := range held.Outputs {
		byOrigin, _ := misses(kept[c], c, false)
		if found := shape(slices.Concat(withoutNearConstants(byOrigin, usualDeviation(set, c, 1))...)); found != nil {
			all[name] = found
		}
	}
	return all
}

// curve returns the rule for one output, which has no steps if the validation errors give none.
func (s *Calibrate) curve(set, held *forecasts.Set, output int, absolute bool, warn func(string)) calibration.Curve {
	name, varying := set.Outputs[output], held
	if !absolute {
		varying = withoutConstants(held, output)
	}
	byOrigin, diverged := misses(varying, output, absolute)
	if len(byOrigin) == 0 {
		return calibration.Curve{}
	}
	constants := len(held.Origins) - len(varying.Origins)
	if before := len(byOrigin); !absolute {
		byOrigin = withoutNearConstants(byOrigin, usualDeviation(set, output, 1))
		constants += before - len(byOrigin)
	}
	if constants > 0 {
		warn(fmt.Sprintf("%d of the %d validation forecasts of %s have next to no variance, as when a series starts flat, so the intervals rest on the others",
			constants, len(held.Origins), name))
	}
	if diverged > 0 {
		warn(fmt.Sprintf("%d of the %d validation forecasts diverged, and the intervals do not allow for that", diverged, len(held.Origins)))
	}
	all := slices.Concat(byOrigin...)
	last := lastStep(all)
	if absolute && last == 1 && slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Steps() > 1 }) {
		warn("the validation forecast has only one step, so it cannot show how the intervals should grow; give it a longer horizon")
	}
	if s.ByStep || absolute {
		curve := s.byStep(byOrigin, set.Spread[output], absolute)
		extendBack(&curve, all, func(steps int) float64 { return usualDeviation(set, output, steps) })
		return curve
	}
	// However sure the validation forecasts were, no error among them supports a deviation of over twice the largest.
	var largest float64
	for _, m := range all {
		largest = max(largest, math.Abs(m.error))
	}
	factor := min(s.factor(sizes(all)), max(2*largest/usualDeviation(set, output, last), 1))
	if !usable(factor) {
		return calibration.Curve{}
	}
	return calibration.Constant([]float64{factor})[0]
}

// factor comes from n absolute standardised errors z, which it sorts. For nlpd it is their root mean
// square. For coverage it is the ⌈(n+1)·level⌉-th smallest, as in split conformal
// prediction, over the Gaussian's own quantile.
func (s *Calibrate) factor(z []float64) float64 {
	n := float64(len(z))
	switch {
	case n == 0:
		return math.NaN()
	case s.By == "nlpd":
		return rootMeanSquare(z)
	}
	slices.Sort(z)
	return z[int(min(math.Ceil((n+1)*s.Level), n))-1] / distuv.UnitNormal.Quantile((1+s.Level)/2)
}
