package iv4

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// A Model is linear about the mean of its regressor vectors. Output a is
//
//	Weightsₐ · [1, x − Centre]
type Model struct {
	Centre  []float64
	Weights [][]float64
	// Covariance is that of each output's Weights, by rows.
	Covariance [][]float64
	// Variance is that of each output's one-step error.
	Variance []float64
}

// ErrUnexcited reports that the data do not determine the weights.
var ErrUnexcited = errors.New("IV4 needs inputs that vary enough to tell every lag from the others, and outputs that respond to them")

// problem holds the rows [1, x − centre], in segments without a gap.
type problem struct {
	x          *mat.Dense
	y          [][]float64
	age        []int         // rows since the segment began
	own, order int           // lagged outputs in x, and the order of the noise filter
	lagged     []narx.Lagged // the lagged outputs
	difference bool
	centre     []float64
}

// Identify fits the window's regressors to s, which may have gaps:
//
//  1. least squares;
//  2. instrumental variables, with the outputs that model 1 simulates as instruments;
//  3. an autoregression L on the errors of model 2;
//  4. instrumental variables from model 2, with everything filtered by L.
func Identify(ctx context.Context, w narx.Window, s forecast.Series) (*Model, error) {
	p, err := newProblem(ctx, w, s)
	if err != nil {
		return nil, err
	}
	m := &Model{Centre: p.centre, Weights: make([][]float64, len(p.y))}
	instruments := p.x
	for range 2 {
		for a, y := range p.y {
			if m.Weights[a], _ = estimate(instruments, p.x, y); m.Weights[a] == nil {
				return nil, ErrUnexcited
			}
		}
		instruments = p.simulate(m.Weights)
	}
	for a, y := range p.y {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l := p.noiseFilter(residuals(p.x, y, m.Weights[a]))
		weights, covariance := estimate(p.filter(l, instruments), p.filter(l, p.x), p.filter(l, column(y)).RawMatrix().Data)
		if weights == nil {
			return nil, ErrUnexcited
		}
		e := residuals(p.x, y, weights)
		m.Weights[a], m.Covariance = weights, append(m.Covariance, covariance)
		m.Variance = append(m.Variance, floats.Dot(e, e)/float64(len(e)-len(weights)))
	}
	return m, nil
}

func newProblem(ctx context.Context, w narx.Window, s forecast.Series) (*problem, error) {
	outputs, width := len(s.Outputs), w.Width(len(s.Outputs), len(s.Inputs))
	p := &problem{y: make([][]float64, outputs), own: w.Width(outputs, 0), order: width, difference: w.Difference, lagged: w.Regressors(outputs, 0)}
	if width == p.own {
		return nil, errors.New("IV4 makes its instruments from the inputs, and there is no input that varies")
	}
	var flat []float64
	usable, channels := 0, slices.Concat(s.Outputs, s.Inputs)
	for from, to := 0, 0; from < s.Len(); from = to + 1 {
		for to = from; to < s.Len() && !slices.ContainsFunc(channels, func(c []float64) bool { return math.IsNaN(c[to]) }); {
			to++
		}
		rows, err := w.Rows(ctx, s.Slice(from, to))
		if err != nil { // too short for a window
			continue
		}
		n, _ := rows.X.Dims()
		for t := range n {
			flat, p.age = append(append(flat, 1), rows.X.RawRowView(t)...), append(p.age, t)
		}
		for a := range p.y {
			p.y[a] = append(p.y[a], mat.Col(nil, a, rows.Y)...)
		}
		usable += max(n-p.order, 0)
	}
	if need := 2 * (width + 1); usable < need {
		return nil, fmt.Errorf("IV4 with %d lags needs %d windows after the first %d of each segment without a gap, and the %d training rows have %d",
			w.Lags, need, width, s.Len(), usable)
	}
	p.x = mat.NewDense(len(p.age), width+1, flat)
	for d := range width {
		values := mat.Col(nil, d+1, p.x)
		p.centre = append(p.centre, stat.Mean(values, nil))
		floats.AddConst(-p.centre[d], values)
		p.x.SetCol(d+1, values)
	}
	return p, nil
}

func column(y []float64) *mat.Dense { return mat.NewDense(len(y), 1, y) }

func residuals(x *mat.Dense, y, weights []float64) []float64 {
	e := make([]float64, len(y))
	for t := range e {
		e[t] = y[t] - floats.Dot(x.RawRowView(t), weights)
	}
	return e
}

// estimate returns the weights and their covariance, or nil if they are not determined.
// With Q an orthonormal basis of the instruments z, and σ² the errors' variance,
//
//	θ = (QᵀX)⁻¹ Qᵀy        cov θ = σ² (QᵀX)⁻¹ (QᵀX)⁻ᵀ
func estimate(z, x *mat.Dense, y []float64) (weights, covariance []float64) {
	n, k := x.Dims()
	var (
		svd                     mat.SVD
		q, a, inverse, b, theta mat.Dense
	)
	if sum := mat.Sum(z); math.IsNaN(sum) || math.IsInf(sum, 0) || !svd.Factorize(z, mat.SVDThinU) || svd.Rank(1e-14) < k {
		return nil, nil
	}
	svd.UTo(&q)
	a.Mul(q.T(), x)
	if inverse.Inverse(&a) != nil {
		return nil, nil
	}
	b.Mul(q.T(), column(y))
	theta.Mul(&inverse, &b)
	weights = theta.RawMatrix().Data
	e := residuals(x, y, weights)
	var spread mat.SymDense
	spread.SymOuterK(floats.Dot(e, e)/float64(n-k), &inverse)
	return weights, mat.DenseCopyOf(&spread).RawMatrix().Data
}

// simulate returns x with its lagged outputs replaced by the response to the inputs alone.
func (p *problem) simulate(weights [][]float64) *mat.Dense {
	z, e := mat.DenseCopyOf(p.x), len(p.y)
	if p.own == 0 {
		return z
	}
	// outputs has the response from each segment's start, and before that its first row's own lags.
	stabilised, depth := p.stable(weights), p.lagged[p.own-1].Lag
	var outputs []float64
	for t, age := range p.age {
		row := z.RawRowView(t)[1:]
		if age == 0 {
			outputs = make([]float64, depth*e)
			for i, r := range p.lagged {
				outputs[(depth-r.Lag)*e+r.Channel] = row[i]
			}
		}
		for i, r := range p.lagged {
			row[i] = outputs[len(outputs)-r.Lag*e+r.Channel]
		}
		for a := range e {
			outputs = append(outputs, floats.Dot(stabilised[a], row))
		}
	}
	return z
}

// stable returns the weights of the next outputs on the regressors, with the poles drawn
// inside the unit circle if need be: instruments must stay bounded, but need not be exact.
func (p *problem) stable(weights [][]float64) [][]float64 {
	const mostRadius = 0.999
	e := len(weights)
	order := e * p.lagged[p.own-1].Lag
	companion := mat.NewDense(order, order, nil)
	stabilised := make([][]float64, e)
	for a := range stabilised {
		stabilised[a] = slices.Clone(weights[a][1:])
		if p.difference {
			stabilised[a][a]++
		}
		for i, r := range p.lagged {
			companion.Set(a, (r.Lag-1)*e+r.Channel, stabilised[a][i])
		}
	}
	for i := e; i < order; i++ {
		companion.Set(i, i-e, 1)
	}
	radius := mostRadius
	if eigen := new(mat.Eigen); eigen.Factorize(companion, mat.EigenNone) {
		for _, pole := range eigen.Values(nil) {
			radius = max(radius, cmplx.Abs(pole))
		}
	}
	for a := range stabilised {
		for i := range p.own {
			stabilised[a][i] *= math.Pow(mostRadius/radius/max(radius, 1), float64(p.lagged[i].Lag))
		}
	}
	return stabilised
}

// noiseFilter returns l such that e(t) − Σ lᵢ e(t−i) is nearly white. It is zero for errors
// that determine none, as those of data without noise.
func (p *problem) noiseFilter(e []float64) []float64 {
	var past, now []float64
	for t, age := range p.age {
		if age >= p.order {
			now = append(now, e[t])
			for i := range p.order {
				past = append(past, e[t-1-i])
			}
		}
	}
	x := mat.NewDense(len(now), p.order, past)
	if l, _ := estimate(x, x, now); l != nil {
		return l
	}
	return make([]float64, p.order)
}

// filter applies 1 − Σ lᵢ q⁻ⁱ down the columns of m, and drops the rows that lack a past.
func (p *problem) filter(l []float64, m *mat.Dense) *mat.Dense {
	var flat []float64
	_, k := m.Dims()
	for t, age := range p.age {
		if age >= p.order {
			flat = append(flat, m.RawRowView(t)...)
			for i, weight := range l {
				floats.AddScaled(flat[len(flat)-k:], -weight, m.RawRowView(t-1-i))
			}
		}
	}
	return mat.NewDense(len(flat)/k, k, flat)
}
