package significance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func series(n int, change func(i, x float64) float64) (xs []float64) {
	for i := 1.0; i <= float64(n); i++ {
		xs = append(xs, change(i, math.Sin(1.7*i)+math.Cos(0.3*i)+0.25))
	}
	return xs
}

func plain(_, x float64) float64 { return x }

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*want }

// The values are those of R, which testdata/values.R prints.
func TestAgainstR(t *testing.T) {
	dm := func(d []float64, h int, wantTapered bool) float64 {
		p, tapered := DieboldMariano(d, h)
		if tapered != wantTapered {
			t.Errorf("at h = %d, tapered is %v", h, tapered)
		}
		return p
	}
	var ranks [][]float64
	for row := range slices.Chunk(series(32, func(i, x float64) float64 { return math.Round(2*x) + math.Mod(i-1, 4) }), 4) {
		ranks = append(ranks, Ranks(row))
	}
	zigzag := series(20, func(i, x float64) float64 { return math.Pow(-1, i) + 0.1*x + 0.1 })
	for name, c := range map[string][2]float64{
		"t":                 {T(series(12, plain)), 0.694823352427132},
		"t, of huge values": {T(series(12, func(_, x float64) float64 { return 1e200 * x })), 0.694823352427132},
		"wilcoxon, exact":   {Wilcoxon(series(30, plain)), 0.164184082299471},
		"wilcoxon, normal":  {Wilcoxon(series(80, plain)), 0.0922789574654524},
		"wilcoxon, tied":    {Wilcoxon(series(40, func(_, x float64) float64 { return math.Round(x) })), 0.351224697485006},
		"diebold-mariano 1": {dm(series(40, plain), 1, false), 0.217055443675477},
		"diebold-mariano 4": {dm(series(40, plain), 4, false), 0.455493456616062},
		"bartlett":          {dm(zigzag, 2, true), 0.0514178873628789},
		"friedman":          {Friedman(ranks), 0.0180150998377776},
	} {
		if !near(c[0], c[1], 1e-10) {
			t.Errorf("%s: p is %.15g, and R gives %.15g", name, c[0], c[1])
		}
	}
	for k, want := range map[int]float64{2: 0.740796754619226, 5: 2.30539012532501, 20: 11.2064768269936} {
		if got := CriticalDifference(k, 7, 0.95); !near(got, want, 1e-6) {
			t.Errorf("the critical difference of %d models is %v, and R gives %v", k, got, want)
		}
	}
	got := Holm([]float64{0.04, 0.01, 0.03, 0.6, 0.011})
	if !slices.EqualFunc(got, []float64{0.09, 0.05, 0.09, 0.6, 0.05}, func(a, b float64) bool { return near(a, b, 1e-12) }) {
		t.Errorf("Holm's correction gives %v", got)
	}
}

func TestWilcoxonWithTiesCountsEveryChoiceOfSigns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		d, sizes := make([]float64, 2+rng.IntN(9)), []float64{}
		for i := range d {
			sizes = append(sizes, float64(1+rng.IntN(4)))
			d[i] = math.Copysign(sizes[i], rng.Float64()-0.3)
		}
		ranks, seen, extreme := Ranks(sizes), 0.0, 0.0
		for i, r := range ranks {
			seen += math.Copysign(r, d[i])
		}
		for signs := range 1 << len(d) {
			sum := 0.0
			for i, r := range ranks {
				sum += r * float64(2*(signs>>i&1)-1)
			}
			if math.Abs(sum) >= math.Abs(seen) {
				extreme++
			}
		}
		if got, want := Wilcoxon(d), extreme/float64(int(1)<<len(d)); !near(got, want, 1e-12) {
			t.Errorf("p of %v is %v, and counting gives %v", d, got, want)
		}
	}
}

func TestEqualModelsHaveAPOfOne(t *testing.T) {
	zeros := make([]float64, 5)
	dm, _ := DieboldMariano(zeros, 2)
	if got := []float64{T(zeros), Wilcoxon(zeros), dm, Friedman([][]float64{Ranks(zeros), Ranks(zeros)})}; !slices.Equal(got, []float64{1, 1, 1, 1}) {
		t.Errorf("the p-values are %v", got)
	}
}
