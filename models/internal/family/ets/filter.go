package ets

import (
	"math"
	"slices"
)

// A state is the level ℓ, the slope b, and the seasonal s of each phase, counted from the start of
// the record. Without a season there is one s, which stays 0.
type state struct {
	Level    float64   `json:"level"`
	Slope    float64   `json:"slope"`
	Seasonal []float64 `json:"seasonal"`
}

// smoothing is a form with its parameters. With q = ℓ + φb and u = y − μ, a step is
//
//	μ = q + s        ℓ ← q + αu      b ← φb + βu      s ← s + γu
//	μ = q s          ℓ ← q + αu/s    b ← φb + βu/s    s ← s + γu/q       for a multiplicative season
//
// and the error is u, or u/μ if it is multiplicative. At a gap u is 0.
type smoothing struct {
	Form  form    `json:"form"`
	Alpha float64 `json:"alpha"`
	Beta  float64 `json:"beta"`
	Gamma float64 `json:"gamma"`
	Phi   float64 `json:"phi"`
}

// A step is what the gradient needs of one sample.
type step struct{ slope, q, s, mean float64 }

// filter returns the state after y. It writes each step to steps, unless that is nil.
func (p smoothing) filter(x state, y []float64, steps []step) state {
	x.Seasonal = slices.Clone(x.Seasonal)
	scaling, phase := p.Form.scaling(), 0
	for t, v := range y {
		q, s := x.Level+p.Phi*x.Slope, x.Seasonal[phase]
		mean := q + s
		if scaling {
			mean = q * s
		}
		if steps != nil {
			steps[t] = step{x.Slope, q, s, mean}
		}
		toLevel, toSeason := v-mean, v-mean
		if math.IsNaN(v) {
			toLevel, toSeason = 0, 0
		} else if scaling {
			toLevel, toSeason = toLevel/s, toSeason/q
		}
		x.Level, x.Slope, x.Seasonal[phase] = q+p.Alpha*toLevel, p.Phi*x.Slope+p.Beta*toLevel, s+p.Gamma*toSeason
		phase++
		if phase == len(x.Seasonal) {
			phase = 0
		}
	}
	return x
}

// misfit returns Σe² over the steps and, for a multiplicative error, Σ log μ. That is NaN unless
// every μ is positive.
func (p smoothing) misfit(y []float64, steps []step) (squares, logs float64) {
	relative, product := p.Form.relative(), 1.0
	for t, v := range y {
		if math.IsNaN(v) {
			continue
		}
		mean := steps[t].mean
		e := v - mean
		if relative {
			e /= mean
			product *= max(mean, 0)
		}
		if product > 1e100 || product < 1e-100 { // one logarithm serves many samples
			logs, product = logs+math.Log(product), 1
		}
		squares += e * e
	}
	logs += math.Log(product)
	if math.IsInf(logs, 0) {
		return squares, math.NaN()
	}
	return squares, logs
}

// pull runs the filter backwards, for F = ½ weight Σe² + Σ log μ. It adds the gradient by the
// parameters to grad, and returns that by the first state.
func (p smoothing) pull(grad *smoothing, y []float64, steps []step, period int, weight float64) state {
	by := state{Seasonal: make([]float64, period)}
	relative, scaling, phase := p.Form.relative(), p.Form.scaling(), len(y)%period
	for t := len(y) - 1; t >= 0; t-- {
		if phase == 0 {
			phase = period
		}
		phase--
		at, byQ, byS := steps[t], by.Level, by.Seasonal[phase]
		if u := y[t] - at.mean; !math.IsNaN(u) {
			byMean := -weight * u
			if relative {
				inverse := 1 / at.mean
				byMean = (1 - weight*u*y[t]*inverse*inverse) * inverse
			}
			overS, overQ := 1.0, 1.0
			if scaling {
				overS, overQ = 1/at.s, 1/at.q
			}
			toLevel, toSeason := u*overS, u*overQ
			grad.Alpha += by.Level * toLevel
			grad.Beta += by.Slope * toLevel
			grad.Gamma += byS * toSeason
			byToLevel, byToSeason := (p.Alpha*by.Level+p.Beta*by.Slope)*overS, p.Gamma*byS*overQ
			byMean -= byToLevel + byToSeason
			if scaling {
				byQ, byS = byQ+byMean*at.s-byToSeason*toSeason, byS+byMean*at.q-byToLevel*toLevel
			} else {
				byQ, byS = byQ+byMean, byS+byMean
			}
		}
		grad.Phi += (byQ + by.Slope) * at.slope
		by.Level, by.Slope, by.Seasonal[phase] = byQ, p.Phi*(byQ+by.Slope), byS
	}
	return by
}

// forgets reports whether old samples lose their weight. Within the bounds, only a trend with a
// season can fail to. It is the Schur–Cohn test that no root lies inside the unit circle, of
//
//	(1 − φL)(1 − (1 − γ)Lᵐ) + ((α + φβ)L − αφL²)(1 + L + … + Lᵐ⁻¹)
func (p smoothing) forgets(period int) bool {
	if !p.Form.trended() || !p.Form.seasonal() {
		return true
	}
	c := make([]float64, period+2)
	c[0], c[1] = 1, -p.Phi
	c[period] -= 1 - p.Gamma
	c[period+1] += p.Phi * (1 - p.Gamma)
	for i := range period {
		c[i+1] += p.Alpha + p.Phi*p.Beta
		c[i+2] -= p.Alpha * p.Phi
	}
	for n := period + 1; n > 0; n-- {
		reflection := c[n] / c[0]
		if !(math.Abs(reflection) < 1) {
			return false
		}
		for i, j := 0, n; i <= j; i, j = i+1, j-1 {
			c[i], c[j] = c[i]-reflection*c[j], c[j]-reflection*c[i]
		}
	}
	return true
}
