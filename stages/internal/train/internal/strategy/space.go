// Package strategy proposes the trials of a hyperparameter search. What it proposes depends
// on the seed and on the losses so far, and never on the budget or on timing.
package strategy

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/stage"
)

// A Dimension is the values that one option may take.
type Dimension struct {
	Choices []any    `json:"choices" short:"true" help:"a list of values, or a range of whole numbers such as 2..20"`
	Min     *float64 `json:"min" help:"the low end of a range"`
	Max     *float64 `json:"max" help:"its high end"`
	Log     bool     `json:"log" help:"spread the range evenly in the logarithm"`
	Integer bool     `json:"integer" help:"take whole numbers alone"`
	Points  int      `json:"points" min:"2" max:"1000000" help:"values of the range on a grid; by default 5, or each of its whole numbers if it is linear"`
}

// Check refuses an empty range, and turns the text 2..20 into one.
func (d *Dimension) Check() error {
	if len(d.Choices) == 1 && d.Min == nil && d.Max == nil {
		text, _ := d.Choices[0].(string)
		from, to, _ := strings.Cut(text, "..")
		low, errLow := strconv.Atoi(strings.TrimSpace(from))
		if high, errHigh := strconv.Atoi(strings.TrimSpace(to)); errLow == nil && errHigh == nil {
			d.Choices, d.Min, d.Max, d.Integer = nil, new(float64(low)), new(float64(high)), true
		}
	}
	switch {
	case len(d.Choices) > 0 && (d.Min != nil || d.Max != nil || d.Log || d.Integer || d.Points > 0):
		return errors.New("give choices or a range, not both")
	case len(d.Choices) > 0:
		return distinct(d.Choices)
	case d.Min == nil || d.Max == nil:
		return errors.New("it needs a list of choices, a range such as 2..20, or both min and max")
	case *d.Min > *d.Max:
		return fmt.Errorf("the range from %g to %g is empty", *d.Min, *d.Max)
	case max(-*d.Min, *d.Max) > 1e15:
		return errors.New("a range must lie within ±1e15")
	case d.Log && *d.Min <= 0:
		return fmt.Errorf("a log range must start above 0, not at %g", *d.Min)
	case d.Integer && (*d.Min != math.Trunc(*d.Min) || *d.Max != math.Trunc(*d.Max)):
		return fmt.Errorf("an integer range needs whole ends, not %g and %g", *d.Min, *d.Max)
	}
	return nil
}

func distinct(choices []any) error {
	seen := map[string]bool{}
	for _, c := range choices {
		text := fmt.Sprint(c)
		if seen[text] {
			return fmt.Errorf("the choice %s is listed twice", text)
		}
		seen[text] = true
	}
	return nil
}

// Value returns what a coordinate of a Point stands for.
func (d *Dimension) Value(x float64) any {
	switch {
	case len(d.Choices) > 0:
		return d.Choices[int(x)]
	case d.Integer:
		return int64(x)
	}
	return x
}

// Corners returns the coordinates of every choice, or of both ends of the range.
func (d *Dimension) Corners() []float64 {
	if len(d.Choices) == 0 {
		return []float64{*d.Min, *d.Max}
	}
	all := make([]float64, len(d.Choices))
	for i := range all {
		all[i] = float64(i)
	}
	return all
}

// AtMost leaves a dimension its values up to most, or else just that one.
func (d *Dimension) AtMost(most int) Dimension {
	narrow := *d
	narrow.Choices = slices.DeleteFunc(slices.Clone(narrow.Choices), func(choice any) bool {
		lags, err := strconv.Atoi(stage.Text(choice))
		return err == nil && lags > most
	})
	switch {
	case len(narrow.Choices) > 0:
	case narrow.Min != nil && *narrow.Min < float64(most):
		narrow.Max = new(min(*narrow.Max, float64(most)))
	case narrow.Min == nil || *narrow.Max > float64(most):
		narrow = Dimension{Choices: []any{int64(most)}}
	}
	return narrow
}

// ends returns the range on the scale in which it is even. Each whole number has margin
// to either side.
func (d *Dimension) ends(margin float64) (low, high float64) {
	low, high = *d.Min, *d.Max
	if d.Integer {
		low, high = low-margin, high+margin
	}
	if d.Log {
		return math.Log(low), math.Log(high)
	}
	return low, high
}

// at returns the coordinate a fraction u of the way along.
func (d *Dimension) at(u, margin float64) float64 {
	if n := float64(len(d.Choices)); n > 0 {
		return min(math.Floor(u*n), n-1)
	}
	low, high := d.ends(margin)
	x := low + u*(high-low)
	if d.Log {
		x = math.Exp(x)
	}
	if d.Integer {
		x = math.Round(x)
	} else if width := *d.Max - *d.Min; width > 0 {
		// Four digits of the range or of the value keep trials readable and the same on every processor.
		digits := 4 + max(0, int(math.Ceil(math.Log10(max(math.Abs(x), width)/width))))
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	}
	return min(max(x, *d.Min), *d.Max) + 0 // the sum turns −0 into 0
}

// fraction is the inverse of at.
func (d *Dimension) fraction(x float64) float64 {
	if n := float64(len(d.Choices)); n > 0 {
		return (x + 0.5) / n
	}
	low, high := d.ends(0.5)
	if d.Log {
		x = math.Log(x)
	}
	if high == low {
		return 0.5
	}
	return (x - low) / (high - low)
}

// grid returns the coordinates on a grid, but no more than limit of them.
func (d *Dimension) grid(limit int) []float64 {
	if len(d.Choices) > 0 {
		return d.Corners()
	}
	var all []float64
	if d.Points == 0 && d.Integer && !d.Log {
		for x := *d.Min; x <= *d.Max && len(all) < limit; x++ {
			all = append(all, x)
		}
		return all
	}
	points := d.Points
	if points == 0 {
		points = 5
	}
	for i := 0; i < points && len(all) < limit; i++ {
		if x := d.at(float64(i)/float64(points-1), 0); i == 0 || x != all[len(all)-1] {
			all = append(all, x)
		}
	}
	return all
}

// A Space has a Dimension for each option.
type Space []Dimension

// A Point has a coordinate for each Dimension: a value of its range, or the index of a choice.
type Point []float64

func (p Point) key() string { return fmt.Sprint([]float64(p)) }

// Grid returns the first limit points of the grid. The last dimension changes fastest.
func (s Space) Grid(limit int) []Point {
	points := []Point{{}}
	for _, d := range s {
		var longer []Point
		values := d.grid(limit)
		for _, p := range points {
			for _, x := range values[:min(len(values), limit-len(longer))] {
				longer = append(longer, append(p[:len(p):len(p)], x))
			}
		}
		points = longer
	}
	return points
}
