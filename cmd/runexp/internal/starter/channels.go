package starter

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/datasets/datafile"
)

var (
	outputName = regexp.MustCompile(`^(?:[yYzZ]|[oO]ut(?:puts?)?|[tT]arget)((?:[^a-z].*)?)$`)
	inputName  = regexp.MustCompile(`^(?:[uUxX]|[iI]n(?:puts?)?)((?:[^a-z].*)?)$`)
	// datePart and quantity are weaker hints: the first is never the output, and the second often is.
	datePart = regexp.MustCompile(`(?i)^(year|yr|month|mnth|day|weekday|hour|hr|minute)$`)
	quantity = regexp.MustCompile(`(?i)^(cnt|count|sales|demand|load|value)$`)
)

// channels guesses what the user has not said. The output is the column named like one, or
// else the last that looks measured. The inputs are those named to match it, or else the rest.
func (f File) channels(keys []int) (outputs, inputs []int, err error) {
	outputs, err = f.findAll(f.Output)
	inputs, failure := f.findAll(f.Inputs)
	if err = errors.Join(err, failure); err != nil {
		return nil, nil, err
	}
	var usable []int
	for i, c := range f.Columns {
		gaps, _, _, _ := c.Summary()
		if c.Kind == datafile.Numbers && c.Problem == "" && 2*gaps < len(c.Values) && i != f.Time && !slices.Contains(slices.Concat(keys, outputs, inputs), i) {
			usable = append(usable, i)
		}
	}
	if len(outputs) == 0 && len(usable) == 0 {
		return nil, nil, errors.New("no column suggests itself as the output; name one with --output")
	} else if len(outputs) == 0 {
		outputs = []int{f.guessOutput(usable)}
	}
	if f.Inputs != nil {
		return outputs, inputs, nil
	}
	output := f.Columns[outputs[0]]
	usable = slices.DeleteFunc(usable, func(i int) bool {
		c := f.Columns[i]
		return i == outputs[0] || len(c.Values) != len(output.Values) || isCounter(c.Values) || outputName.MatchString(c.Name)
	})
	var named, paired []int
	for _, i := range usable {
		if in := inputName.FindStringSubmatch(f.Columns[i].Name); in != nil {
			named = append(named, i)
			if outputName.ReplaceAllString(output.Name, "$1") == in[1] {
				paired = append(paired, i)
			}
		}
	}
	for _, inputs = range [][]int{paired, named, usable} {
		if len(inputs) > 0 {
			break
		}
	}
	return outputs, inputs[:min(len(inputs), mostInputs)], nil
}

// isCounter reports whether values are constant, or rise as a year or a row number does. A
// column with only two or three levels may be a step input, and is no counter.
func isCounter(values []float64) bool {
	if !slices.IsSorted(values) {
		return false
	}
	levels := len(slices.Compact(slices.Clone(values)))
	return levels == 1 || levels > 3
}

func (f File) guessOutput(usable []int) int {
	best, bestRank := usable[0], -1
	for _, i := range usable {
		c, rank := f.Columns[i], 0
		if _, _, least, most := c.Summary(); least < most {
			rank++
		}
		if slices.ContainsFunc(c.Values, func(x float64) bool { return x-math.Trunc(x) > 0 }) && !inputName.MatchString(c.Name) {
			rank++
		}
		if datePart.MatchString(c.Name) {
			rank = 0
		} else if quantity.MatchString(c.Name) {
			rank *= 3
		}
		if outputName.MatchString(c.Name) {
			return i
		}
		if rank >= bestRank {
			best, bestRank = i, rank
		}
	}
	return best
}

// leaks warns of each input that is nearly an output itself, perhaps in other units or shifted
// by a sample. Two series that merely share a trend are told apart by their changes.
func (f File) leaks(outputs, inputs []int) (warnings []string) {
	for _, o := range outputs {
		for _, i := range inputs {
			y, u := f.Columns[o].Values, f.Columns[i].Values
			for _, shift := range []int{0, 1, -1} {
				levels, changes := correlation(y, u, shift), correlation(differences(y), differences(u), shift)
				if levels > 0.98 && changes > 0.9 || shift == 0 && levels > 0.995 && changes > 0.3 {
					warnings = append(warnings, fmt.Sprintf("the input %q is nearly the output %q itself (correlation %.4f). "+
						"Unless it is really known ahead, the scores will flatter the models; choose the inputs with --inputs", f.Columns[i].Name, f.Columns[o].Name, levels))
					break
				}
			}
		}
	}
	return warnings
}

// correlation returns |corr(y(t), u(t − shift))|, or NaN.
func correlation(y, u []float64, shift int) float64 {
	var a, b []float64
	for t := max(shift, 0); t < min(len(y), len(u)+shift); t++ {
		if !math.IsNaN(y[t] + u[t-shift]) {
			a, b = append(a, y[t]), append(b, u[t-shift])
		}
	}
	return math.Abs(stat.Correlation(a, b, nil))
}

func differences(x []float64) (changes []float64) {
	for t := 1; t < len(x); t++ {
		changes = append(changes, x[t]-x[t-1])
	}
	return changes
}

// areCounts reports whether the columns hold whole numbers from zero up, some of them zero.
func (f File) areCounts(columns []int) bool {
	return !slices.ContainsFunc(columns, func(i int) bool {
		values := f.Columns[i].Values
		return !slices.Contains(values, 0) || slices.ContainsFunc(values, func(x float64) bool { return x < 0 || x > math.Trunc(x) })
	})
}
