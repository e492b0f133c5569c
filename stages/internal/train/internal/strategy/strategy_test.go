package strategy

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize/functions"

	"runexp/models/testdata/approx"
)

func between(low, high float64) Dimension { return Dimension{Min: &low, Max: &high} }

func mixed(t *testing.T) Space {
	s := Space{{Choices: []any{"a", "b", "c"}}, {Choices: []any{"-2..40"}}, {Min: new(1e-3), Max: new(10.0), Log: true}}
	for i := range s {
		if err := s[i].Check(); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func run(t *testing.T, s Settings, f func([]float64) float64) []Trial {
	trials, err := Run(t.Context(), s, func(points []Point) (losses []float64, _ error) {
		for _, p := range points {
			losses = append(losses, f(p))
		}
		return losses, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return trials
}

// hartmann3 has its minimum, −3.86278, inside the unit cube.
func hartmann3(x []float64) (sum float64) {
	a := [4][3]float64{{3, 10, 30}, {0.1, 10, 35}, {3, 10, 30}, {0.1, 10, 35}}
	p := [4][3]float64{{0.3689, 0.1170, 0.2673}, {0.4699, 0.4387, 0.7470}, {0.1091, 0.8732, 0.5547}, {0.0381, 0.5743, 0.8828}}
	for i, c := range []float64{1, 1.2, 3, 3.2} {
		var e float64
		for j := range x {
			e += a[i][j] * (x[j] - p[i][j]) * (x[j] - p[i][j])
		}
		sum -= c * math.Exp(-e)
	}
	return sum
}

// With -v, this prints the table in docs/guide/search.md.
func TestBayesBeatsRandom(t *testing.T) {
	const seeds = 20
	for _, c := range []struct {
		name  string
		f     func([]float64) float64
		least float64
		space Space
	}{
		{"Branin", functions.BraninHoo{}.Func, 0.397887, Space{between(-5, 10), between(0, 15)}},
		{"Hartmann 3", hartmann3, -3.86278, slices.Repeat(Space{between(0, 1)}, 3)},
		{"Rosenbrock 4", functions.ExtendedRosenbrock{}.Func, 0, slices.Repeat(Space{between(-2, 2)}, 4)},
	} {
		regrets, wins := map[string][]float64{}, 0
		for seed := range seeds {
			for _, strategy := range []string{Bayes, Random} {
				best := math.Inf(1)
				for _, trial := range run(t, Settings{c.space, strategy, 30, 6, 2, seed}, c.f) {
					best = min(best, trial.Loss-c.least)
				}
				regrets[strategy] = append(regrets[strategy], best)
			}
			if regrets[Bayes][seed] < regrets[Random][seed] {
				wins++
			}
		}
		median := func(x []float64) float64 { slices.Sort(x); return (x[seeds/2-1] + x[seeds/2]) / 2 }
		t.Logf("%s: median regret %.3g for bayes and %.3g for random; bayes wins %d of %d", c.name, median(regrets[Bayes]), median(regrets[Random]), wins, seeds)
		// A fair coin wins 15 of 20 with probability 0.02.
		if wins < 15 {
			t.Errorf("%s: too few wins", c.name)
		}
	}
}

func TestALargerBudgetExtendsTheSameTrials(t *testing.T) {
	loss := func(p []float64) float64 {
		if p[0] == 1 {
			return math.Inf(1)
		}
		return math.Abs(p[1]-7) + math.Abs(math.Log(p[2]))
	}
	for _, strategy := range []string{Grid, Random, Bayes} {
		s := Settings{mixed(t), strategy, 17, 5, 3, 1}
		long, seen := run(t, s, loss), map[string]bool{}
		for _, trial := range long {
			p := trial.Point
			if seen[p.key()] || p[1] != math.Trunc(p[1]) || approx.Below(p[1], -2) || approx.Above(p[1], 40) || approx.Below(p[2], 1e-3) || approx.Above(p[2], 10) {
				t.Errorf("%s: %v is repeated, or outside the space", strategy, p)
			}
			seen[p.key()] = true
		}
		for _, s.Budget = range []int{3, 9, 14} {
			if short := run(t, s, loss); !reflect.DeepEqual(short, long[:s.Budget]) {
				t.Errorf("%s: the trials at budget %d are not the first of those at 17", strategy, s.Budget)
			}
		}
	}
}

func TestASmallSpaceIsUsedUp(t *testing.T) {
	space := Space{{Choices: []any{true, false}}, {Min: new(-1.0), Max: new(2.0), Integer: true}, between(3, 3)}
	for _, strategy := range []string{Grid, Random, Bayes} {
		for name, loss := range map[string]func([]float64) float64{
			"sloped": func(p []float64) float64 { return p[0] + p[1] },
			"flat":   func([]float64) float64 { return 1 },
			"failed": func([]float64) float64 { return math.Inf(1) },
		} {
			if n := len(run(t, Settings{space, strategy, 20, 3, 2, 1}, loss)); n != 8 {
				t.Errorf("%s, %s: %d trials of 8 points", strategy, name, n)
			}
		}
	}
}

func TestALongSearchModelsASampleOfItsTrials(t *testing.T) {
	var trials []Trial
	for i := range 3*modelled + 1 {
		trials = append(trials, Trial{Point{float64(i)}, -float64(i)})
	}
	kept := newSurrogate(Space{between(0, 1000)}, trials).trials
	if len(kept) != modelled || kept[0].Point[0] != 3*modelled || approx.Above(kept[modelled-1].Point[0], 10) {
		t.Errorf("%d trials, from %v to %v", len(kept), kept[0], kept[len(kept)-1])
	}
}

func TestGrid(t *testing.T) {
	got := Space{{Min: new(0.01), Max: new(1.0), Log: true, Points: 3}, {Choices: []any{"x", "y"}}}.Grid(100)
	if want := []Point{{0.01, 0}, {0.01, 1}, {0.1, 0}, {0.1, 1}, {1, 0}, {1, 1}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestMistakes(t *testing.T) {
	for want, d := range map[string]Dimension{
		"is empty":     {Choices: []any{"5..2"}},
		"both min":     {Min: new(1.0)},
		"above 0":      {Min: new(0.0), Max: new(1.0), Log: true},
		"whole ends":   {Min: new(0.5), Max: new(3.0), Integer: true},
		"not both":     {Choices: []any{1, 2}, Log: true},
		"listed twice": {Choices: []any{1, 1}},
	} {
		if err := d.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
