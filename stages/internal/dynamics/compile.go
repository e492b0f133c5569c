package dynamics

import (
	"math"
	"slices"

	"runexp/stages/internal/formula"
)

// A block is a program, with the inputs and delayed values that must be read before it runs.
type block struct {
	formula.Program
	taps []tap
}

type tap struct {
	value *float64
	read  func(t float64) float64
}

// Compile checks the equations, and returns a Simulator that is ready for Start.
func Compile(e Equations) (s *Simulator, err error) {
	s = &Simulator{equations: &e, discrete: len(e.Next) > 0}
	s.rungeKutta = !s.discrete && e.Method != "euler"
	if err := e.checkNames(); err != nil {
		return nil, err
	}
	if s.constants, err = e.constants(); err != nil {
		return nil, err
	}
	if err := s.setTimes(); err != nil {
		return nil, err
	}
	option, motion := e.motion()
	outputs := e.measured()
	s.states, s.pasts, s.outputs = make([]state, len(motion)), make([]*past, len(motion)), make([]float64, len(outputs))
	if err := s.compile(&s.motion, option, motion, func(i int) *float64 { return &s.states[i].rate }); err != nil {
		return nil, err
	}
	return s, s.compile(&s.sensor, "outputs", outputs, func(i int) *float64 { return &s.outputs[i] })
}

func (s *Simulator) compile(b *block, option string, formulas []Formula, result func(i int) *float64) error {
	scope := &formula.Scope{
		Constants: s.constants, Variables: map[string]*float64{"t": &s.t},
		Calls:   map[string]func(*formula.Compiler, *formula.Node) (*float64, error){},
		Refused: map[string]string{},
	}
	for _, name := range []string{"uniform", "normal"} {
		scope.Refused[name] = name + " can only draw a start; for randomness here, use an input or process_noise"
	}
	for i, name := range s.equations.StateNames() {
		scope.Variables[name] = &s.states[i].value
		scope.Calls[name] = s.delayed(b, scope.Variables[name], func(call *formula.Node, delay float64) (func(float64) float64, error) {
			return s.pastState(i, call, delay)
		})
	}
	for i, name := range s.equations.InputNames() {
		scope.Variables[name] = new(float64)
		b.taps = append(b.taps, tap{scope.Variables[name], s.pastInput(i, 0)})
		scope.Calls[name] = s.delayed(b, scope.Variables[name], func(_ *formula.Node, delay float64) (func(float64) float64, error) {
			return s.pastInput(i, delay), nil
		})
	}
	for i, f := range formulas {
		tree, err := formula.Parse(f.Text)
		if err == nil {
			err = b.Add(tree, scope, result(i))
		}
		if err != nil {
			return formula.In(err, option, f.Name)
		}
		s.timed = s.timed || readsTime(tree, scope)
	}
	return nil
}

// readsTime reports whether a formula uses t for anything but a delay.
func readsTime(n *formula.Node, scope *formula.Scope) bool {
	return n.Name == "t" || scope.Calls[n.Name] == nil && slices.ContainsFunc(n.Args, func(arg *formula.Node) bool { return readsTime(arg, scope) })
}

// delayed compiles calls such as x(t-17) of one state or input. Calls with the same delay share a tap.
func (s *Simulator) delayed(b *block, present *float64, reader func(call *formula.Node, delay float64) (func(t float64) float64, error)) func(*formula.Compiler, *formula.Node) (*float64, error) {
	values := map[float64]*float64{0: present}
	return func(c *formula.Compiler, call *formula.Node) (*float64, error) {
		delay, err := s.delay(c, call)
		if err != nil || values[delay] != nil {
			return values[delay], err
		}
		read, err := reader(call, delay)
		values[delay] = new(float64)
		b.taps = append(b.taps, tap{values[delay], read})
		return values[delay], err
	}
}

// delay returns d for a call x(t − d).
func (s *Simulator) delay(c *formula.Compiler, call *formula.Node) (float64, error) {
	var times, shift float64
	if len(call.Args) == 1 && call.Args[0].Uses("t") {
		var err error
		if times, shift, err = linear(c, call.Args[0]); err != nil {
			return 0, err
		}
	}
	switch delay := -shift; {
	case times != 1:
		return 0, call.Errorf("write a delayed value as %s(t-1), or a product as %[1]s*(…)", call.Name)
	case delay < 0:
		return 0, call.Errorf("%s(t+%g) lies in the future; a formula may use values at t and before", call.Name, shift)
	case s.discrete && delay != math.Trunc(delay):
		return 0, call.Errorf("in a difference equation a delay is a whole number of steps, and this is %g", delay)
	case delay/s.h > maxDelaySteps:
		return 0, call.Errorf("the delay spans %.3g steps, and the limit is %.0f", delay/s.h, maxDelaySteps)
	default:
		return delay, nil
	}
}

// linear reads a sum of terms as times·t + shift.
func linear(c *formula.Compiler, n *formula.Node) (times, shift float64, err error) {
	switch {
	case n.Name == "t" && n.Args == nil:
		return 1, 0, nil
	case n.Name != "+" && n.Name != "-":
		shift, err = c.Constant(n, "a delay")
		return 0, shift, err
	}
	for i, arg := range n.Args {
		a, b, err := linear(c, arg)
		if err != nil {
			return 0, 0, err
		}
		if n.Name == "-" && i == len(n.Args)-1 {
			a, b = -a, -b
		}
		times, shift = times+a, shift+b
	}
	return times, shift, nil
}

// pastState makes room for a state's past, and returns its reader.
func (s *Simulator) pastState(i int, call *formula.Node, delay float64) (func(t float64) float64, error) {
	if delay < s.h*(1-1e-9) {
		return nil, call.Errorf("the delay of %g is shorter than the step of %g; set step to at most the delay", delay, s.h)
	}
	if s.pasts[i] == nil {
		s.pasts[i] = &past{step: s.h, onGrid: !s.rungeKutta}
	}
	p := s.pasts[i]
	more := max(int(delay/s.h)-p.reach, 0)
	p.reach, s.remembered = p.reach+more, s.remembered+more
	if s.remembered > maxDelaySteps {
		return nil, call.Errorf("the delays of the states span %d steps together, and the limit is %.0f", s.remembered, maxDelaySteps)
	}
	s.remembers = true
	return func(t float64) float64 { return p.at(t - delay) }, nil
}

// pastInput returns the reader of an input.
func (s *Simulator) pastInput(i int, delay float64) func(t float64) float64 {
	return func(t float64) float64 {
		switch d := &s.drives[i]; {
		case s.inside < delay:
			return d.Before
		case d.Smooth != nil:
			return d.Smooth(t - delay)
		default:
			return d.Held[min(int((s.inside-delay)/s.period), len(d.Held)-1)]
		}
	}
}
