package plot

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/report/plot/figure"
)

// panelAxis holds the layers' own panel titles.
const panelAxis = "panel"

// A drawing holds a figure as it is made.
type drawing struct {
	*Plot
	pieces []piece
	// These are listed under the panels.
	shown, failed, diverged, stateless []string
	// records says that the data or forecasts have named records, and separate that the
	// training records have panels of their own.
	records, separate bool
	// ranks orders the values of each axis.
	ranks map[string]map[string]int
}

// A place holds the value of each of some axes, as text.
type place map[string]string

// A source is an input that passed the filters.
type source struct {
	stage.Input
	at place
}

// A piece is a curve or a surface, with what is needed to put it in a panel.
type piece struct {
	layer *Layer
	at    place
	x, y  figure.Axis
	curve figure.Curve
	// shared says that the curve's label is complete, as that of the truth is.
	shared  bool
	surface *figure.Surface
}

// with returns at with one more axis, and records the order of its values.
func (d *drawing) with(at place, axis, value string) place {
	d.rank(axis, value, len(d.ranks[axis]))
	more := place{axis: value}
	maps.Copy(more, at)
	return more
}

func (d *drawing) rank(axis, value string, rank int) {
	if d.ranks == nil {
		d.ranks = map[string]map[string]int{}
	}
	if d.ranks[axis] == nil {
		d.ranks[axis] = map[string]int{}
	}
	if _, known := d.ranks[axis][value]; !known {
		d.ranks[axis][value] = rank
	}
}

// passes applies the filters of the plot and the layer.
func (d *drawing) passes(l *Layer, at place) bool {
	for _, filter := range []Filter{d.Where, l.Where} {
		for axis, allowed := range filter {
			if v, has := at[axis]; has && !scores.Among(v, allowed) {
				return false
			}
		}
	}
	return true
}

// choose returns the inputs that pass the filters and did not fail. One that failed
// keeps its panel, and is named under the figure.
func (d *drawing) choose(l *Layer, inputs []stage.Input) (chosen []source) {
	for _, in := range inputs {
		at := place{}
		for _, c := range in.At {
			at[c.Axis] = stage.Text(c.Value)
			d.rank(c.Axis, at[c.Axis], c.Rank)
		}
		if l.Panel != "" {
			at = d.with(at, panelAxis, l.Panel)
		}
		switch {
		case !d.passes(l, at):
		case in.Failure != "":
			addOnce(&d.failed, d.name(l, at))
			d.pieces = append(d.pieces, piece{layer: l, at: at})
		default:
			chosen = append(chosen, source{in, at})
		}
	}
	return chosen
}

// repeats reports whether an axis is summarised.
func (d *drawing) repeats(l *Layer, axis string) bool {
	return slices.Contains(d.Over, axis) && !slices.Contains(d.Panels, axis) && axis != l.X && axis != l.Y
}

// group returns at without the axes of repeats.
func (d *drawing) group(l *Layer, at place) place {
	kept := maps.Clone(at)
	maps.DeleteFunc(kept, func(axis, _ string) bool { return d.repeats(l, axis) })
	return kept
}

// firsts keeps the first of each set of repeats, and says which that is.
func (d *drawing) firsts(l *Layer, sources []source) (kept []source) {
	first := map[string]place{}
	for _, s := range sources {
		key := fmt.Sprint(d.group(l, s.at))
		if first[key] == nil {
			first[key], kept = s.at, append(kept, s)
			continue
		}
		shown := slices.DeleteFunc(slices.Clone(d.Over), func(axis string) bool { return !d.repeats(l, axis) })
		addOnce(&d.shown, d.describe(first[key], shown))
	}
	return kept
}

func addOnce(list *[]string, text string) {
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

func (d *drawing) header(name string) string { return cmp.Or(d.Headers[name], name) }

// display returns a value's name, which is the value itself if labels gives none.
func (d *drawing) display(axis, value string) string {
	for _, key := range slices.Sorted(maps.Keys(d.Labels[axis])) {
		if scores.Same(key, value) {
			return d.Labels[axis][key]
		}
	}
	return value
}

// describe names some axis values. A number or a boolean comes with its axis.
func (d *drawing) describe(at place, axes []string) string {
	var parts []string
	for _, axis := range axes {
		value, has := at[axis]
		text := d.display(axis, value)
		if _, err := strconv.ParseFloat(text, 64); (err == nil || text == "true" || text == "false") && axis != panelAxis {
			text = d.header(axis) + " " + text
		}
		if has && text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, ", ")
}

// name says which result is meant, in a remark.
func (d *drawing) name(l *Layer, at place) string {
	names, _ := l.sources()
	return cmp.Or(join(l.Label, d.describe(at, slices.Sorted(maps.Keys(at)))), "the "+names[0])
}

func join(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + ", " + b
}

// within reports whether every axis of at has the same value in other.
func (at place) within(other place) bool {
	for axis, v := range at {
		if w, has := other[axis]; !has || w != v {
			return false
		}
	}
	return true
}

func (at place) only(axes []string) place {
	kept := maps.Clone(at)
	maps.DeleteFunc(kept, func(axis, _ string) bool { return !slices.Contains(axes, axis) })
	return kept
}
