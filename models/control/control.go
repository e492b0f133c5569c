package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
)

// A Law picks, at each sample k, the input u that minimises, if held for P samples,
//
//	(r − ŷ(k+P))² + VariancePenalty var ŷ(k+P) + MovePenalty (u − u(k−1))²
//
// The reference r = w + (y(k) − w) exp(−P/TimeConstant) nears the set point w. With
// Correct, ŷ includes the error that the model made over the last P samples, so that the
// loop can rest only at the set point.
type Law struct {
	Horizon         int      `json:"horizon" min:"1" max:"10000" help:"P, the steps ahead at which the output should meet the reference"`
	TimeConstant    float64  `json:"time_constant" min:"0" help:"in samples, of the reference's approach to the set point; 0 aims straight at it"`
	VariancePenalty float64  `json:"variance_penalty" min:"0" help:"weight of the forecast's variance; 1 minimises the expected squared error"`
	MovePenalty     float64  `json:"move_penalty" min:"0" help:"weight of the squared change of the input"`
	Correct         bool     `json:"correct" help:"add the model's error over the last horizon samples to its forecast, which removes steady offsets"`
	Low             *float64 `json:"low" min:"-1e100" max:"1e100" help:"lowest input; by default there is no limit"`
	High            *float64 `json:"high" min:"-1e100" max:"1e100" help:"highest input; by default there is no limit"`
	Method          string   `json:"method" choices:"exact,taylor,monte-carlo,naive" help:"how the model looks ahead; by default, its best"`
	Seed            int      `json:"seed" help:"source of all randomness"`
}

// DefaultLaw looks eight samples ahead, without limits or penalties.
func DefaultLaw() Law { return Law{Horizon: 8, TimeConstant: 3, Seed: 1} }

// Check refuses limits in the wrong order.
func (l *Law) Check() error {
	if l.Low != nil && l.High != nil && *l.Low >= *l.High {
		return fmt.Errorf("low (%g) must be below high (%g)", *l.Low, *l.High)
	}
	return nil
}

// A Controller steers one output of a model by one input. Other inputs keep their last values.
type Controller struct {
	Law
	Model         *forecast.Fitted
	Output, Input int
	// From and To bound the inputs that the model was trained on. Where the Law sets no
	// limit, the search starts between them, and leaves only downhill.
	From, To float64
}

// A Move is an input, and what the model expects at the horizon if it is held.
type Move struct {
	Input, Mean, Variance float64
}

// Decide returns the input for the last sample of past, which holds the previous input there.
func (c *Controller) Decide(ctx context.Context, past forecast.Series, setPoint float64) (Move, error) {
	k := past.Len() - 1
	if k < 0 || c.Horizon < 1 || c.Output >= len(past.Outputs) || c.Input >= len(past.Inputs) {
		return Move{}, errors.New("a controller needs a horizon, and a past that has its output and its input")
	}
	q := forecast.Query{
		Past: past.Append(past.Slice(0, 0)), Inputs: forecast.Grid(len(past.Inputs), c.Horizon), Steps: c.Horizon,
		Method: forecast.Method(c.Method), Seed: c.Seed,
	}
	previous, reference := past.Inputs[c.Input][k], setPoint
	if c.TimeConstant > 0 {
		reference += (past.Outputs[c.Output][k] - setPoint) * math.Exp(-float64(c.Horizon)/c.TimeConstant)
	}
	bias, failure := c.bias(ctx, past)
	try := func(u float64) (Move, float64) {
		q.Past.Inputs[c.Input][k] = u
		for i, held := range q.Inputs {
			for step := range held {
				held[step] = q.Past.Inputs[i][k]
			}
		}
		f, err := c.Model.Forecast(ctx, q)
		if err == nil && f.Variance == nil && c.VariancePenalty > 0 {
			err = errors.New("the model gives no variance, so variance_penalty must be 0")
		}
		failure = cmp.Or(failure, err)
		if err != nil || f.Diverged {
			return Move{}, math.Inf(1)
		}
		m := Move{Input: u, Mean: f.Mean[c.Output][c.Horizon-1] + bias, Variance: math.NaN()}
		variance := 0.0
		if f.Variance != nil {
			variance = f.Variance[c.Output][c.Horizon-1]
			m.Variance = variance
		}
		return m, (reference-m.Mean)*(reference-m.Mean) + c.VariancePenalty*variance + c.MovePenalty*(u-previous)*(u-previous)
	}
	spread := c.Model.Outputs[c.Output].Spread
	u := c.search(func(u float64) float64 { _, cost := try(u); return cost }, previous, 1e-8*spread*spread)
	move, cost := try(u)
	if failure == nil && math.IsInf(cost, 1) {
		failure = errors.New("the model's forecast diverges for every input that was tried")
	}
	return move, failure
}

// bias returns the newest output less its forecast from Horizon samples before, or 0 if
// that is not asked for, or not known.
func (c *Controller) bias(ctx context.Context, past forecast.Series) (float64, error) {
	if !c.Correct {
		return 0, nil
	}
	if past.Len() <= c.Horizon {
		return 0, fmt.Errorf("correct needs more than the horizon's %d past samples, and there are %d", c.Horizon, past.Len())
	}
	q := past.Query(past.Len()-c.Horizon, c.Horizon)
	q.Method, q.Seed = forecast.Method(c.Method), c.Seed
	f, err := c.Model.Forecast(ctx, q)
	if err != nil || f.Diverged {
		return 0, err
	}
	return past.Outputs[c.Output][past.Len()-1] - f.Mean[c.Output][c.Horizon-1], nil
}

const (
	gridPoints = 21
	// mostMinima is the most local minima of the grid that are refined.
	mostMinima = 3
	// mostDoublings bounds how far the search goes past an end that is no limit.
	mostDoublings = 8
)

// search scans a grid, since the cost has several minima for a plant with several branches.
// Of minima whose costs are within tie, it takes the one nearest the previous input.
func (c *Controller) search(cost func(float64) float64, previous, tie float64) float64 {
	width := cmp.Or(c.To-c.From, 1)
	low, high := *cmp.Or(c.Low, &c.From), *cmp.Or(c.High, &c.To)
	if low >= high && c.High == nil {
		high = low + width
	} else if low >= high {
		low = high - width
	}
	var grid []point
	for i := range gridPoints {
		f := float64(i) / (gridPoints - 1)
		u := (1-f)*low + f*high
		grid = append(grid, point{u, cost(u)})
	}
	for _, limit := range []*float64{c.High, c.Low} {
		for n := len(grid); limit == nil && len(grid) < n+mostDoublings && lowestIsLast(grid); {
			last, before := grid[len(grid)-1].u, grid[len(grid)-2].u
			u := last + 2*(last-before)
			grid = append(grid, point{u, cost(u)})
		}
		slices.Reverse(grid)
	}
	var lowest []int
	for i, p := range grid {
		if p.cost <= grid[max(i-1, 0)].cost && p.cost <= grid[min(i+1, len(grid)-1)].cost {
			lowest = append(lowest, i)
		}
	}
	slices.SortStableFunc(lowest, func(i, j int) int {
		return cmp.Or(cmp.Compare(grid[i].cost, grid[j].cost), cmp.Compare(math.Abs(grid[i].u-previous), math.Abs(grid[j].u-previous)))
	})
	best := point{low, math.Inf(1)}
	for _, i := range lowest[:min(len(lowest), mostMinima)] {
		p := refine(cost, grid[max(i-1, 0)].u, grid[i], grid[min(i+1, len(grid)-1)].u)
		if p.cost < best.cost-tie || p.cost <= best.cost+tie && math.Abs(p.u-previous) < math.Abs(best.u-previous) {
			best = p
		}
	}
	return best.u
}

type point struct{ u, cost float64 }

func lowestIsLast(grid []point) bool {
	last := len(grid) - 1
	return !slices.ContainsFunc(grid[:last], func(p point) bool { return p.cost <= grid[last].cost })
}

// refine narrows a bracket around its best point by golden sections, to 1e-4 of its width.
func refine(cost func(float64) float64, low float64, best point, high float64) point {
	const section = 0.3819660112501051
	for range 20 {
		u := best.u + section*(high-best.u)
		if best.u-low > high-best.u {
			u = best.u - section*(best.u-low)
		}
		other := point{u, cost(u)}
		if other.cost < best.cost {
			best, other = other, best
		}
		if other.u < best.u {
			low = other.u
		} else {
			high = other.u
		}
	}
	return best
}
