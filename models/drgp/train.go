package drgp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/optim/minimize"
)

// varianceFloor keeps every positive parameter off zero, where noise-free data would take σ².
const varianceFloor = 1e-7

// A problem is an ELBO to maximise.
type problem interface {
	// parameters returns views of what the ELBO depends on, and of its gradient.
	parameters() []parameter
	// elbo evaluates the ELBO and its gradient. It returns NaN where they do not exist.
	elbo(ctx context.Context) float64
	// model returns the model at the parameters as they stand.
	model(ctx context.Context) (forecast.Model, error)
}

// A parameter is one number of a group, and the place of the ELBO's derivative by it.
type parameter struct {
	group        string
	value, slope *float64
}

func appendGroup(to []parameter, group string, values, slopes []float64) []parameter {
	for i := range values {
		to = append(to, parameter{group, &values[i], &slopes[i]})
	}
	return to
}

func appendLayer(to []parameter, l, grad *layer.Layer) []parameter {
	to = append(to, parameter{Noise, &l.NoiseVariance, &grad.NoiseVariance}, parameter{Signal, &l.SignalVariance, &grad.SignalVariance})
	to = appendGroup(to, Lengthscales, l.Lengthscales, grad.Lengthscales)
	to = appendGroup(to, Periods, l.Carriers, grad.Carriers)
	to = appendGroup(to, PseudoInputs, l.PseudoInputs, grad.PseudoInputs)
	to = appendGroup(to, SpectralPoints, l.SpectralPoints, grad.SpectralPoints)
	to = appendGroup(to, SpectralVariances, l.SpectralVariances, grad.SpectralVariances)
	return appendGroup(to, Phases, l.Phases, grad.Phases)
}

// power returns k for a parameter that is trained as x in
//
//	value = floor + softplus(x)ᵏ
//
// and 0 for one that is trained as it is.
func (p parameter) power() int {
	switch p.group {
	case Lengthscales:
		return 1
	case Noise, Signal, SpectralVariances, LatentVariances:
		return 2
	}
	return 0
}

// unconstrained returns the x of p's value.
func (p parameter) unconstrained() float64 {
	if p.power() == 0 {
		return *p.value
	}
	soft := max(*p.value-varianceFloor, 1e-300)
	if p.power() == 2 {
		soft = math.Sqrt(soft)
	}
	return soft + math.Log(-math.Expm1(-soft))
}

// set gives p the value of x, and returns the value's derivative by x.
func (p parameter) set(x float64) float64 {
	if p.power() == 0 {
		*p.value = x
		return 1
	}
	soft := max(x, 0) + math.Log1p(math.Exp(-math.Abs(x)))
	slope := -math.Expm1(-soft)
	if p.power() == 2 {
		soft, slope = soft*soft, 2*soft*slope
	}
	*p.value = varianceFloor + soft
	return slope
}

// A descent is a problem seen as a function of its free parameters, to be minimised.
type descent struct {
	problem
	free []parameter
}

func (d descent) position() []float64 {
	x := make([]float64, len(d.free))
	for i, p := range d.free {
		x[i] = p.unconstrained()
	}
	return x
}

func (d descent) moveTo(x []float64) {
	for i, p := range d.free {
		p.set(x[i])
	}
}

func (d descent) objective(ctx context.Context) minimize.Objective {
	return func(grad, x []float64) float64 {
		for i, p := range d.free {
			grad[i] = p.set(x[i])
		}
		value := d.elbo(ctx)
		for i, p := range d.free {
			grad[i] *= -*p.slope
		}
		return -value
	}
}

// train runs both stages on p.
func (r recipe) train(ctx context.Context, p problem, watch holdout.Watch) (forecast.Model, error) {
	type stage struct {
		free []parameter
		end  int
	}
	stages := []stage{{end: int(math.Round(r.FirstStage * float64(r.Iterations)))}, {end: r.Iterations}}
	for i := range stages {
		stages[i].free = slices.DeleteFunc(p.parameters(), func(p parameter) bool { return !r.free(p.group, i == 0) })
	}
	if len(stages[0].free) == len(stages[1].free) {
		// One descent keeps the curvature that it has learnt.
		stages = stages[1:]
	}
	begin, more := 0, true
	for _, s := range stages {
		if s.end == begin || !more {
			continue
		}
		d := descent{p, s.free}
		best, _, err := minimize.LBFGS(ctx, d.objective(ctx), d.position(), minimize.Settings{
			Iterations: s.end - begin,
			After: func(iteration int, x []float64, _ float64) bool {
				more = watch(begin+iteration, func() (forecast.Model, error) {
					d.moveTo(x)
					return p.model(ctx)
				})
				return more
			},
		})
		if errors.Is(err, minimize.ErrStart) {
			err = fmt.Errorf("%w: raise noise_variance, or scale the data", err)
		}
		if err != nil {
			return nil, err
		}
		d.moveTo(best)
		begin = s.end
	}
	return p.model(ctx)
}
