// Package validation is the folder validation/ in a result, which holds forecasts of
// held-out segments of the training part. They weight an ensemble and calibrate intervals.
package validation

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

const folder = "validation"

// Write writes the folder, which is a forecast like any other.
func Write(t *stage.Task, set *forecasts.Set) error {
	inner := *t
	inner.Out = filepath.Join(t.Out, folder)
	return errors.Join(set.Write(&inner), notes.Notes{Validation: true}.Write(&inner))
}

// Read reads the folder, or else the result itself. It refuses a forecast of the test part,
// or of samples that the model was trained on.
func Read(in stage.Input) (*forecasts.Set, error) { return ReadWithTruth(in, nil) }

// ReadWithTruth is Read, with the true outputs from held unless that is nil, as a command's forecast needs.
func ReadWithTruth(in stage.Input, held *series.Data) (*forecasts.Set, error) {
	if _, err := os.Stat(in.Path(folder)); err == nil {
		in.Dir = in.Path(folder)
	}
	remarks, err := notes.Read(in)
	if err != nil {
		return nil, err
	}
	if held != nil {
		remarks.ScoredOn(held.Validation)
	}
	const remedy = "give the result of tune, a forecast of holdout data by a model that was fitted on those data, or an ensemble that had validation"
	if err := remarks.Tainted(); err != nil {
		return nil, fmt.Errorf("it is not of validation data: %w; %s", err, remedy)
	}
	if !remarks.Validation {
		return nil, errors.New("it is not of validation data: " + remedy)
	}
	return forecasts.Read(in, held)
}

// Errors calls visit with the error and the variance at each known true value of an output.
// The error is NaN where the forecast diverged, and the variance where it has none.
func Errors(set *forecasts.Set, output int, visit func(e, variance float64)) {
	for _, o := range set.Origins {
		for _, truth := range o.Truth {
			for step, y := range truth[output] {
				variance := math.NaN()
				if o.Variance != nil {
					variance = o.Variance[output][step]
				}
				if !math.IsNaN(y) {
					visit(y-o.Mean[output][step], variance)
				}
			}
		}
	}
}

// Overlaps reports whether a validation forecast has true outputs in common with another forecast.
func Overlaps(held, other *forecasts.Set) bool {
	return !precedes(held, other) && series.Overlap(truths(other), truths(held))
}

// precedes reports whether, in each record of other, every validation sample is older than the first
// forecast one. Equal values are then a coincidence, as on a smooth series that is rounded.
func precedes(held, other *forecasts.Set) bool {
	newest := map[string]string{}
	for _, o := range held.Origins {
		if last, seen := newest[o.Record]; len(o.Time) > 0 && (!seen || earlier(last, o.Time[len(o.Time)-1])) {
			newest[o.Record] = o.Time[len(o.Time)-1]
		}
	}
	return !slices.ContainsFunc(other.Origins, func(o forecasts.Origin) bool {
		last, seen := newest[o.Record]
		return !seen || len(o.Time) == 0 || !earlier(last, o.Time[0])
	})
}

// earlier compares two times, which are both numbers or both ISO dates.
func earlier(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	if errA != nil && errB != nil {
		return a < b
	}
	return errA == nil && errB == nil && x < y
}

// truths returns the true outputs that a forecast covers, with a record for each unbroken segment.
func truths(set *forecasts.Set) (records []series.Record) {
	end := -1
	for _, o := range set.Origins {
		if len(o.Truth) != 1 {
			continue
		}
		if o.At > end {
			records, end = append(records, series.Record{}), o.At
			records[len(records)-1].Outputs = make([][]float64, len(set.Outputs))
		}
		last := records[len(records)-1]
		for c, y := range o.Truth[0] {
			last.Outputs[c] = append(last.Outputs[c], y[min(max(end-o.At, 0), len(y)):]...)
		}
		end = max(end, o.At+o.Steps())
	}
	return records
}
