package combination

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/family/ets"
	"runexp/models/internal/family/gptime"
	"runexp/models/internal/family/theta"
)

// A member has one of GP, ETS and Theta.
type member struct {
	Weight float64 `json:"weight"`
	// Log says that the model is of the series' logarithm.
	Log   bool         `json:"log,omitempty"`
	GP    *gptime.GP   `json:"gp-time,omitempty"`
	ETS   *ets.ETS     `json:"ets,omitempty"`
	Theta *theta.Theta `json:"theta,omitempty"`
}

func (m member) model() univariate.Forecaster {
	switch {
	case m.GP != nil:
		return m.GP
	case m.ETS != nil:
		return m.ETS
	case m.Theta != nil:
		return m.Theta
	}
	return nil
}

func logarithms(y []float64) []float64 {
	logs := make([]float64, len(y))
	for t, v := range y {
		logs[t] = math.Log(v)
	}
	return logs
}

// forecast gives a log-normal as the Gaussian with its median and the width of its 95% interval.
func (m member) forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	if !m.Log {
		return m.model().Forecast(ctx, q)
	}
	if slices.ContainsFunc(q.Past.Outputs[0], func(v float64) bool { return v <= 0 }) {
		return nil, nil, errors.New("the past has a value at or below zero, which has no logarithm")
	}
	q.Past.Outputs = [][]float64{logarithms(q.Past.Outputs[0])}
	mean, variance, err = m.model().Forecast(ctx, q)
	for h := range mean {
		const z = 1.96
		mean[h] = math.Exp(mean[h])
		spread := mean[h] * math.Sinh(z*math.Sqrt(variance[h])) / z
		variance[h] = spread * spread
	}
	return mean, variance, err
}

// A mixture is the model of one output.
type mixture struct {
	Members []member `json:"members"`
}

func (x mixture) normalise() {
	var total float64
	for _, m := range x.Members {
		total += m.Weight
	}
	for i := range x.Members {
		x.Members[i].Weight /= total
	}
}

func (x mixture) Valid() bool {
	return len(x.Members) > 0 && !slices.ContainsFunc(x.Members, func(m member) bool {
		return !(m.Weight > 0) || m.model() == nil || !m.model().Valid()
	})
}

func (x mixture) Forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	q.Inputs, q.Past.Inputs = nil, nil
	mean, variance, err = x.moments(ctx, q)
	floats.Scale(widening, variance)
	return mean, variance, err
}

// moments returns those of the mixture. A member that cannot start from the past is left out, with a warning.
func (x mixture) moments(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	mean, variance = make([]float64, q.Steps), make([]float64, q.Steps)
	var total float64
	var refusal error
	for _, m := range x.Members {
		means, variances, err := m.forecast(ctx, q)
		if ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		if err != nil {
			refusal = err
			continue
		}
		// The moments of two parts: the members so far, and this one.
		total += m.Weight
		share := m.Weight / total
		for h, v := range variances {
			gap := means[h] - mean[h]
			mean[h] += share * gap
			variance[h] = (1-share)*(variance[h]+share*gap*gap) + share*v
		}
	}
	if total == 0 {
		return nil, nil, refusal
	}
	if refusal != nil {
		forecast.Warn(ctx, "some members of the combination are left out: %v", refusal)
	}
	return mean, variance, nil
}
