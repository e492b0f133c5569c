// Package calibrate is the stage that widens or narrows a forecast's intervals to fit its
// errors on validation data.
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
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/metric"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "calibrate", Summary: "scale a forecast's intervals to fit its errors on validation data", Makes: forecasts.Makes,
	Defaults: &Calibrate{By: "coverage", Level: metric.Level},
}

// Calibrate multiplies each output's standard deviation by one factor, and offers these as $stage.factor.OUTPUT.
type Calibrate struct {
	Forecast   stage.Input  `json:"forecast" takes:"forecast" required:"true" help:"the forecast to calibrate"`
	Validation *stage.Input `json:"validation" takes:"forecast,model" help:"the result of tune, or the same model's forecast of holdout data; by default, what an ensemble carries"`
	By         string       `json:"by" choices:"coverage,nlpd" help:"coverage makes the interval hold its share of the validation errors, and nlpd minimises that metric"`
	Level      float64      `json:"level" above:"0" below:"1" help:"that share"`
	Truth      *stage.Input `json:"truth" takes:"data" help:"the data that were forecast; a command's forecast needs it"`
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
	held, err := validation.Read(*cmp.Or(s.Validation, &s.Forecast))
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
	factors, named := make([]float64, len(set.Outputs)), map[string]float64{}
	for c, name := range set.Outputs {
		factors[c] = s.factor(held, c)
		if !(factors[c] > 0) || math.IsInf(factors[c], 0) {
			t.Warn(fmt.Sprintf("the validation forecast of %s has diverged, or has no variance or no error, so its intervals stay as they are", name))
			factors[c] = 1
		}
		named[name] = factors[c]
	}
	for _, o := range set.Origins {
		if o.Variance == nil {
			return errors.New("the forecast has no variance to calibrate")
		}
		mixture.Calibrate(o.Forecast, factors)
	}
	recipe, err := mixture.Read(s.Forecast)
	if err != nil {
		return err
	}
	if len(recipe.Factors) == len(factors) {
		floats.Mul(factors, recipe.Factors)
	}
	recipe.Factors = factors
	return errors.Join(set.Write(t), recipe.Write(t), remarks.Write(t), t.WriteJSON("values.json", map[string]any{"factor": named}))
}

// factor comes from the n standardised errors z = |e|/√v, taken after any transform. For nlpd it is their root mean
// square. For coverage it is the ⌈(n+1)·level⌉-th smallest, as in split conformal
// prediction, over the Gaussian's own quantile.
func (s *Calibrate) factor(held *forecasts.Set, output int) float64 {
	var z []float64
	for _, o := range held.Origins {
		if o.Variance == nil {
			return math.NaN()
		}
		for _, truth := range o.Truth {
			for step, y := range truth[output] {
				if !math.IsNaN(y) {
					z = append(z, math.Abs(o.Marginal.Standardise(y, o.Mean[output][step], o.Variance[output][step])))
				}
			}
		}
	}
	n := float64(len(z))
	switch {
	case n == 0 || floats.HasNaN(z):
		return math.NaN()
	case s.By == "nlpd":
		return floats.Norm(z, 2) / math.Sqrt(n)
	}
	slices.Sort(z)
	return z[int(min(math.Ceil((n+1)*s.Level), n))-1] / distuv.UnitNormal.Quantile((1+s.Level)/2)
}
