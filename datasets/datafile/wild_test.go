package datafile_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"runexp/datasets/datafile"
)

func TestWildValues(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noise := func(int) float64 { return 100 + 5*random.NormFloat64() }
	trend := func(k int) float64 { return float64(k) + random.NormFloat64() }
	for name, c := range map[string]struct {
		series func(k int) float64
		wild   map[int]float64
		want   string
	}{
		"one":           {noise, map[int]float64{90: 35000}, "line 92: 35000 stands far"},
		"on both sides": {noise, map[int]float64{0: -4000.5, 7: 2500, 299: 1e6}, "line 2: -4000.5 stands far"},
		"in a trend":    {trend, map[int]float64{20: 200}, "line 22: 200 stands far from its neighbours"},
		"noise":         {series: noise},
		"trend":         {series: trend},
		"growth":        {series: func(k int) float64 { return math.Exp(float64(k) / 10) }},
		"skewed":        {series: func(int) float64 { return math.Exp(random.NormFloat64()) }},
		"showers":       {series: func(int) float64 { return max(0, 10*random.ExpFloat64()-25) }},
		"impulse":       {series: func(int) float64 { return 0 }, wild: map[int]float64{5: 1000}},
		"step":          {series: func(k int) float64 { return float64(min(k/100, 1))*1000 + random.Float64() }},
	} {
		text := "y\n"
		for k := range 300 {
			x, isWild := c.wild[k]
			if !isWild {
				x = c.series(k)
			}
			text += fmt.Sprintln(x)
		}
		got := remarks(read(t, text))
		if !strings.HasPrefix(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if _, marker, ok := strings.Cut(got, "set missing: "); ok && len(c.wild) == 1 {
			if table, err := datafile.Read([]byte(text), datafile.Options{Missing: []string{marker}}); err != nil || remarks(table) != "" {
				t.Errorf("%s: missing: %s does not settle it: %v", name, marker, err)
			}
		}
	}
}

func TestEachSeriesOfAStackedFileHasItsOwnWildValues(t *testing.T) {
	text, rows := "id,y\n", [2][]int{}
	for k := range 200 {
		text += fmt.Sprintf("%d,%g\n", k%2, map[bool]float64{true: 50, false: math.Pow(100, float64(k%2)) * math.Sin(float64(k))}[k == 20])
		rows[k%2] = append(rows[k%2], k)
	}
	table := read(t, text)
	if whole, small, large := remarks(table), remarks(table.Select(rows[0])), remarks(table.Select(rows[1])); whole+large != "" || !strings.HasPrefix(small, "line 22: 50 ") {
		t.Errorf("the warnings are %q for the file, and %q and %q for its series", whole, small, large)
	}
}
