package gp

import (
	"context"
	"errors"
	"math"

	"runexp/models/internal/optim/minimize"
)

// A likelihood returns the negative log marginal likelihood of one output, or +Inf, and
// writes its gradient unless grad is nil.
type likelihood interface {
	Evaluate(grad, p *hyperparameters) float64
}

const (
	// noiseFloor, times the targets' mean square, is the least noise variance that is learnt.
	// It keeps data without noise from making the kernel matrix singular.
	noiseFloor = 1e-7
	// The prior's standard deviations, of the logarithms about their typical values.
	signalWidth, lengthWidth, noiseWidth = 1, 1.5, 5
	// One term of a sum may be far smaller than the whole.
	termWidth, shapeWidth = 3, 1.5
	// farthest bounds how far a logarithm may stray from its typical value.
	farthest = 40
)

// A variable is a number that is learnt. Its coordinate θ gives
//
//	value = floor + typical exp(θ/scaling)        or, for a pseudo-input,        value = typical θ
//
// unless it has a power k, and then value = floor + softplus(θ)ᵏ.
type variable struct {
	value, slope            *float64
	floor, typical, scaling float64
	power                   float64
	width                   float64 // of the prior on the logarithm; 0 is none
	shared                  bool    // by all outputs
}

func (v *variable) set(theta float64) {
	switch {
	case v.power > 0:
		*v.value = v.floor + math.Pow(softplus(theta), v.power)
	case v.scaling > 0:
		*v.value = v.floor + v.typical*math.Exp(theta/v.scaling)
	default:
		*v.value = v.typical * theta
	}
}

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// logarithm returns log((value − floor)/typical), on which the prior is, and its derivative by θ.
func (v *variable) logarithm(theta float64) (log, slope float64) {
	if v.power == 0 {
		return theta, 1
	}
	soft := softplus(theta)
	return v.power*math.Log(soft) - math.Log(v.typical), -v.power * math.Expm1(-soft) / soft
}

func (v *variable) coordinate() float64 {
	if v.scaling == 0 {
		return *v.value / v.typical
	}
	if v.power > 0 {
		soft := math.Pow(max(*v.value-v.floor, v.floor), 1/v.power)
		return soft + math.Log(-math.Expm1(-soft))
	}
	return v.scaling * math.Log(max(*v.value-v.floor, v.floor)/v.typical)
}

// derivative returns ∂F/∂θ from the slope, which is by the logarithm of a positive value.
// With a power, it is by what logarithm returns.
func (v *variable) derivative() float64 {
	if v.scaling == 0 {
		return *v.slope * v.typical
	}
	return *v.slope * (1 - v.floor / *v.value) / v.scaling
}

// An objective is a likelihood and the prior, as a function of what is not fixed.
type objective struct {
	likelihood  likelihood
	point, grad *hyperparameters
	variables   []variable
}

// newObjective frees the parts of start that the settings do not fix.
func (s *Settings) newObjective(l likelihood, start *hyperparameters, t typical) *objective {
	p, g := start.clone(), start.clone()
	o := &objective{likelihood: l, point: p, grad: g}
	free := func(value, slope *float64, floor, typical, width, power float64) {
		if !s.Prior {
			width = 0
		}
		if s.Positive != bySoftplus {
			power = 0
		}
		o.variables = append(o.variables, variable{value, slope, floor, typical, 1, power, width, false})
	}
	// The linear kernel's signal variance only rescales its length scales.
	if s.SignalVariance == nil && s.hasMoments() && (s.Kernel != Linear || len(s.Lengthscales) > 0) {
		free(&p.Signal, &g.Signal, 0, t.power, signalWidth, 2)
	}
	if s.NoiseVariance == nil {
		free(&p.Noise, &g.Noise, noiseFloor*t.power, t.power/100, noiseWidth, 2)
	}
	for d, spread := range t.spreads {
		if len(s.Lengthscales) == 0 && s.hasMoments() {
			free(&p.Lengthscales[d], &g.Lengthscales[d], 0, t.length(p.Frequencies, d), lengthWidth, 1)
		}
		if p.Periodic(d) && p.Decays != nil {
			free(&p.Decays[d], &g.Decays[d], 0, t.decay(d), lengthWidth, 1)
		}
		if p.Periodic(d) && len(s.Frequencies) == 0 {
			// A unit of θ turns the phase at the edge of the data by about a radian.
			a := p.Frequencies[d]
			o.variables = append(o.variables, variable{value: &p.Frequencies[d], slope: &g.Frequencies[d], typical: a, scaling: max(1, a*spread), shared: true})
		}
	}
	varianceWidth := float64(signalWidth)
	if len(p.Terms) > 1 {
		varianceWidth = termWidth
	}
	for i, term := range p.Terms {
		if s.SignalVariance == nil {
			free(&p.Terms[i].Variance, &g.Terms[i].Variance, 0, t.power, varianceWidth, 2)
		}
		for j, f := range term.Factors {
			slopes := &g.Terms[i].Factors[j]
			for d := 0; d < len(t.spreads) && len(s.Lengthscales) == 0; d++ {
				free(&f.Lengthscales[d], &slopes.Lengthscales[d], 0, t.length(p.frequenciesOf(f), d), lengthWidth, 1)
			}
			if f.Shape > 0 {
				free(&term.Factors[j].Shape, &slopes.Shape, 0, f.Shape, shapeWidth, 1)
			}
		}
	}
	for i := range p.Inducing {
		spread := t.spreads[i*len(t.spreads)/len(p.Inducing)]
		o.variables = append(o.variables, variable{value: &p.Inducing[i], slope: &g.Inducing[i], typical: spread})
	}
	return o
}

func (o *objective) coordinates() []float64 {
	theta := make([]float64, len(o.variables))
	for i := range theta {
		theta[i] = o.variables[i].coordinate()
	}
	return theta
}

// evaluate is a minimize.Objective. It leaves out the gradient if grad is nil.
func (o *objective) evaluate(grad, theta []float64) float64 {
	for i := range o.variables {
		v := &o.variables[i]
		log, _ := v.logarithm(theta[i])
		if v.scaling > 0 && math.Abs(log) > farthest*v.scaling {
			return math.Inf(1)
		}
		v.set(theta[i])
	}
	slopes := o.grad
	if grad == nil {
		slopes = nil
	}
	value := o.likelihood.Evaluate(slopes, o.point)
	for i := range o.variables {
		v, pull := &o.variables[i], 0.0
		log, slope := v.logarithm(theta[i])
		if v.width > 0 {
			pull = log / (v.width * v.width)
			value += pull * log / 2
		}
		if grad != nil {
			grad[i] = (v.derivative() + pull) * slope
		}
	}
	if math.IsNaN(value) {
		return math.Inf(1)
	}
	return value
}

// at returns a copy of the hyperparameters at theta.
func (o *objective) at(theta []float64) *hyperparameters {
	for i, coordinate := range theta {
		o.variables[i].set(coordinate)
	}
	return o.point.clone()
}

// A trial is a set of hyperparameters, and the objective there, which may be +Inf.
type trial struct {
	*hyperparameters
	value float64
}

func (o *objective) atStart() trial {
	value := o.evaluate(nil, o.coordinates())
	return trial{o.point, value}
}

// descend runs L-BFGS, and calls stepped, if it is not nil, after each step, which may ask where that led.
func (o *objective) descend(ctx context.Context, iterations int, stepped func(iteration int, sofar func() trial)) (trial, error) {
	best, value, err := minimize.LBFGS(ctx, o.evaluate, o.coordinates(), minimize.Settings{
		Iterations: iterations,
		After: func(iteration int, theta []float64, value float64) bool {
			if stepped != nil {
				stepped(iteration, func() trial { return trial{o.at(theta), value} })
			}
			return true
		},
	})
	if errors.Is(err, minimize.ErrStart) {
		return trial{o.point, math.Inf(1)}, nil
	}
	return trial{o.at(best), value}, err
}
