package forecasts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/stages/internal/artifact/series"
)

// A Scale holds, for each output, what the scaled metrics divide by. A value is 0 where it is not known.
type Scale struct {
	// Spread is the standard deviation of the training samples, which normalises RMSE.
	Spread []float64 `json:"spread"`
	// Naive is the MAE of the seasonal naive forecast of the training samples, which scales MASE.
	Naive []float64 `json:"naive"`
}

// A scaleRun gives its scale to one origin and to those after it, up to the next run.
type scaleRun struct {
	From  int    `json:"from"`
	Scale *Scale `json:"scale"`
}

// ScaleOf returns the scale of an origin's own record, or else that of the whole training part.
func (s *Set) ScaleOf(o Origin) Scale {
	if o.Own != nil {
		return *o.Own
	}
	return Scale{Spread: s.Spread, Naive: s.Naive}
}

// Rescale takes the scales from the training part of d, with the naive forecast one season back.
// Of several training records, a test record gets the scale of the one that has its name.
func (s *Set) Rescale(d *series.Data, season int) {
	d = narrow(d, s.Outputs)
	train := d.TrainRecords()
	whole := measureScale(train, season)
	s.Spread, s.Naive = whole.Spread, whole.Naive
	own := map[string]*Scale{}
	if len(train) > 1 {
		for i, r := range train {
			own[r.Name] = new(measureScale(train[i:i+1], season))
		}
		if !d.Separate {
			own[""] = own[train[len(train)-1].Name]
		}
	}
	for i := range s.Origins {
		s.Origins[i].Own = own[s.Origins[i].Record]
	}
}

// measureScale leaves out interpolated values, and takes no difference across two records.
func measureScale(records []series.Record, season int) Scale {
	n := len(records[0].Outputs)
	scale := Scale{Spread: make([]float64, n), Naive: make([]float64, n)}
	present, pairs := make([][]float64, n), make([]float64, n)
	for _, record := range records {
		for c, y := range record.Measured(0).Outputs {
			present[c] = append(present[c], y...)
			for t := season; t < len(y); t++ {
				if e := math.Abs(y[t] - y[t-season]); !math.IsNaN(e) {
					scale.Naive[c] += e
					pairs[c]++
				}
			}
		}
	}
	for c, y := range present {
		scale.Naive[c] /= max(pairs[c], 1)
		if y = slices.DeleteFunc(y, math.IsNaN); len(y) > 1 && slices.Min(y) < slices.Max(y) {
			scale.Spread[c] = stat.StdDev(y, nil)
		}
	}
	return scale
}

func (s *Set) scaleRuns() (runs []scaleRun) {
	var current *Scale
	for _, o := range s.Origins {
		if o.Own != current {
			current, runs = o.Own, append(runs, scaleRun{o.At, o.Own})
		}
	}
	return runs
}

// setScales undoes scaleRuns. A run that does not fit the outputs stands for the whole training part.
func (s *Set) setScales(runs []scaleRun) {
	var current *Scale
	for i := range s.Origins {
		if len(runs) > 0 && runs[0].From == s.Origins[i].At {
			current, runs = runs[0].Scale, runs[1:]
		}
		if current != nil && len(current.Spread) == len(s.Outputs) && len(current.Naive) == len(s.Outputs) {
			s.Origins[i].Own = current
		}
	}
}
