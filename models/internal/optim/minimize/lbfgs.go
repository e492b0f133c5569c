// Package minimize makes gonum's L-BFGS safe to train with.
package minimize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// An Objective returns its value at x, and writes its gradient to grad. Where it is
// not defined, it returns NaN or +Inf.
type Objective func(grad, x []float64) float64

// Settings bound and watch a minimisation.
type Settings struct {
	// Iterations is the most steps to take. With 0, the start is only evaluated.
	Iterations int
	// After, if not nil, sees the point after each step, and returns false to stop.
	After func(iteration int, x []float64, value float64) bool
}

// ErrStart reports that there is nothing to descend from.
var ErrStart = errors.New("the objective is not finite at the starting point")

// evaluationsPerStep caps the line searches, which seldom need more than three.
const evaluationsPerStep = 10

// LBFGS returns the best point that it evaluates, and the value there. A line search
// that fails ends the descent and is no error.
func LBFGS(ctx context.Context, f Objective, start []float64, s Settings) (best []float64, value float64, err error) {
	d := &descent{ctx: ctx, objective: f, settings: s, grad: make([]float64, len(start)), bestValue: math.Inf(1)}
	d.evaluate(start)
	if d.err == nil && d.best == nil {
		d.err = ErrStart
	}
	if d.err == nil && s.Iterations > 0 && len(start) > 0 {
		problem := optimize.Problem{
			Func:   d.evaluate,
			Grad:   func(grad, x []float64) { d.evaluate(x); copy(grad, d.grad) },
			Status: d.status,
		}
		settings := &optimize.Settings{
			MajorIterations:   s.Iterations + 1, // gonum counts the start as one
			FuncEvaluations:   evaluationsPerStep * (s.Iterations + 5),
			GradientThreshold: 1e-8,
			Converger:         &optimize.FunctionConverge{Absolute: 1e-9, Relative: 1e-9, Iterations: 5},
			Recorder:          d,
		}
		// Every outcome that matters is in d.
		_, _ = optimize.Minimize(problem, start, settings, &optimize.LBFGS{})
	}
	return d.best, d.bestValue, d.err
}

// descent remembers the last evaluation, because gonum asks for the value and the
// gradient apart, and the best one, because gonum may return another.
type descent struct {
	ctx       context.Context
	objective Objective
	settings  Settings

	last, grad, best     []float64
	lastValue, bestValue float64
	iteration            int
	stopped              bool
	err                  error
}

func (d *descent) evaluate(x []float64) float64 {
	if d.last != nil && slices.Equal(x, d.last) {
		return d.lastValue
	}
	d.last, d.lastValue = append(d.last[:0:0], x...), math.Inf(1)
	d.guard(func() {
		if v := d.objective(d.grad, x); !notFinite(v) && !slices.ContainsFunc(d.grad, notFinite) {
			d.lastValue = v
		}
	})
	if math.IsInf(d.lastValue, 1) {
		clear(d.grad)
	} else if d.lastValue < d.bestValue {
		d.best, d.bestValue = append([]float64{}, x...), d.lastValue
	}
	return d.lastValue
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// guard turns a panic into an error, since gonum calls from goroutines of its own.
func (d *descent) guard(call func()) {
	defer func() {
		if p := recover(); p != nil {
			d.err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	if d.err == nil {
		d.err = d.ctx.Err()
	}
	if d.err == nil && !d.stopped {
		call()
	}
}

func (d *descent) status() (optimize.Status, error) {
	if d.err != nil || d.stopped {
		return optimize.Failure, d.err
	}
	return optimize.NotTerminated, nil
}

// Init and Record make descent an optimize.Recorder.
func (d *descent) Init() error { return nil }

func (d *descent) Record(at *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	stepped := op == optimize.MajorIteration || op == optimize.PostIteration
	if stepped && d.settings.After != nil && stats.MajorIterations-1 > d.iteration {
		d.iteration = stats.MajorIterations - 1
		d.guard(func() { d.stopped = !d.settings.After(d.iteration, at.X, at.F) })
	}
	return nil
}
