package se

import (
	"math"

	"runexp/models/internal/vec"
)

// lifted holds the moments of a kernel's features z at a Gaussian input x. For plain
// features z is Gaussian. For waves, taking it to be so is the first half of the double
// approximation.
type lifted struct {
	features []feature
	// uncertain counts the features, all at the front, whose inputs have any variance.
	uncertain int
	waves     bool // among those; without any, feature i is that of input i
	mean      []float64
	// slope is E[∂z/∂x], so that cov(x, z_i) = slope_i cov(x, x_i).
	slope []float64
	// angle and spread are the mean and the variance of a wave's argument.
	angle, spread []float64
}

func newLifted(features []feature, uncertainInputs int) lifted {
	n := len(features)
	l := lifted{features: features, mean: make([]float64, n), slope: make([]float64, n), angle: make([]float64, n), spread: make([]float64, n)}
	for l.uncertain < n && features[l.uncertain].input < uncertainInputs {
		l.waves = l.waves || features[l.uncertain].frequency != 0
		l.uncertain++
	}
	return l
}

// set lifts x ~ N(mean, cov). A wave whose argument is θ ~ N(m, v) has
//
//	E[cos θ] = exp(−v/2) cos m
func (l *lifted) set(mean []float64, cov vec.Matrix) {
	for i := range l.features {
		f := &l.features[i]
		if f.frequency == 0 {
			l.mean[i], l.slope[i] = f.at(mean[f.input]), f.scale
			continue
		}
		l.angle[i] = f.angle(mean[f.input])
		if i < l.uncertain {
			l.spread[i] = f.frequency * f.frequency * cov.At(f.input, f.input)
		}
		sin, cos := math.Sincos(l.angle[i])
		amplitude := f.scale * math.Exp(-l.spread[i]/2)
		l.mean[i], l.slope[i] = amplitude*cos, -amplitude*f.frequency*sin
	}
}

// covariance sets dst to the covariance of the uncertain features of a with those of b.
// Two waves whose arguments have the covariance c have, with e = exp(−(v + v′)/2),
//
//	cov(cos θ, cos θ′) = ½ e (expm1(c) cos(m − m′) + expm1(−c) cos(m + m′))
func covariance(dst vec.Matrix, a, b *lifted, cov vec.Matrix) {
	for i := range a.uncertain {
		f, row := &a.features[i], dst.Row(i)
		inputs := cov.Row(f.input)
		if !b.waves {
			slope, slopes, inputs := a.slope[i], b.slope[:len(row)], inputs[:len(row)]
			for j := range row {
				row[j] = slope * slopes[j] * inputs[j]
			}
			continue
		}
		for j := range row {
			g := &b.features[j]
			if f.frequency == 0 || g.frequency == 0 {
				row[j] = a.slope[i] * b.slope[j] * inputs[g.input]
				continue
			}
			c, damping := f.frequency*g.frequency*inputs[g.input], -(a.spread[i]+b.spread[j])/2
			row[j] = f.scale * g.scale / 2 *
				(dampedExpm1(damping, c)*math.Cos(a.angle[i]-b.angle[j]) + dampedExpm1(damping, -c)*math.Cos(a.angle[i]+b.angle[j]))
		}
	}
}

// dampedExpm1 returns exp(d) expm1(x) for x ≤ −d, without overflow.
func dampedExpm1(d, x float64) float64 {
	if x > 1 {
		return math.Exp(d+x) - math.Exp(d)
	}
	return math.Exp(d) * math.Expm1(x)
}

// offsets sets ν to the uncertain features of the centres less their mean, and
// logKernel_i = log s² − ½ |ν_i|² over the features that are known.
func (l *lifted) offsets(nu vec.Matrix, logKernel []float64, p *Posterior) {
	top := math.Log(p.signal)
	for j := range logKernel {
		logKernel[j] = top
	}
	vec.SubtractColumn(nu, p.centres.left.Slice(0, l.uncertain, 0, len(logKernel)), l.mean[:l.uncertain])
	for i := l.uncertain; i < len(l.mean); i++ {
		mean := l.mean[i]
		for j, z := range p.centres.left.Row(i) {
			logKernel[j] -= (z - mean) * (z - mean) / 2
		}
	}
}

// gain turns g = E[∂f/∂z] into dst, for which cov(x, f) = Σ dst.
func (l *lifted) gain(dst, g []float64) {
	clear(dst)
	for i, v := range g {
		dst[l.features[i].input] += l.slope[i] * v
	}
}
