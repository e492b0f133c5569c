// Package univariate makes a model of several outputs from a method that forecasts one series
// from its own past.
package univariate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"runexp/models/forecast"
)

// A Forecaster is the fitted model of one output. It is saved with encoding/json.
type Forecaster interface {
	// Forecast answers a query of one output. Its past holds at least one measurement.
	Forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error)
	// Valid reports whether a Forecaster that was read from a file can forecast.
	Valid() bool
}

// A Model has a Forecaster for each output.
type Model[F Forecaster] struct {
	Outputs []F `json:"outputs"`
}

// Closed gives a trainer the one method of forecasts that are in closed form.
type Closed struct{}

// Methods lists the exact method alone.
func (Closed) Methods() []forecast.Method { return []forecast.Method{forecast.Exact} }

// ErrDamaged reports a saved model that cannot forecast.
var ErrDamaged = errors.New("the saved model is incomplete")

// Fit calls fit with each output in turn.
func Fit[F Forecaster](ctx context.Context, train forecast.Series, fit func(context.Context, forecast.Series) (F, error)) (forecast.Model, error) {
	m := new(Model[F])
	for c := range train.Outputs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f, err := fit(ctx, only(train, c))
		if err != nil {
			return nil, ofOutput(err, train, c)
		}
		m.Outputs = append(m.Outputs, f)
	}
	return m, nil
}

func only(s forecast.Series, output int) forecast.Series {
	s.Outputs = s.Outputs[output : output+1]
	return s
}

func ofOutput(err error, s forecast.Series, output int) error {
	if len(s.Outputs) == 1 {
		return err
	}
	return fmt.Errorf("output %d: %w", output+1, err)
}

// Load restores a Model from its encoding/json form.
func Load[F Forecaster](saved []byte) (forecast.Model, error) {
	m := new(Model[F])
	if err := json.Unmarshal(saved, m); err != nil {
		return nil, err
	}
	if len(m.Outputs) == 0 || slices.ContainsFunc(m.Outputs, func(f F) bool { return !f.Valid() }) {
		return nil, ErrDamaged
	}
	return m, nil
}

// Forecast forecasts each output from its own past.
func (m *Model[F]) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	if len(q.Past.Outputs) != len(m.Outputs) {
		return nil, ErrDamaged
	}
	if q.StartCovariance != nil {
		return nil, errors.New("the model starts from its whole past, and cannot start from one uncertain measurement")
	}
	all := new(forecast.Forecast)
	for c, f := range m.Outputs {
		one := q
		one.Past = only(q.Past, c)
		if y, _ := Trim(one.Past.Outputs[0]); len(y) == 0 {
			return nil, &forecast.ShortPastError{Needs: 1, Has: q.Past.Len()}
		}
		mean, variance, err := f.Forecast(ctx, one)
		if err != nil {
			return nil, ofOutput(err, q.Past, c)
		}
		all.Mean, all.Variance = append(all.Mean, mean), append(all.Variance, variance)
	}
	return all, nil
}
