package gptime

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/internal/optim/minimize"
	"runexp/models/internal/vec"
)

// mostWindows bounds the samples of all records that are learnt from, in windows.
const mostWindows = 4

// Learn fits a series of one output. It also returns the negative logarithm of the prior times the
// marginal likelihood, in the series' units.
func (o *Options) Learn(ctx context.Context, s forecast.Series, periods []float64, guessed bool) (GP, float64, error) {
	m := GP{InputLags: o.InputLags, InputDelay: o.InputDelay}
	periods, m.Window = o.span(ctx, s, periods)
	_, m.Spread = univariate.Moments(s.Outputs[0])
	if o.InputLags > 0 && len(s.Inputs) > 0 {
		m.InputScales = m.inputScales(s)
	}
	p := &posterior{point: o.shape(periods, m.width()), grad: o.shape(periods, m.width())}
	var used int
	p.records, used = m.training(s)
	if used == 0 {
		return m, 0, fmt.Errorf("of the %d training samples, no two of one record have an output and all %d lagged inputs", s.Len(), m.width())
	}
	if all := univariate.Present(s.Outputs[0]); all > used && used >= m.Window {
		forecast.Warn(ctx, "the GP learns from the newest %d of the %d samples, and forecasts from the newest %d; see window", used, all, m.Window)
	}
	p.variables = o.variables(p.point, p.grad, p.measure(), periods, guessed)
	settings := minimize.Settings{Iterations: o.Iterations, After: minimize.UntilGainBelow(0.01, 3)}
	best, value, err := minimize.LBFGS(ctx, p.evaluate, make([]float64, len(p.variables)), settings)
	if errors.Is(err, minimize.ErrStart) {
		err = errSingular
	}
	if err != nil {
		return m, 0, err
	}
	p.set(best)
	m.covariance = *p.point
	return m, value + float64(used)*math.Log(m.Spread), nil
}

// training returns the samples that are learnt from, by record, and their number.
func (m GP) training(s forecast.Series) (records []samples, n int) {
	for _, record := range slices.Backward(s.Records()) {
		part := m.newest(record)
		if len(part.y) > 1 && n < mostWindows*m.Window {
			records, n = append(records, part), n+len(part.y)
		}
	}
	return records, n
}

// inputScales returns the mean and spread of each input, over the values that act on a training sample.
func (m GP) inputScales(s forecast.Series) [][2]float64 {
	m.InputScales = slices.Repeat([][2]float64{{0, 1}}, len(s.Inputs))
	records, _ := m.training(s)
	for c := range m.InputScales {
		var values []float64
		for _, r := range records {
			values = append(values, r.inputs.Row(c*m.InputLags)...)
		}
		mean, spread := univariate.Moments(values)
		if !(spread > 1e-9*math.Abs(mean)) { // it varies outside the window alone
			_, spread = univariate.Moments(s.Inputs[c])
		}
		m.InputScales[c] = [2]float64{mean, spread}
	}
	return m.InputScales
}

// Learnt returns the outputs of its training series that m learnt from.
func (m GP) Learnt(s forecast.Series) []float64 {
	var values []float64
	records, _ := m.training(s)
	for _, r := range records {
		for _, y := range r.y {
			values = append(values, r.centre+m.Spread*y)
		}
	}
	return values
}

// A posterior is the negative log of the prior times the records' marginal likelihoods.
type posterior struct {
	records     []samples
	point, grad *covariance
	variables   []variable

	lags    int // that the longest record spans
	square  []float64
	blocks  []kernel.Block
	scratch kernel.Block
}

// measure takes the sizes of the records, and makes room for the largest.
func (p *posterior) measure() scales {
	var squares, changes float64
	most := 0
	for _, s := range p.records {
		p.lags, most = max(p.lags, s.times[len(s.y)-1]-s.times[0]+1), max(most, len(s.y))
		for i, v := range s.y[1:] {
			squares, changes = squares+(v-s.y[i])*(v-s.y[i]), changes+1
		}
	}
	p.square, p.blocks = make([]float64, most*most), make([]kernel.Block, len(p.point.Stationary))
	return scales{length: float64(p.lags), changes: max(squares/changes/2, leastNoise)}
}

// unit is the change of a logarithm for a unit of its coordinate.
func (v variable) unit() float64 { return min(v.width, 1) }

// set moves to theta, and returns the prior's part of the objective.
func (p *posterior) set(theta []float64) (penalty float64) {
	for i, v := range p.variables {
		log := v.unit() * theta[i]
		*v.value = v.median * math.Exp(log)
		penalty += log * log / (2 * v.width * v.width)
	}
	p.point.Noise += leastNoise
	return penalty
}

// evaluate is a minimize.Objective. The stationary kernels are evaluated once for each lag, and
// their gradient is that by the matrix, summed over the pairs at each lag.
func (p *posterior) evaluate(grad, theta []float64) float64 {
	value, c, g := p.set(theta), p.point, p.grad
	g.Trend, g.Noise = 0, 0
	g.Inputs.Clear()
	atLags, byLag := c.atLags(p.blocks, p.lags), vec.New(1, p.lags)
	for _, s := range p.records {
		square := vec.View(len(s.y), len(s.y), p.square[:len(s.y)*len(s.y)])
		weights, part := c.factor(square, &p.scratch, atLags, s)
		if !(part < math.Inf(1)) || !kernelgp.LikelihoodGradient(square, weights) {
			return math.Inf(1)
		}
		value += part
		for i, t := range s.times {
			var byTime float64
			for j, slope := range square.Row(i)[i:] {
				byLag.Data[s.times[i+j]-t] += slope
				byTime += slope * (float64(s.times[i+j]) - s.middle)
			}
			g.Trend += c.Trend * (float64(t) - s.middle) * byTime
		}
		if len(c.Inputs.Terms) > 0 {
			kernelgp.PullSquare(g.Inputs, &p.scratch, c.Inputs, s.inputs, square)
		}
	}
	g.Noise = (c.Noise - leastNoise) * byLag.Data[0]
	for i := range p.blocks {
		g.Stationary[i].Clear()
		p.blocks[i].Pull(g.Stationary[i], vec.Matrix{}, vec.Matrix{}, byLag)
	}
	for i, v := range p.variables {
		grad[i] = v.unit() * (*v.slope + v.unit()*theta[i]/(v.width*v.width))
	}
	return value
}
