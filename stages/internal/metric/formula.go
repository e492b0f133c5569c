package metric

import (
	"fmt"
	"math"
	"slices"

	"runexp/stages/internal/formula"
)

// A sample is what a formula knows of one scored value.
type sample struct{ y, yhat, v, spread, step float64 }

// summaries turn a term, which has a value for each scored sample, into one number. They may reorder the values.
var summaries = map[string]func(values []float64) float64{
	"mean":   func(x []float64) float64 { return sum(x) / float64(len(x)) },
	"sum":    sum,
	"var":    variance,
	"std":    func(x []float64) float64 { return math.Sqrt(variance(x)) },
	"median": Median,
	"min":    slices.Min[[]float64],
	"max":    slices.Max[[]float64],
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

// variance divides by n.
func variance(values []float64) float64 {
	n := float64(len(values))
	mean, squares := sum(values)/n, 0.0
	for _, x := range values {
		squares += float64((x - mean) * (x - mean))
	}
	return squares / n
}

// An evaluator is a compiled formula. Its outer scope has the built-in metrics, and its inner
// scope, inside a summary, also the values of one sample.
type evaluator struct {
	outer, inner formula.Scope
	sample
	e, n     float64
	builtIns []float64
	// steps compute the calls of summaries, the innermost first.
	steps []func(s *Sums)
}

// Compile returns the metric. Its function needs Sums that Keep their values, unless the
// definition is BuiltIn, and is not safe for concurrent use.
func (d Definition) Compile() (Metric, error) {
	tree, err := formula.Parse(d.text())
	if err != nil {
		return Metric{}, err
	}
	var (
		ev      = newEvaluator()
		program formula.Program
		result  float64
	)
	if err := program.Add(tree, &ev.outer, &result); err != nil {
		return Metric{}, err
	}
	if d.Threshold != nil && !tree.Uses(validTime) {
		return Metric{}, fmt.Errorf("threshold belongs to %s, which the formula does not use", validTime)
	}
	used := make([]bool, len(All))
	for i, m := range All {
		used[i] = tree.Uses(m.Name)
	}
	return Metric{d.Name, d.text(), d.Direction(), func(s *Sums) float64 {
		if d.Threshold != nil && s.Threshold > 0 {
			s = new(*s)
			s.Threshold = *d.Threshold
		}
		for i := range All {
			if used[i] {
				ev.builtIns[i] = s.builtIn(i)
			}
		}
		ev.n = s.values
		for _, step := range ev.steps {
			step(s)
		}
		program.Run()
		return result
	}}, nil
}

func newEvaluator() *evaluator {
	ev := &evaluator{builtIns: make([]float64, len(All))}
	calls := map[string]func(*formula.Compiler, *formula.Node) (*float64, error){"quantile": ev.quantile, "steps_within": ev.stepsWithin}
	for name, summary := range summaries {
		calls[name] = func(c *formula.Compiler, call *formula.Node) (*float64, error) {
			if len(call.Args) != 1 {
				return nil, call.Errorf("%s takes one argument, and has %d", name, len(call.Args))
			}
			return ev.summarise(c, call.Args[0], summary)
		}
	}
	ev.outer = formula.Scope{Calls: calls, Variables: map[string]*float64{"n": &ev.n}, Refused: map[string]string{}}
	ev.inner = formula.Scope{Calls: calls, Variables: map[string]*float64{"y": &ev.y, "yhat": &ev.yhat, "e": &ev.e, "v": &ev.v, "spread": &ev.spread, "step": &ev.step}}
	for name := range ev.inner.Variables {
		ev.outer.Refused[name] = fmt.Sprintf("%s has a value for each sample, and a metric is one number; put it inside a summary, as in mean(%[1]s)", name)
	}
	ev.inner.Variables["n"] = &ev.n
	for i, m := range All {
		ev.outer.Variables[m.Name], ev.inner.Variables[m.Name] = &ev.builtIns[i], &ev.builtIns[i]
	}
	return ev
}

// summarise compiles a term and its summary, which is NaN if any of its values is.
func (ev *evaluator) summarise(c *formula.Compiler, term *formula.Node, summary func([]float64) float64) (*float64, error) {
	var value, result float64
	program, err := c.Apart(term, &ev.inner, &value)
	ev.steps = append(ev.steps, func(s *Sums) {
		values := make([]float64, len(s.samples))
		for i, x := range s.samples {
			ev.sample, ev.e = x, x.y-x.yhat
			program.Run()
			values[i] = value
		}
		if result = math.NaN(); len(values) > 0 && !slices.ContainsFunc(values, math.IsNaN) {
			result = summary(values)
		}
	})
	return &result, err
}

func (ev *evaluator) quantile(c *formula.Compiler, call *formula.Node) (*float64, error) {
	if len(call.Args) != 2 {
		return nil, call.Errorf("write it as quantile(abs(e), 0.9)")
	}
	p, err := c.Constant(call.Args[1], "the level of a quantile")
	if err != nil {
		return nil, err
	} else if p < 0 || p > 1 {
		return nil, call.Args[1].Errorf("the level of a quantile lies from 0 to 1, and this is %g", p)
	}
	return ev.summarise(c, call.Args[0], func(values []float64) float64 {
		slices.Sort(values)
		return Quantile(values, p)
	})
}

// stepsWithin is vpt with a limit in the data's units.
func (ev *evaluator) stepsWithin(c *formula.Compiler, call *formula.Node) (*float64, error) {
	if len(call.Args) != 1 {
		return nil, call.Errorf("steps_within takes one argument, the limit on the norm of the error")
	}
	var limit, result float64
	program, err := c.Apart(call.Args[0], &ev.outer, &limit)
	ev.steps = append(ev.steps, func(s *Sums) {
		program.Run()
		result = s.validSteps(func(float64) float64 { return limit })
	})
	return &result, err
}
