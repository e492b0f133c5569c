package formula

import "math"

// A Program evaluates formulas. It reads its variables and writes its results through the
// pointers that it was compiled with, so one Program serves one goroutine.
type Program struct {
	code []instruction
	// constant marks the values that are known while compiling.
	constant map[*float64]bool
	terms    int
}

type opcode uint8

const (
	move opcode = iota
	negate
	add
	subtract
	multiply
	divide
	choose
	call1
	call2
	// Each of these does the work of two instructions.
	productPlus
	productMinus
	minusProduct
	productTimes
	sumTimes
	differenceTimes
)

type instruction struct {
	op           opcode
	out, a, b, c *float64
	f1           func(a float64) float64
	f2           func(a, b float64) float64
}

// Run evaluates every formula of the program.
func (p *Program) Run() { run(p.code) }

// run rounds each operation by itself. The conversions to float64 forbid the compiler to fuse a
// product with a sum, so arithmetic gives the same bits on every processor.
func run(code []instruction) {
	for i := range code {
		switch in := &code[i]; in.op {
		case move:
			*in.out = *in.a
		case negate:
			*in.out = -*in.a
		case add:
			*in.out = *in.a + *in.b
		case subtract:
			*in.out = *in.a - *in.b
		case multiply:
			*in.out = *in.a * *in.b
		case divide:
			*in.out = *in.a / *in.b
		case choose:
			switch {
			case math.IsNaN(*in.a):
				*in.out = *in.a
			case *in.a != 0:
				*in.out = *in.b
			default:
				*in.out = *in.c
			}
		case call1:
			*in.out = in.f1(*in.a)
		case call2:
			*in.out = in.f2(*in.a, *in.b)
		case productPlus:
			*in.out = float64(*in.a**in.b) + *in.c
		case productMinus:
			*in.out = float64(*in.a**in.b) - *in.c
		case minusProduct:
			*in.out = *in.c - float64(*in.a**in.b)
		case productTimes:
			*in.out = *in.a * *in.b * *in.c
		case sumTimes:
			*in.out = (*in.a + *in.b) * *in.c
		case differenceTimes:
			*in.out = (*in.a - *in.b) * *in.c
		}
	}
}

// number returns the place of a constant.
func (p *Program) number(x float64) *float64 {
	if p.constant == nil {
		p.constant = map[*float64]bool{}
	}
	p.constant[&x] = true
	return &x
}

// pairs gives the one instruction for an operation followed by another, where the result of the
// first is the left or the right operand of the second.
var pairs = map[[2]opcode]struct{ left, right opcode }{
	{multiply, add}:      {productPlus, productPlus},
	{multiply, subtract}: {productMinus, minusProduct},
	{multiply, multiply}: {productTimes, productTimes},
	{add, multiply}:      {sumTimes, sumTimes},
	{subtract, multiply}: {differenceTimes, differenceTimes},
}

// emit adds an instruction, and returns the place of its result, which at most one later
// instruction may read. An instruction on constants is run at once.
func (p *Program) emit(in instruction) *float64 {
	known := func(x *float64) bool { return x == nil || p.constant[x] }
	if known(in.a) && known(in.b) && known(in.c) {
		in.out = p.number(0)
		run([]instruction{in})
		return in.out
	}
	in.out = new(float64)
	if last := p.last(); last != nil && in.a != in.b {
		pair, joins := pairs[[2]opcode{last.op, in.op}]
		switch {
		case joins && last.out == in.a:
			last.op, last.c, last.out = pair.left, in.b, in.out
			return in.out
		case joins && last.out == in.b:
			last.op, last.c, last.out = pair.right, in.a, in.out
			return in.out
		}
	}
	p.code = append(p.code, in)
	return in.out
}

func (p *Program) last() *instruction {
	if len(p.code) == 0 {
		return nil
	}
	return &p.code[len(p.code)-1]
}
