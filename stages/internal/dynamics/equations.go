// Package dynamics simulates a system that is given as formulas: ordinary or delay differential
// equations, or difference equations.
package dynamics

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/formula"
)

const (
	maxNames       = 1000 // of each kind: constants, states, inputs and outputs
	maxSampleSteps = 1e6  // steps from one sample to the next
	maxDelaySteps  = 1e7  // the longest delay of each state, in steps, summed over the states
)

// A Formula defines one name.
type Formula struct {
	Name string `json:"name" key:"true" help:"its name"`
	Text string `json:"formula" short:"true" help:"its formula"`
}

// Equations say how the states change, and what is measured.
type Equations struct {
	Constants   []Formula `json:"constants" help:"named numbers, which may be formulas of one another, as in {sigma: 10, beta: 8/3}"`
	Start       []Formula `json:"start" help:"each state at time 0 and before it; uniform(low, high) and normal(mean, sd) draw a random start"`
	Derivatives []Formula `json:"derivatives" help:"the rate of change of each state, as a formula of states, inputs, constants and t; x(t-17) is a delayed value"`
	Next        []Formula `json:"next" help:"in place of derivatives, each state at t + 1 from the values at t and before"`
	Inputs      []Input   `json:"inputs" help:"what drives the system: each a formula of t, or a signal such as {signal: uniform, min: -2, max: 2}"`
	Outputs     []Formula `json:"outputs" help:"what is measured: a list of states, or a mapping of names to formulas; by default, every state"`
	Period      string    `json:"period" help:"time between samples, as a number or a formula such as 2^-6; with next, a whole number"`
	Step        string    `json:"step" help:"longest integration step; by default, a tenth of the period"`
	Method      string    `json:"method" choices:"rk4,euler" help:"how derivatives are integrated: the classical Runge-Kutta method, which is the default, or Euler's"`
}

// Names lists the names of some formulas.
func Names(formulas []Formula) []string {
	names := make([]string, len(formulas))
	for i, f := range formulas {
		names[i] = f.Name
	}
	return names
}

// InputNames lists the inputs.
func (e *Equations) InputNames() []string {
	names := make([]string, len(e.Inputs))
	for i, in := range e.Inputs {
		names[i] = in.Name
	}
	return names
}

// OutputNames lists the outputs.
func (e *Equations) OutputNames() []string { return Names(e.measured()) }

// StateNames lists the states.
func (e *Equations) StateNames() []string { return Names(slices.Concat(e.Derivatives, e.Next)) }

// measured returns the outputs, each with its formula.
func (e *Equations) measured() []Formula {
	outputs := slices.Clone(e.Outputs)
	if len(outputs) == 0 {
		for _, name := range e.StateNames() {
			outputs = append(outputs, Formula{Name: name})
		}
	}
	for i, f := range outputs {
		outputs[i].Text = cmp.Or(f.Text, f.Name)
	}
	return outputs
}

// motion returns the option that has the states' formulas, and those.
func (e *Equations) motion() (option string, formulas []Formula) {
	if len(e.Next) > 0 {
		return "next", e.Next
	}
	return "derivatives", e.Derivatives
}

// checkNames refuses a name that a formula could not use, or that has two meanings.
func (e *Equations) checkNames() error {
	switch {
	case len(e.Derivatives) > 0 && len(e.Next) > 0:
		return stage.Blame("next", "a system has either derivatives or next, not both")
	case len(e.Derivatives)+len(e.Next) == 0:
		return errors.New("give the equations as derivatives or as next, or take a shipped system, as in name: lorenz")
	}
	motion, _ := e.motion()
	meanings := map[string]string{"t": "the time"}
	for _, group := range []struct {
		option, meaning string
		names           []string
	}{
		{"constants", "a constant", Names(e.Constants)}, {motion, "a state", e.StateNames()}, {"inputs", "an input", e.InputNames()},
	} {
		if len(group.names) > maxNames {
			return stage.Blame(group.option, "there are %d, and the limit is %d", len(group.names), maxNames)
		}
		for _, name := range group.names {
			meaning := meanings[name]
			if group.option != "constants" && formula.IsFunction(name) {
				meaning = "a function"
			}
			if meaning != "" {
				return formula.In(fmt.Errorf("%s is already %s, so choose another name", name, meaning), group.option, name)
			} else if !formula.IsName(name) {
				return formula.In(fmt.Errorf("a formula cannot use the name %q; use letters, digits and _, and no word such as in or not", name), group.option, name)
			}
			meanings[name] = group.meaning
		}
	}
	outputs := e.OutputNames()
	if len(outputs) > maxNames {
		return stage.Blame("outputs", "there are %d, and the limit is %d", len(outputs), maxNames)
	}
	for i, name := range outputs {
		if name == "" || slices.Contains(outputs[:i], name) || meanings[name] == "an input" {
			return stage.Blame("outputs", "each output needs a name that no other output or input has, and one is called %q", name)
		}
	}
	return nil
}

// scope returns the constants, and says why the other names are of no use in a place that takes only those.
func (e *Equations) scope(constants map[string]float64, place string) *formula.Scope {
	scope := &formula.Scope{Constants: constants, Refused: map[string]string{}}
	for _, name := range slices.Concat(e.StateNames(), e.InputNames(), []string{"t"}) {
		scope.Refused[name] = fmt.Sprintf("%s cannot depend on %s", place, name)
	}
	return scope
}

// constants evaluates each constant after those that it uses.
func (e *Equations) constants() (map[string]float64, error) {
	values, trees, begun := map[string]float64{}, map[string]*formula.Node{}, map[string]bool{}
	scope := e.scope(values, "a constant")
	for _, f := range e.Constants {
		tree, err := formula.Parse(f.Text)
		if err != nil {
			return nil, formula.In(err, "constants", f.Name)
		}
		trees[f.Name], scope.Refused[f.Name] = tree, fmt.Sprintf("%s is defined in terms of itself", f.Name)
	}
	var failure error
	var evaluate func(name string)
	evaluate = func(name string) {
		if trees[name] == nil || begun[name] || failure != nil {
			return
		}
		begun[name] = true
		trees[name].Walk(func(n *formula.Node) { evaluate(n.Name) })
		if x, err := formula.Constant(trees[name], scope); err != nil {
			failure = cmp.Or(failure, formula.In(err, "constants", name))
		} else {
			values[name] = x
		}
	}
	for _, f := range e.Constants {
		evaluate(f.Name)
	}
	return values, failure
}

func constant(text string, scope *formula.Scope) (float64, error) {
	tree, err := formula.Parse(text)
	if err != nil {
		return 0, err
	}
	return formula.Constant(tree, scope)
}

// Evaluate returns the value of an option that is a formula of the constants.
func (s *Simulator) Evaluate(option, text string) (float64, error) {
	x, err := constant(text, s.equations.scope(s.constants, option))
	return x, formula.In(err, option)
}

// DrawStart evaluates the formulas of a start, in the order of the states.
func (s *Simulator) DrawStart(option string, start []Formula, rng *rand.Rand) ([]float64, error) {
	names, given := s.equations.StateNames(), Names(start)
	for _, name := range given {
		if !slices.Contains(names, name) {
			return nil, formula.In(fmt.Errorf("there is no state %q%s", name, stage.Suggest(name, names)), option, name)
		}
	}
	random := func(usage string, draw func(a, b float64) (x float64, valid bool)) func(*formula.Compiler, *formula.Node) (*float64, error) {
		return func(c *formula.Compiler, call *formula.Node) (*float64, error) {
			if len(call.Args) != 2 {
				return nil, call.Errorf("write it as %s", usage)
			}
			a, errA := c.Constant(call.Args[0], "an argument of "+call.Name)
			b, errB := c.Constant(call.Args[1], "an argument of "+call.Name)
			x, valid := draw(a, b)
			if err := cmp.Or(errA, errB); err != nil || valid {
				return c.Number(x), err
			}
			return nil, call.Errorf("write it as %s", usage)
		}
	}
	scope := s.equations.scope(s.constants, "a start")
	scope.Calls = map[string]func(*formula.Compiler, *formula.Node) (*float64, error){
		"uniform": random("uniform(low, high), with the lower end first", func(low, high float64) (float64, bool) {
			return low + float64((high-low)*rng.Float64()), low <= high
		}),
		"normal": random("normal(mean, sd), with an sd of at least 0", func(mean, sd float64) (float64, bool) {
			return mean + float64(sd*rng.NormFloat64()), sd >= 0
		}),
	}
	values := make([]float64, len(names))
	for i, name := range names {
		at := slices.Index(given, name)
		if at < 0 {
			return nil, stage.Blame(option, "the state %s has no value at time 0; give one, as in start: {%[1]s: 0}", name)
		}
		var err error
		if values[i], err = constant(start[at].Text, scope); err != nil {
			return nil, formula.In(err, option, name)
		}
	}
	return values, nil
}

// Mentioned returns the names that occur in some formulas, among them those of functions.
func Mentioned(formulas ...[]Formula) map[string]bool {
	names := map[string]bool{}
	for _, f := range slices.Concat(formulas...) {
		if tree, err := formula.Parse(f.Text); err == nil {
			tree.Walk(func(n *formula.Node) { names[n.Name] = true })
		}
	}
	return names
}

// setTimes finds the period and the step. A step that divides the period but for rounding is taken as it is.
func (s *Simulator) setTimes() (err error) {
	e := s.equations
	if s.period, err = s.Evaluate("period", cmp.Or(e.Period, "1")); err != nil {
		return err
	} else if s.period <= 0 {
		return stage.Blame("period", "it must be above 0, and is %g", s.period)
	}
	longest := s.period / 10
	switch {
	case s.discrete && e.Method != "":
		return stage.Blame("method", "next is a difference equation, which is not integrated")
	case s.discrete && e.Step != "" && e.Step != "1":
		return stage.Blame("step", "next is a difference equation, whose step is always 1")
	case s.discrete && s.period != math.Trunc(s.period):
		return stage.Blame("period", "with next, the period counts steps and must be a whole number, not %g", s.period)
	case s.discrete:
		longest = 1
	case e.Step != "":
		if longest, err = s.Evaluate("step", e.Step); err != nil {
			return err
		} else if longest <= 0 {
			return stage.Blame("step", "it must be above 0, and is %g", longest)
		}
	}
	steps := max(1, math.Ceil(s.period/longest*(1-1e-12)))
	if steps > maxSampleSteps {
		return stage.Blame("period", "a step of %g takes %.3g steps for each sample, and the limit is %.0f", longest, steps, maxSampleSteps)
	}
	s.steps, s.h = int(steps), s.period/steps
	return nil
}

// Unused returns a remark on each constant that no formula mentions, which is often a misspelling.
func (e *Equations) Unused(others []Formula) (remarks []string) {
	for _, in := range e.Inputs {
		others = append(others, Formula{Text: in.Formula})
	}
	used := Mentioned(e.Constants, e.Start, e.Derivatives, e.Next, e.measured(), others, []Formula{{Text: e.Period}, {Text: e.Step}})
	names := Names(e.Constants)
	maps.DeleteFunc(used, func(name string, _ bool) bool { return !slices.Contains(names, name) })
	for _, name := range names {
		if !used[name] {
			remark := fmt.Sprintf("no formula uses the constant %s", name)
			if nearest := stage.Nearest(name, slices.Sorted(maps.Keys(used))); nearest != "" {
				remark += fmt.Sprintf("; did you mean %q?", nearest)
			}
			remarks = append(remarks, remark)
		}
	}
	return remarks
}
