package formula

import (
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
)

// A Scope says what the names in a formula stand for.
type Scope struct {
	Constants map[string]float64
	Variables map[string]*float64
	// Calls are further functions. Each returns the place where its caller will put the value of a call.
	Calls map[string]func(c *Compiler, call *Node) (*float64, error)
	// Refused says why a name that means something elsewhere cannot be used here.
	Refused map[string]string
}

// A Compiler adds one formula to a Program.
type Compiler struct {
	program *Program
	scope   *Scope
	// indices holds the present value of the index of each enclosing sum.
	indices map[string]float64
	terms   *int
}

// Add compiles a formula whose value Run will write to out. No formula of the program may read out.
func (p *Program) Add(n *Node, scope *Scope, out *float64) error {
	return (&Compiler{p, scope, map[string]float64{}, &p.terms}).assign(n, out)
}

// Constant returns the value of a formula that has no variables.
func Constant(n *Node, scope *Scope) (float64, error) {
	p := &Program{}
	return (&Compiler{p, scope, map[string]float64{}, &p.terms}).Constant(n, "the formula")
}

// Constant returns the value of a part of the formula that must be a finite constant.
func (c *Compiler) Constant(n *Node, what string) (float64, error) {
	x, err := c.compile(n)
	switch {
	case err != nil:
		return 0, err
	case !c.program.constant[x]:
		return 0, n.Errorf("%s must be made of numbers and constants", what)
	case math.IsNaN(*x) || math.IsInf(*x, 0):
		return 0, n.Errorf("%s comes to %g, and must be a finite number", what, *x)
	}
	return *x, nil
}

// Number returns the place of a constant.
func (c *Compiler) Number(x float64) *float64 { return c.program.number(x) }

// Apart compiles a part of the formula, in another scope, as a program of its own.
func (c *Compiler) Apart(n *Node, scope *Scope, out *float64) (*Program, error) {
	p := &Program{}
	return p, (&Compiler{p, scope, c.indices, c.terms}).assign(n, out)
}

func (c *Compiler) assign(n *Node, out *float64) error {
	x, err := c.compile(n)
	if err != nil {
		return err
	}
	if last := c.program.last(); last != nil && last.out == x {
		last.out = out
	} else {
		c.program.code = append(c.program.code, instruction{op: move, out: out, a: x})
	}
	return nil
}

func (c *Compiler) compile(n *Node) (*float64, error) {
	if *c.terms++; *c.terms > maxTerms {
		return nil, tooLarge(n)
	}
	switch {
	case n.Name == "":
		return c.Number(n.Number), nil
	case n.Args == nil:
		return c.name(n)
	case n.Name == "sum" && len(n.Args) > 0 && n.Args[0].Name == "in":
		return c.sum(n)
	case c.scope.Calls[n.Name] != nil && (len(n.Args) < 2 || n.Name != "min" && n.Name != "max"):
		return c.scope.Calls[n.Name](c, n)
	}
	if err := c.checkCall(n); err != nil {
		return nil, err
	}
	args := make([]*float64, len(n.Args))
	for i, arg := range n.Args {
		var err error
		if args[i], err = c.compile(arg); err != nil {
			return nil, err
		}
	}
	return c.apply(n.Name, args), nil
}

// lookup returns the place of a name's value, or nil.
func (c *Compiler) lookup(name string) *float64 {
	if x := c.scope.Variables[name]; x != nil {
		return x
	}
	for _, constants := range []map[string]float64{c.indices, c.scope.Constants, named} {
		if x, ok := constants[name]; ok {
			return c.Number(x)
		}
	}
	return nil
}

func (c *Compiler) name(n *Node) (*float64, error) {
	if x := c.lookup(n.Name); x != nil {
		return x, nil
	}
	if reason, ok := c.scope.Refused[n.Name]; ok {
		return nil, n.Errorf("%s", reason)
	}
	if slices.Contains(c.functions(), n.Name) {
		return nil, n.Errorf("%s is a function, and needs its argument in brackets", n.Name)
	}
	known := slices.Concat(sorted(c.scope.Variables), sorted(c.scope.Constants), sorted(c.indices), []string{"pi"})
	if nearest := stage.Nearest(n.Name, sorted(c.scope.Refused)); nearest != "" {
		known = append(known, nearest)
	}
	return nil, n.Errorf("there is no name %q%s", n.Name, stage.Suggest(n.Name, known))
}

func sorted[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// IsFunction reports whether every formula has a function of this name.
func IsFunction(name string) bool {
	return slices.Contains((&Compiler{scope: &Scope{}}).functions(), name)
}

func (c *Compiler) functions() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(sorted(c.scope.Calls), sorted(unary), sorted(binary), []string{"min", "max", "if", "sum"}))))
}

var arithmetic = map[string]opcode{"+": add, "-": subtract, "*": multiply, "/": divide}

// checkCall refuses a function that does not exist, or that has the wrong number of arguments.
func (c *Compiler) checkCall(n *Node) error {
	_, isArithmetic := arithmetic[n.Name]
	wanted := len(n.Args)
	switch name := n.Name; {
	case isArithmetic || comparisons[name] != nil || slices.Contains([]string{"^", "and", "or", "not"}, name):
	case unary[name] != nil:
		wanted = 1
	case binary[name] != nil:
		wanted = 2
	case name == "min" || name == "max":
		wanted = max(wanted, 2)
	case name == "if":
		wanted = 3
	case name == "sum" || name == "in" || name == "..":
		return n.Errorf(sumUsage)
	case c.lookup(name) != nil:
		return n.Errorf("%s is not a function; for a product, write %[1]s*(…)", name)
	case c.scope.Refused[name] != "":
		return n.Errorf("%s", c.scope.Refused[name])
	default:
		return n.Errorf("there is no function %q%s", name, stage.Suggest(name, c.functions()))
	}
	if wanted == 1 && len(n.Args) != 1 {
		return n.Errorf("%s takes one argument, and has %d", n.Name, len(n.Args))
	} else if wanted != len(n.Args) {
		return n.Errorf("%s takes %d arguments, and has %d", n.Name, wanted, len(n.Args))
	}
	return nil
}

// apply emits a call that checkCall has accepted. Both branches of a condition are evaluated,
// which is harmless, since a formula has no effects.
func (c *Compiler) apply(name string, args []*float64) *float64 {
	p, a, b := c.program, args[0], args[len(args)-1]
	call := func(f func(a, b float64) float64, a, b *float64) *float64 {
		return p.emit(instruction{op: call2, f2: f, a: a, b: b})
	}
	switch {
	case name == "+" && len(args) == 1:
		return a
	case name == "-" && len(args) == 1:
		return p.emit(instruction{op: negate, a: a})
	case name == "^" && p.constant[b] && *b == 2:
		return p.emit(instruction{op: multiply, a: a, b: a})
	case name == "^" && p.constant[b] && *b == math.Trunc(*b) && *b > 0 && *b <= 64:
		return call(wholePower, a, b)
	case name == "^":
		return call(math.Pow, a, b)
	case name == "if":
		return p.emit(instruction{op: choose, a: a, b: args[1], c: b})
	case name == "and":
		return p.emit(instruction{op: choose, a: a, b: call(comparisons["!="], b, p.number(0)), c: p.number(0)})
	case name == "or":
		return p.emit(instruction{op: choose, a: a, b: p.number(1), c: call(comparisons["!="], b, p.number(0))})
	case name == "not":
		return call(comparisons["=="], a, p.number(0))
	case name == "min" || name == "max":
		for _, next := range args[1:] {
			a = call(map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}[name], a, next)
		}
		return a
	case unary[name] != nil:
		return p.emit(instruction{op: call1, f1: unary[name], a: a})
	case binary[name] != nil:
		return call(binary[name], a, b)
	case comparisons[name] != nil:
		return call(comparisons[name], a, b)
	}
	return p.emit(instruction{op: arithmetic[name], a: a, b: b})
}

const sumUsage = "write a sum as sum(i in 0..9, y(t-i))"

// sum writes out sum(i in first..last, term), from the first term to the last.
func (c *Compiler) sum(n *Node) (*float64, error) {
	if len(n.Args) != 2 || len(n.Args[0].Args) != 2 {
		return nil, n.Errorf(sumUsage)
	}
	index, span := n.Args[0].Args[0], n.Args[0].Args[1]
	switch {
	case index.Name == "" || index.Args != nil || span.Name != "..":
		return nil, n.Errorf(sumUsage)
	case c.lookup(index.Name) != nil:
		return nil, index.Errorf("%s already has a meaning, so give the sum another index", index.Name)
	}
	var ends [2]float64
	for i, end := range span.Args {
		var err error
		if ends[i], err = c.Constant(end, "the range of a sum"); err != nil {
			return nil, err
		} else if ends[i] != math.Trunc(ends[i]) {
			return nil, end.Errorf("the range of a sum needs whole numbers, and this is %g", ends[i])
		}
	}
	if ends[1] < ends[0]-1 {
		return nil, span.Errorf("the range of a sum must rise, and this goes from %g to %g", ends[0], ends[1])
	}
	defer delete(c.indices, index.Name)
	total := c.Number(0)
	for i := ends[0]; i <= ends[1]; i++ {
		c.indices[index.Name] = i
		term, err := c.compile(n.Args[1])
		if err != nil {
			return nil, err
		}
		total = c.program.emit(instruction{op: add, a: total, b: term})
	}
	return total, nil
}
