package tape_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"runexp/models/internal/optim/tape"
	"runexp/models/internal/testutil/tapetest"
	"runexp/models/testdata/approx"
)

type matrices = []*tape.Matrix

func TestGradientOfEveryOperation(t *testing.T) {
	type shapes = [][2]int
	type operation struct {
		shapes shapes
		apply  func(t *tape.Tape, p matrices) *tape.Matrix
	}
	one := shapes{{4, 3}}
	operations := map[string]operation{
		"scale":       {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Scale(-2, p[0]) }},
		"square":      {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Square(p[0]) }},
		"exp":         {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Exp(-0.5, p[0]) }},
		"tanh":        {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Tanh(p[0]) }},
		"noise":       {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Noise(t.Scale(20, p[0])) }},
		"cos sin":     {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.CosSin(p[0]) }},
		"square sums": {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.SquareSums(p[0], 2) }},
		"transpose":   {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Transpose(p[0]) }},
		"triangles":   {one, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Triangles(p[0], 2) }},
		"diagonals":   {shapes{{6, 3}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.LogDiagonals(p[0]) }},
		"stack rows":  {shapes{{4, 3}, {1, 3}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Stack(t.Rows(p[0], 1, 3), p[1], p[0]) }},
		"mul":         {shapes{{4, 3}, {3, 5}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Mul(p[0], p[1]) }},
		"misfit":      {shapes{{4, 3}, {4, 1}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Misfit(p[0], p[1]) }},
		"divergence":  {shapes{{4, 3}, {4, 3}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Divergence(p[0], p[1]) }},
		"kernel":      {shapes{{2, 4}, {2, 5}, {1, 1}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Kernel(p[0], p[1], p[2]) }},
		"rnn":         {shapes{{3, 6}, {8, 5}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.RNN(p[0], p[1], 4) }},
		"lstm":        {shapes{{12, 6}, {8, 5}}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.LSTM(p[0], p[1], 4) }},
		"draw": {shapes{{4, 3}, {4, 3}}, func(t *tape.Tape, p matrices) *tape.Matrix {
			return t.Draw(p[0], t.Exp(1, p[1]), rand.New(rand.NewPCG(5, 6)))
		}},
		"whitener": {shapes{{2, 4}, {1, 1}, {1, 1}}, func(t *tape.Tape, p matrices) *tape.Matrix {
			return t.Whitener(t.Kernel(p[0], p[0], p[1]), t.Exp(1, p[2]))
		}},
		"evidence": {shapes{{2, 4}, {1, 1}, {1, 1}}, func(t *tape.Tape, p matrices) *tape.Matrix {
			return t.Evidence(t.Kernel(p[0], p[0], p[1]), t.Exp(1, p[2]), []float64{1, -2, 0.5, 3})
		}},
	}
	for name, shape := range map[string][2]int{"matrix": {4, 3}, "row": {1, 3}, "column": {4, 1}, "number": {1, 1}} {
		operations["add "+name] = operation{shapes{{4, 3}, shape}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.AddScaled(p[0], -3, p[1]) }}
		operations["times "+name] = operation{shapes{{4, 3}, shape}, func(t *tape.Tape, p matrices) *tape.Matrix { return t.Times(p[0], p[1]) }}
	}
	for name, op := range operations {
		t.Run(name, func(t *testing.T) {
			// All operands together, and then each with the others constant.
			for only := -1; only < len(op.shapes); only++ {
				rng := rand.New(rand.NewPCG(7, 8))
				var operands matrices
				for _, s := range op.shapes {
					operands = append(operands, tape.Normal(s[0], s[1], 0.7, rng))
				}
				parameters := operands
				if only >= 0 {
					parameters = operands[only : only+1]
				}
				tapetest.CheckGradient(t, parameters, func(t *tape.Tape, rng *rand.Rand) *tape.Matrix {
					out := op.apply(t, operands)
					return t.Sum(t.Times(out, tape.Normal(out.Rows, out.Cols, 1, rng)))
				})
			}
		})
	}
}

func TestGaussianOperationsMatchGonum(t *testing.T) {
	var tp tape.Tape
	x := tape.Normal(3, 6, 1, rand.New(rand.NewPCG(1, 1)))
	k, nugget := tp.Kernel(x, x, tape.Full(1, 1, math.Log(2))), tape.Full(1, 1, 0.1)
	c := mat.NewSymDense(6, nil)
	for i := range 6 {
		for j := range i {
			d := floats.Distance(mat.Col(nil, i, x.View().Dense()), mat.Col(nil, j, x.View().Dense()), 2)
			c.SetSym(i, j, 2*math.Exp(-d*d/2))
		}
		c.SetSym(i, i, 2.1)
	}
	y := []float64{1, -1, 0.5, 2, 0, -0.3}
	normal, _ := distmv.NewNormal(make([]float64, 6), c, nil)
	if got, want := tp.Evidence(k, nugget, y).Data[0], -normal.LogProb(y); approx.Off(got-want, 1e-12) {
		t.Errorf("the evidence is %g, want %g", got, want)
	}
	var identity mat.Dense
	w := tp.Whitener(k, nugget).View().Dense()
	if identity.Product(w, c, w.T()); !mat.EqualApprox(&identity, mat.NewDiagDense(6, []float64{1, 1, 1, 1, 1, 1}), 1e-12) {
		t.Errorf("W C Wᵀ is\n%v", mat.Formatted(&identity))
	}
	if bad := tape.Full(1, 1, -5); !math.IsNaN(tp.Evidence(k, bad, y).Data[0]) || !math.IsNaN(tp.Whitener(k, bad).Data[0]) {
		t.Error("an indefinite matrix gave a number")
	}
}

func TestLSTMFollowsItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	w, x := tape.Normal(4, 3, 1, rng), tape.Normal(5, 1, 1, rng)
	got := new(tape.Tape).LSTM(w, x, 5)
	var h, c float64
	for step, u := range x.Data {
		sum := func(gate int) float64 { return floats.Dot(w.Row(gate), []float64{h, u, 1}) }
		sigmoid := func(gate int) float64 { return 1 / (1 + math.Exp(-sum(gate))) }
		c = sigmoid(1)*c + sigmoid(0)*math.Tanh(sum(3))
		if h = sigmoid(2) * math.Tanh(c); approx.Off(got.Data[step]-h, 1e-14) {
			t.Errorf("step %d: got %g, want %g", step, got.Data[step], h)
		}
	}
}

func TestAdam(t *testing.T) {
	early, late := tape.Full(1, 1, 3), tape.Full(1, 1, -5)
	adam := tape.NewAdam(matrices{early, late})
	descend := func(p *tape.Matrix, scale float64) bool {
		var tp tape.Tape
		tp.Backward(tp.Scale(scale, tp.Square(p)))
		return adam.Step(0.1)
	}
	for range 5 {
		descend(early, 1)
	}
	// A parameter's first step has the size of the rate, however late it comes.
	descend(late, 1)
	for range 500 {
		descend(early, 1)
	}
	if approx.Off(early.Data[0], 1e-6) || approx.Off(late.Data[0]+4.9, 1e-8) {
		t.Errorf("got %g and %g, want 0 and −4.9", early.Data[0], late.Data[0])
	}
	if before := late.Data[0]; descend(late, math.NaN()) || late.Data[0] != before {
		t.Error("Adam followed a NaN gradient")
	}
}

func TestAdamGetsOverASpike(t *testing.T) {
	p := tape.Full(1, 1, 0)
	adam := tape.NewAdam(matrices{p})
	for step := range 100 {
		slope := 1.0
		if step == 10 {
			slope = 1e12
		}
		var tp tape.Tape
		tp.Backward(tp.Scale(slope, p))
		adam.Step(0.1)
	}
	if approx.Above(p.Data[0], -8) {
		t.Errorf("100 steps of 0.1 reached %g", p.Data[0])
	}
}
