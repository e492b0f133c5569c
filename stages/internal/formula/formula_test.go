package formula

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func evaluate(text string, x, y float64) (float64, error) {
	tree, err := Parse(text)
	if err != nil {
		return 0, err
	}
	var (
		p      Program
		result float64
	)
	err = p.Add(tree, &Scope{Constants: map[string]float64{"sigma": 10, "β": 0.5}, Variables: map[string]*float64{"x": &x, "y": &y}}, &result)
	p.Run()
	return result, err
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"8/3": 8.0 / 3, "7/2": 3.5, "-x^2": -9, "2^-x": 0.125, "2^3^2": 512, "x**y": 1.0 / 9, "-x*-y": -6, "+x": 3, "x - y - 1": 4, "x/y/2": -0.75,
		"1e-3 + .5": 0.501, "9223372036854775807 * 2": 1 << 64, "y % 3": 1, "mod(x, y)": -1, "sigma*(y − x)·β": -25, "cos(pi)": -1,
		"x > y": 1, "0 < x < 2": 0, "y < 0 <= x": 1, "x == 3 and y != 3": 1, "x < 0 || y > 0": 0, "not (x < 0)": 1,
		"x > 0 ? 1 : 2": 1, "if(y > 0, log(y), 5)": 5, "y > 0 and log(y) > 1": 0, "y < 0 or log(y) > 1": 1,
		"min(x, y, 0)": -2, "max(x, 1)": 3, "sign(y) + sign(0)": -1, "abs(y) + floor(2.5) + ceil(2.5) + round(2.5)": 10, "hypot(x, 4)": 5,
		"sum(i in 1..4, i*x)": 30, "sum(i in 1..sigma-7, sum(j in 1..i, j))": 10, "sum(i in 1..0, x)": 0, "sum(i in 1..2, i) + sum(i in 1..3, i)": 9,
	} {
		if got, err := evaluate(text, 3, -2); err != nil || got != want {
			t.Errorf("%s = %v, want %v: %v", text, got, want, err)
		}
	}
}

func TestNoConditionHidesNaN(t *testing.T) {
	for _, text := range []string{"log(y) > 0", "if(log(y) > 0, 1, 2)", "max(log(y), 1)", "sign(log(y))", "x > 0 and log(y) > 0", "not (log(y) > 0)"} {
		if got, err := evaluate(text, 3, -2); err != nil || !math.IsNaN(got) {
			t.Errorf("%s = %v, want NaN: %v", text, got, err)
		}
	}
}

// randomFormula returns a formula with its value, in which each operation is rounded by itself.
func randomFormula(rng *rand.Rand, depth int, x, y float64) (string, float64) {
	if depth == 0 || rng.IntN(6) == 0 {
		i := rng.IntN(4)
		return []string{"x", "y", "sigma", "0.3"}[i], []float64{x, y, 10, 0.3}[i]
	}
	a, u := randomFormula(rng, depth-1, x, y)
	b, v := randomFormula(rng, depth-1, x, y)
	power := 1 + rng.IntN(5)
	texts := []string{a + " + " + b, a + " - " + b, a + "*" + b, a + "*" + b, a + "/" + b, "-" + a, "sin(" + a + ")", fmt.Sprint(a, "^", power)}
	values := []float64{u + v, u - v, u * v, u * v, u / v, -u, math.Sin(u), math.Pow(u, float64(power))}
	i := rng.IntN(len(texts))
	return "(" + texts[i] + ")", values[i]
}

func TestFoldingAndJoiningInstructionsKeepTheBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		x, y := rng.NormFloat64(), rng.NormFloat64()
		text, want := randomFormula(rng, 4, x, y)
		if got, err := evaluate(text, x, y); err != nil || got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
			t.Fatalf("%s at %v, %v = %v, want %v: %v", text, x, y, got, want, err)
		}
	}
}

func TestMistakesAreFoundAtTheirColumn(t *testing.T) {
	for _, c := range []struct {
		text    string
		offset  int
		message string
	}{
		{"β*x + sigm", 6, `did you mean "sigma"`}, {"1 + coss(x)", 4, `did you mean "cos"`}, {"sigma(y - x)", 0, "write sigma*("},
		{"x + sin", 4, "is a function"}, {"sin(x, y)", 0, "one argument"}, {"max(x)", 0, "2 arguments"}, {"max(x", 5, "put it in quotes"},
		{"x +", 3, "ends too early"}, {"2 x", 2, "a product needs"}, {"x = 1", 2, "not expected"}, {" ", 0, "empty"},
		{"x // 2", 2, "floor"}, {"x /* y */", 2, "no comments"}, {"1 + |x|", 4, "abs"}, {"not x > 1", 0, "in brackets"},
		{"x[1]", 1, "square brackets"}, {`"a"`, 0, "only numbers"}, {"[1, 2]", 0, "only numbers"}, {"let a = 1; a", 4, "only numbers"},
		{"x; y", 0, "only numbers"}, {"now()", 0, "no function"}, {"$env", 0, "no name"}, {"1..3", 1, "write a sum"}, {"sum(x)", 0, "write a sum"},
		{"sum(x in 1..2, x)", 4, "another index"}, {"sum(i in 1..x, i)", 12, "numbers and constants"}, {"sum(i in 1..2.5, i)", 12, "whole"},
		{"sum(i in 9..0, i)", 10, "must rise"}, {"sum(i in 1..1e300, i)", 19, "limit"}, {strings.Repeat("x+", 5000) + "x", 0, "limit is 10000"},
	} {
		_, err := evaluate(c.text, 1, 1)
		if e, ok := errors.AsType[*Error](err); !ok || e.Offset != c.offset || !strings.Contains(e.Message, c.message) {
			t.Errorf("%.30s: got %#v, want %q at %d", c.text, err, c.message, c.offset)
		}
	}
}

func TestAFormulaThatDoublesAtEachLevelIsRefused(t *testing.T) {
	if _, err := Parse(strings.Repeat("0<(", 60) + "x" + strings.Repeat(")<1", 60)); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Error(err)
	}
}

func TestNoTextPanics(t *testing.T) {
	words := strings.Fields(`x y sigma 1 0.5 ( ) ( ) , + - * / ^ < ? : .. in not and sum if min sin map # . [ ] { } " ; ! % ?? :: é`)
	rng, accepted := rand.New(rand.NewPCG(3, 4)), 0
	for range 20000 {
		var text strings.Builder
		for range 1 + rng.IntN(7) {
			text.WriteString(words[rng.IntN(len(words))] + " ")
		}
		_, err := evaluate(text.String(), 1, 2)
		if err == nil {
			accepted++
		} else if _, placed := errors.AsType[*Error](err); !placed {
			t.Fatalf("%s: %v has no place", &text, err)
		}
	}
	if accepted == 0 {
		t.Error("no text was a formula")
	}
}
