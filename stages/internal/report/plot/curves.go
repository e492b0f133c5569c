package plot

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/stages/internal/metric"
	"runexp/stages/internal/report/plot/figure"
)

// coordinates places texts along an axis: as numbers or dates if they all are, and
// otherwise as categories in the order of their axis.
func (d *drawing) coordinates(name string, texts []string, categories bool) ([]float64, figure.Axis) {
	axis := figure.Axis{Label: d.header(name)}
	x, dates := parseAll(texts)
	if x != nil && !categories {
		axis.Dates = dates
		if !dates && d.ranks[name] != nil {
			axis.Whole = !slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) })
		}
		return x, axis
	}
	value := map[string]float64{}
	for i, s := range texts {
		d.rank(name, s, len(d.ranks[name]))
		value[s] = float64(d.ranks[name][s])
		if x != nil {
			value[s] = x[i]
		}
	}
	for i, s := range slices.SortedFunc(maps.Keys(value), func(a, b string) int { return cmp.Or(cmp.Compare(value[a], value[b]), cmp.Compare(a, b)) }) {
		value[s], axis.Categories = float64(i), append(axis.Categories, d.display(name, s))
	}
	x = make([]float64, len(texts))
	for i, s := range texts {
		x[i] = value[s]
	}
	return x, axis
}

// addObservations makes one piece of the observations that differ only in their axes of repeats.
func (d *drawing) addObservations(l *Layer, observations []observation) error {
	xs, ys := make([]string, len(observations)), make([]string, len(observations))
	for i, r := range observations {
		xs[i], ys[i] = r.x, r.y
	}
	x, xAxis := d.coordinates(l.X, xs, l.Mark == "boxes")
	y, yAxis := d.coordinates(l.Y, ys, false)
	if l.Density && xAxis.Categories != nil {
		return fmt.Errorf("a density needs numbers, and %s holds text", l.X)
	}
	var order []string
	groups, repeats := map[string]piece{}, map[string]map[string]*figure.Curve{}
	for i, r := range observations {
		at := d.group(l, r.at)
		key, repeat := fmt.Sprint(at), fmt.Sprint(r.at)
		if repeats[key] == nil {
			order, repeats[key] = append(order, key), map[string]*figure.Curve{}
			groups[key] = piece{layer: l, at: at, x: xAxis, y: yAxis, surface: &figure.Surface{Label: d.header(l.Z)}}
		}
		if repeats[key][repeat] == nil {
			repeats[key][repeat] = &figure.Curve{}
		}
		c, s := repeats[key][repeat], groups[key].surface
		if l.Z != "" {
			s.X, s.Y, s.Z = append(s.X, x[i]), append(s.Y, y[i]), append(s.Z, r.z)
			continue
		}
		c.X, c.Y = append(c.X, x[i]), append(c.Y, y[i])
		if l.hasInterval() && !l.hides("band") {
			c.Low, c.High = append(c.Low, r.low), append(c.High, r.high)
		}
	}
	for _, key := range order {
		p := groups[key]
		if len(repeats[key]) > 1 && l.Z != "" {
			addOnce(&d.shown, "the median over "+strings.Join(d.Over, " and "))
		}
		if l.Z != "" {
			p.surface = medianSurface(p.surface)
		} else {
			var curves []figure.Curve
			for _, repeat := range slices.Sorted(maps.Keys(repeats[key])) {
				curves = append(curves, *repeats[key][repeat])
			}
			p.surface, p.curve = nil, d.combine(l, curves, xAxis.Categories != nil)
			if len(d.Layers) > 1 {
				p.curve.Label = d.header(cmp.Or(l.Y, l.X))
			}
		}
		if l.Density {
			p.y = figure.Axis{Label: "density"}
		}
		d.pieces = append(d.pieces, p)
	}
	return nil
}

// combine makes one curve of its repeats.
func (d *drawing) combine(l *Layer, repeats []figure.Curve, categories bool) figure.Curve {
	var all figure.Curve
	for _, c := range repeats {
		if l.Scores != nil || l.Best != "" {
			sortByX(&c)
		}
		if l.Best != "" {
			bestSoFar(c.Y, l.Best == "max")
		}
		if l.Mark == "paths" { // a gap keeps each repeat apart
			c.X, c.Y = append(c.X, math.NaN()), append(c.Y, math.NaN())
		}
		all.X, all.Y = append(all.X, c.X...), append(all.Y, c.Y...)
	}
	switch {
	case l.Density:
		all.X, all.Y = figure.Density(all.X)
	case l.Mark == "boxes" || l.Mark == "paths" || l.Mark == "points" && !l.hasInterval():
	case len(repeats) == 1:
		all.Low, all.High = repeats[0].Low, repeats[0].High
	case l.hides("band"):
		all = medianCurve(all)
		all.Low, all.High = nil, nil
		addOnce(&d.shown, "the median over "+strings.Join(d.Over, " and "))
	default:
		all = medianCurve(all)
		addOnce(&d.shown, "the median and the range over "+strings.Join(d.Over, " and "))
	}
	switch {
	case l.Mark != "":
		all.Mark = figure.Mark(l.Mark)
	case l.Best != "":
		all.Mark = figure.Steps
	case categories:
		all.Mark = figure.Points
	case l.Scores != nil && len(all.X) <= 20:
		all.Mark = figure.Joined
	default:
		all.Mark = figure.Line
	}
	return all
}

func sortByX(c *figure.Curve) {
	order := make([]int, len(c.X))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(c.X[i], c.X[j]) })
	for _, values := range [][]float64{c.X, c.Y, c.Low, c.High} {
		old := slices.Clone(values)
		for i := range values {
			values[i] = old[order[i]]
		}
	}
}

// bestSoFar passes over values that are missing or diverged.
func bestSoFar(y []float64, highest bool) {
	best := math.NaN()
	for i, v := range y {
		if !math.IsInf(v, 0) && (math.IsNaN(best) || highest && v > best || !highest && v < best) {
			best = v
		}
		y[i] = best
	}
}

// spread returns the least, the median and the greatest of the values that are present.
// A score that diverged is +Inf, and so ranks worst.
func spread(values []float64) (low, median, high float64) {
	values = slices.DeleteFunc(values, math.IsNaN)
	slices.Sort(values)
	if len(values) == 0 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	n := len(values)
	return values[0], metric.Quantile(values, 0.5), values[n-1]
}

func medianCurve(all figure.Curve) (c figure.Curve) {
	values := map[float64][]float64{}
	for i, x := range all.X {
		if !math.IsNaN(x) {
			values[x] = append(values[x], all.Y[i])
		}
	}
	for _, x := range slices.Sorted(maps.Keys(values)) {
		low, median, high := spread(values[x])
		c.X, c.Y, c.Low, c.High = append(c.X, x), append(c.Y, median), append(c.Low, low), append(c.High, high)
	}
	return c
}

func medianSurface(all *figure.Surface) *figure.Surface {
	s, values := &figure.Surface{Label: all.Label}, map[[2]float64][]float64{}
	for i, z := range all.Z {
		at := [2]float64{all.X[i], all.Y[i]}
		if values[at] == nil {
			s.X, s.Y = append(s.X, at[0]), append(s.Y, at[1])
		}
		values[at] = append(values[at], z)
	}
	for i := range s.X {
		_, median, _ := spread(values[[2]float64{s.X[i], s.Y[i]}])
		s.Z = append(s.Z, median)
	}
	return s
}
