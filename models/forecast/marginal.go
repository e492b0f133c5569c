package forecast

import (
	"fmt"
	"math"
	"slices"
)

// The transforms of the outputs.
const (
	Log   = "log"   // the model learns log y
	Log1p = "log1p" // the model learns log(1 + y), which allows zeros
)

// A Marginal says which distribution a mean and a variance stand for. The zero value is the
// Gaussian.
type Marginal struct {
	// Transform is Log or Log1p where that function of the output is Gaussian.
	Transform string `json:"transform,omitempty"`
	// NonNegative raises means, paths and the ends of intervals to zero.
	NonNegative bool `json:"nonnegative,omitempty"`
}

func (m Marginal) check() error {
	if !slices.Contains([]string{"", Log, Log1p}, m.Transform) {
		return fmt.Errorf("transform is %q, and must be %s or %s", m.Transform, Log, Log1p)
	}
	return nil
}

// Offset returns what is added to an output before its logarithm is taken.
func (m Marginal) Offset() float64 {
	if m.Transform == Log1p {
		return 1
	}
	return 0
}

// Gaussian returns the mean and variance of the transformed output. For a log-normal,
//
//	s² = log(1 + variance/mean²),   μ = log mean − s²/2
func (m Marginal) Gaussian(mean, variance float64) (mu, s2 float64) {
	if m.Transform == "" {
		return mean, variance
	}
	mean += m.Offset()
	s2 = math.Log1p(variance / mean / mean)
	return math.Log(mean) - s2/2, s2
}

// Standardise returns how many standard deviations y is above the centre, once transformed.
func (m Marginal) Standardise(y, mean, variance float64) float64 {
	if m.Transform != "" {
		y = math.Log(max(y+m.Offset(), 0))
	}
	mu, s2 := m.Gaussian(mean, variance)
	return (y - mu) / math.Sqrt(s2)
}

// Interval returns the quantiles at ±z standard deviations of the transformed output.
func (m Marginal) Interval(mean, variance, z float64) (lower, upper float64) {
	mu, s2 := m.Gaussian(mean, variance)
	half := z * math.Sqrt(s2)
	return m.level(mu - half), m.level(mu + half)
}

// level takes one value back from the transform.
func (m Marginal) level(x float64) float64 {
	if m.Transform != "" {
		x = math.Exp(x) - m.Offset()
	}
	return m.floor(x)
}

func (m Marginal) floor(x float64) float64 {
	if m.NonNegative {
		return max(x, 0)
	}
	return x
}

// checkOutputs fails at the first value that has no logarithm.
func (m Marginal) checkOutputs(outputs [][]float64, part string) error {
	if m.Transform == "" {
		return nil
	}
	for c, y := range outputs {
		t := slices.IndexFunc(y, func(v float64) bool { return v+m.Offset() <= 0 })
		if t < 0 {
			continue
		}
		err := fmt.Errorf("sample %d of output %d in %s is %g, and transform: %s needs values above %g", t+1, c+1, part, y[t], m.Transform, 0-m.Offset())
		if y[t] == 0 {
			return fmt.Errorf("%w; transform: %s allows zeros", err, Log1p)
		}
		return err
	}
	return nil
}

// apply returns the transformed outputs.
func (m Marginal) apply(outputs [][]float64) [][]float64 {
	if m.Transform == "" {
		return outputs
	}
	logs := make([][]float64, len(outputs))
	for c, y := range outputs {
		logs[c] = make([]float64, len(y))
		for t, v := range y {
			logs[c][t] = math.Log(v + m.Offset())
		}
	}
	return logs
}

// undo turns a forecast of the transformed outputs into one of the outputs. For a log-normal,
//
//	E y_a = exp(μ_a + Σ_aa/2),   cov(y_a, y_b) = E y_a E y_b (exp Σ_ab − 1)
func (m Marginal) undo(f *Forecast) {
	f.Marginal = m
	for _, y := range slices.Concat(f.Paths...) {
		for t := range y {
			y[t] = m.level(y[t])
		}
	}
	if m.Transform != "" {
		for c, mean := range f.Mean {
			if f.Variance == nil { // the forecast is then the median
				for t := range mean {
					mean[t] = math.Exp(mean[t])
				}
				continue
			}
			for t, s2 := range f.Variance[c] {
				mean[t] = math.Exp(mean[t] + s2/2)
				f.Variance[c][t] = mean[t] * mean[t] * math.Expm1(s2)
			}
		}
		n := len(f.Mean)
		for t, matrix := range f.Covariance {
			for i, s := range matrix {
				matrix[i] = f.Mean[i/n][t] * f.Mean[i%n][t] * math.Expm1(s)
			}
		}
	}
	for _, mean := range f.Mean {
		for t := range mean {
			mean[t] = m.floor(mean[t] - m.Offset())
		}
	}
}
