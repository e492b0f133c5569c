package gptime

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/internal/vec"
)

// levelVariance makes the level as good as unknown, in units of the series' variance.
const levelVariance = 10

// covariance is the kernel, in units of the series' variance, with time in samples. Its level and
// its trend are about the middle of the samples that it is given, so it needs no absolute time.
// A gradient is held in a covariance too, by the logarithm of each number.
type covariance struct {
	// Trend is the variance of the slope.
	Trend float64 `json:"trend"`
	// Stationary has the departures, and then each season.
	Stationary []kernel.Kernel `json:"stationary"`
	// Inputs has no terms if the model takes no inputs.
	Inputs kernel.Kernel `json:"inputs,omitzero"`
	Noise  float64       `json:"noise"`
}

// GP is the model of one output.
type GP struct {
	covariance
	Spread float64 `json:"spread"`
	Window int     `json:"window"`
	// InputScales has the mean and the standard deviation of each input.
	InputScales [][2]float64 `json:"input_scales,omitempty"`
	InputLags   int          `json:"input_lags"`
	InputDelay  int          `json:"input_delay"`
}

// samples are points of one record.
type samples struct {
	times  []int
	inputs vec.Matrix // one column for each
	y      []float64  // less centre, over the spread
	centre float64
	middle float64 // of the times
}

// regressors returns the scaled inputs that act on sample t, or false if one is missing.
func (m GP) regressors(inputs [][]float64, t int) ([]float64, bool) {
	var x []float64
	for c, scale := range m.InputScales {
		for lag := m.InputDelay; lag < m.InputDelay+m.InputLags; lag++ {
			if lag > t || math.IsNaN(inputs[c][t-lag]) {
				return nil, false
			}
			x = append(x, (inputs[c][t-lag]-scale[0])/scale[1])
		}
	}
	return x, true
}

func (m GP) width() int { return len(m.InputScales) * m.InputLags }

func (m GP) points(times []int, inputs [][]float64) samples {
	s := samples{times: times, inputs: vec.New(m.width(), len(times))}
	for i, t := range times {
		x, _ := m.regressors(inputs, t)
		for d, v := range x {
			s.inputs.Set(d, i, v)
		}
	}
	return s
}

// newest returns the last Window samples of a record that have their output and their inputs.
func (m GP) newest(record forecast.Series) samples {
	var times []int
	var y []float64
	for t := record.Len() - 1; t >= 0 && len(times) < m.Window; t-- {
		_, whole := m.regressors(record.Inputs, t)
		if v := record.Outputs[0][t]; whole && !math.IsNaN(v) {
			times, y = append(times, t), append(y, v)
		}
	}
	slices.Reverse(times)
	slices.Reverse(y)
	s := m.points(times, record.Inputs)
	s.y, s.centre = y, stat.Mean(y, nil)
	for i, t := range times {
		s.y[i] = (y[i] - s.centre) / m.Spread
		s.middle += float64(t) / float64(len(times))
	}
	return s
}

// atLags returns the stationary part at the lags from 0 to n−1, and leaves each kernel in its block.
func (c *covariance) atLags(blocks []kernel.Block, n int) []float64 {
	lags, sum := vec.New(1, n), vec.New(1, n)
	for lag := range n {
		lags.Data[lag] = float64(lag)
	}
	for i, k := range c.Stationary {
		blocks[i].Set(k, vec.New(1, 1), lags)
		blocks[i].AddTo(sum)
	}
	return sum.Data
}

// between sets dst to the kernel between a and b, or with upper set its upper triangle. The trend
// turns about the middle of a, and b is no earlier than a.
func (c *covariance) between(dst vec.Matrix, block *kernel.Block, atLags []float64, a, b samples, upper bool) {
	if len(c.Inputs.Terms) > 0 {
		kernelgp.Between(dst, block, c.Inputs, a.inputs, b.inputs, upper)
	} else {
		clear(dst.Data)
	}
	for i, t := range a.times {
		row, slope, first := dst.Row(i), c.Trend*(float64(t)-a.middle), 0
		if upper {
			first = i
		}
		for j := first; j < len(row); j++ {
			row[j] += levelVariance + slope*(float64(b.times[j])-a.middle) + atLags[b.times[j]-t]
		}
	}
}

// factor leaves the Cholesky factor of the samples' covariance in square, and returns the weights
// C⁻¹y and the negative log marginal likelihood, which may be +Inf.
func (c *covariance) factor(square vec.Matrix, block *kernel.Block, atLags []float64, s samples) (weights []float64, value float64) {
	c.between(square, block, atLags, s, s, true)
	for i := range s.y {
		square.Row(i)[i] += c.Noise
	}
	weights = make([]float64, len(s.y))
	return weights, kernelgp.Gaussian(weights, square, s.y)
}

// Periods returns those of the model's seasons, in samples.
func (m GP) Periods() []float64 {
	var periods []float64
	for _, k := range m.Stationary[1:] {
		periods = append(periods, 2*math.Pi/k.Frequencies[0])
	}
	return periods
}

// Valid reports whether m can forecast.
func (m GP) Valid() bool {
	return m.Spread > 0 && m.Noise > 0 && m.Trend >= 0 && m.Window > 0 && m.InputLags >= 0 && m.InputDelay >= 0 &&
		len(m.Stationary) > 0 && !slices.ContainsFunc(m.Stationary, func(k kernel.Kernel) bool { return !k.Valid(1) }) &&
		(len(m.InputScales)+len(m.Inputs.Terms) == 0 || m.Inputs.Valid(m.width()))
}

// Forecast conditions on the newest samples of the past.
func (m GP) Forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	origin, inputs := q.Past.Len(), make([][]float64, len(q.Inputs))
	if m.width() > 0 {
		if len(q.Inputs) != len(m.InputScales) {
			return nil, nil, univariate.ErrDamaged
		}
		if err := q.CheckInputs(m.InputDelay+m.InputLags-1, q.Steps-m.InputDelay); err != nil {
			return nil, nil, err
		}
		for c := range inputs {
			inputs[c] = slices.Concat(q.Past.Inputs[c], q.Inputs[c])
		}
	}
	past := m.newest(q.Past)
	n := len(past.y)
	if n == 0 {
		return nil, nil, &forecast.ShortPastError{Needs: m.InputDelay + m.InputLags, Has: origin}
	}
	var block kernel.Block
	atLags, square := m.atLags(make([]kernel.Block, len(m.Stationary)), origin+q.Steps-past.times[0]), vec.New(n, n)
	weights, value := m.factor(square, &block, atLags, past)
	if !(value < math.Inf(1)) {
		return nil, nil, errSingular
	}
	const batch = 256 // steps at a time
	for first := 0; first < q.Steps && ctx.Err() == nil; first += batch {
		times := make([]int, min(batch, q.Steps-first))
		for i := range times {
			times[i] = origin + first + i
		}
		next, cross := m.points(times, inputs), vec.New(n, len(times))
		m.between(cross, &block, atLags, past, next, false)
		means, latent := make([]float64, len(times)), m.Inputs.Diagonal(next.inputs)
		vec.MulVecT(means, m.Spread, cross, weights, 0)
		floats.AddConst(past.centre, means)
		vec.SolveT(cross, square)
		vec.ColumnDots(latent, -1, cross, cross, 1)
		for i, t := range times {
			prior := levelVariance + m.Trend*(float64(t)-past.middle)*(float64(t)-past.middle) + atLags[0]
			variance = append(variance, (max(prior+latent[i], 0)+m.Noise)*m.Spread*m.Spread)
		}
		mean = append(mean, means...)
	}
	return mean, variance, ctx.Err()
}

var errSingular = errors.New("the kernel matrix is singular to working precision")
