package theta

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
)

// Options are those of the Theta method.
type Options struct {
	season.One
	univariate.Closed
}

// Unscaled asks for the data's own level, as the season is multiplicative.
func (*Options) Unscaled() {}

// Fit tests for a season, and learns the smoothing.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return univariate.Fit(ctx, train, func(ctx context.Context, s forecast.Series) (Theta, error) {
		return Fit(s, o.Period(ctx, s, 2+1e-9)) // more than two cycles
	})
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) { return univariate.Load[Theta](saved) }

// Theta is the model of one output. The seasonal indices, the slope and the first level belong to
// a record, and are taken from the past that a forecast is given.
type Theta struct {
	// Period is 1 if the test found no season.
	Period         int     `json:"season"`
	Multiplicative bool    `json:"multiplicative"`
	Alpha          float64 `json:"alpha"`
	Variance       float64 `json:"variance"`
}

// Fit learns from a series of one output, of which some record has two cycles.
func Fit(s forecast.Series, period int) (Theta, error) {
	records := univariate.Records(s)
	m := Theta{Period: 1, Multiplicative: univariate.HasRatios(s.Outputs[0])}
	if period > 1 && seasonal(univariate.Longest(records), period) {
		m.Period = period
	}
	var adjusted [][]float64
	errorCount := 0
	for _, y := range records {
		if len(y) >= m.needs() {
			adjusted = append(adjusted, m.pattern(y).Adjust(y))
			errorCount += univariate.Present(y) - 1
		}
	}
	if errorCount == 0 {
		return m, errors.New("no record has two measurements")
	}
	squares := func(alpha float64) (sum float64) {
		for _, y := range adjusted {
			sum += smooth(y, alpha).squares
		}
		return sum
	}
	m.Alpha = least(squares, 1e-4, 1-1e-4)
	m.Variance = max(squares(m.Alpha)/float64(max(errorCount-1, 1)), univariate.LeastVariance(s.Outputs[0]))
	return m, nil
}

// seasonal tests the autocorrelation at the period, at the 10% level, with Bartlett's standard error.
func seasonal(y []float64, period int) bool {
	const quantile = 1.6448536269514722
	r := season.Autocorrelations(y, period)
	shorter := r[1:period]
	return math.Abs(r[period]) > quantile*math.Sqrt((1+2*floats.Dot(shorter, shorter))/float64(univariate.Present(y)))
}

func (m Theta) needs() int {
	if m.Period == 1 {
		return 1
	}
	return 2 * m.Period
}

func (m Theta) pattern(y []float64) season.Pattern {
	return season.Decompose(y, m.Period, m.Multiplicative && univariate.HasRatios(y))
}

// Valid reports whether m can forecast.
func (m Theta) Valid() bool {
	return m.Period >= 1 && m.Period <= season.Longest && m.Alpha > 0 && m.Alpha < 1 && m.Variance > 0
}

// Forecast has, before the season is put back and with b the slope of the adjusted series,
//
//	mean = level + ½ b (age + h − 1)        variance = σ² (1 + α² (h − 1))
func (m Theta) Forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	y, trailing := univariate.Trim(q.Past.Outputs[0])
	if len(y) < m.needs() {
		return nil, nil, &forecast.ShortPastError{Needs: m.needs(), Has: q.Past.Len()}
	}
	end := m.summarise(ctx, y)
	pattern := end.pattern
	for step := trailing; step < trailing+q.Steps; step++ {
		t, v := len(y)+step, m.Variance*(1+m.Alpha*m.Alpha*float64(step))
		if pattern.Multiplicative {
			v = pattern.Restore(pattern.Restore(v, t), t)
		}
		mean, variance = append(mean, pattern.Restore(end.level+end.slope/2*(end.age+float64(step)), t)), append(variance, v)
	}
	return mean, variance, nil
}
