// Package exportforecasts is the stage that writes gathered forecasts as one CSV file.
package exportforecasts

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "export-forecasts", Summary: "write gathered forecasts as one CSV file, with a column for each axis",
	Makes: "csv", Report: "forecasts", Defaults: &Export{},
}

// Export has the columns of forecast.csv after those of the axes, and then the truth.
type Export struct {
	Forecasts []stage.Input `json:"forecasts" takes:"forecast" required:"true" help:"the forecasts, of one stage or a list of stages"`
	Truth     *stage.Input  `json:"truth" takes:"data" help:"the data that were forecast; a command's forecast needs it"`
}

// A sheet is the file, and the columns that only some files have.
type sheet struct {
	*csvfile.Writer
	axes   []string
	levels []float64
	// numbered says that the axes do not tell the forecasts apart, and named that some have records.
	numbered, named bool
}

// Run leaves out a forecast that failed, and says so.
func (e *Export) Run(ctx context.Context, t *stage.Task) (err error) {
	var truth *series.Data
	if e.Truth != nil && e.Truth.Failure != "" {
		return stage.Blame("truth", "%s", e.Truth.Failure)
	} else if e.Truth != nil {
		if truth, err = series.Read(*e.Truth); err != nil {
			return err
		}
	}
	sets := make([]*forecasts.Set, len(e.Forecasts))
	for i, in := range e.Forecasts {
		if in.Failure != "" {
			t.Warn("a forecast failed, and has no rows: " + in.Failure)
		} else if sets[i], err = forecasts.Read(in, truth); err != nil {
			return fmt.Errorf("forecast %d (%s): %w", i+1, in.At, err)
		}
	}
	s := e.newSheet(sets)
	for i, set := range sets {
		if err := ctx.Err(); err != nil {
			return err
		}
		if set != nil {
			s.add(i+1, e.Forecasts[i].At, set)
		}
	}
	return t.Write("forecasts.csv", s.Bytes())
}

func (e *Export) newSheet(sets []*forecasts.Set) *sheet {
	s, seen := &sheet{}, map[string]bool{}
	for i, in := range e.Forecasts {
		for _, c := range in.At {
			if !slices.Contains(s.axes, c.Axis) {
				s.axes = append(s.axes, c.Axis)
			}
		}
		s.numbered, seen[in.At.String()] = s.numbered || seen[in.At.String()], true
		if set := sets[i]; set != nil {
			s.levels = slices.Compact(slices.Sorted(slices.Values(append(s.levels, set.Levels...))))
			s.named = s.named || slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Record != "" })
		}
	}
	slices.Sort(s.axes)
	var own, columns []string
	if s.numbered {
		own = append(own, "forecast")
	}
	if s.named {
		own = append(own, "record")
	}
	own = append(own, "origin", "step", "output", "time", "mean", "variance", "lower", "upper")
	for _, level := range s.levels {
		own = append(own, forecasts.QuantileColumn(level))
	}
	own = append(own, "truth")
	for _, axis := range s.axes {
		name := axis
		for slices.Contains(own, name) || name != axis && slices.Contains(s.axes, name) {
			name = "axis_" + name
		}
		columns = append(columns, name)
	}
	s.Writer = csvfile.New(append(columns, own...)...)
	return s
}

func (s *sheet) add(number int, at stage.Coordinates, set *forecasts.Set) {
	quantiles := set.Quantiler()
	for _, o := range set.Origins {
		for step := range o.Steps() {
			for c, output := range set.Outputs {
				for _, axis := range s.axes {
					s.Text(stage.Text(at.Get(axis)))
				}
				if s.numbered {
					s.Int(number)
				}
				if s.named {
					s.Text(o.Record)
				}
				s.Int(o.At).Int(step + 1).Text(output).Text(o.Time[step])
				s.addValue(o, c, step, set.Levels, quantiles(o, c, step))
			}
		}
	}
}

// addValue ends a row. A truth that has several samples, as a simulated one may, is left empty.
func (s *sheet) addValue(o forecasts.Origin, c, step int, levels, quantiles []float64) {
	mean, variance, truth := o.Mean[c][step], math.NaN(), math.NaN()
	if o.Variance != nil {
		variance = o.Variance[c][step]
	}
	if len(o.Truth) == 1 {
		truth = o.Truth[0][c][step]
	}
	lower, upper := o.Marginal.Interval(mean, variance, metric.Z)
	s.Number(mean).Number(variance).Number(lower).Number(upper)
	for _, level := range s.levels {
		if k, has := slices.BinarySearch(levels, level); has {
			s.Number(quantiles[k])
		} else {
			s.Text("")
		}
	}
	s.Number(truth).End()
}
