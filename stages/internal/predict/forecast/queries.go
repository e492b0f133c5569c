package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

// An asker makes the query of each origin. Its past is that origin's test record, after the
// training record that this follows.
type asker struct {
	*Forecast
	data  *series.Data
	whole map[*series.Record]forecast.Series
	// hidden has the training mean of each input that is known only up to the origin, by its place.
	hidden map[int]float64
}

func (f *Forecast) newAsker(d *series.Data, origins []origin, warn func(string)) asker {
	a, held := asker{f, d, map[*series.Record]forecast.Series{}, map[int]float64{}}, 0
	for c, name := range d.Inputs {
		if slices.Contains(d.PastInputs, name) {
			a.hidden[c] = stat.Mean(slices.DeleteFunc(slices.Clone(d.Train.Inputs[c]), math.IsNaN), nil)
		}
	}
	for _, o := range origins {
		if _, known := a.whole[o.record]; known {
			continue
		}
		s := o.record.Series
		if !d.Separate {
			s = o.record.Before.Append(s)
		}
		if f.HoldInputs {
			var filled int
			s, filled = holdInputs(s, a.hidden, s.Len()-o.record.Future)
			held += filled
		}
		a.whole[o.record] = s
	}
	if held > 0 {
		warn(fmt.Sprintf("%d missing inputs are taken to keep the value before them, so that the simulation can pass", held))
	}
	return a
}

// query takes the number of samples at the start of the past that the model was trained on.
func (a asker) query(o origin, trained int) forecast.Query {
	r := o.record
	q := a.whole[r].Query(r.Before.Len()+o.at, min(o.steps, r.Len()-o.at))
	q.Steps, q.Method, q.Samples, q.Trained = o.steps, forecast.Method(a.Method), a.Samples, trained
	q.Seed, q.StartCovariance = a.Seed+(r.Start+o.at)<<32, a.startCovariance(len(a.data.Outputs))
	for c, usual := range a.hidden {
		q.Inputs[c] = slices.Repeat([]float64{latest(q.Past.Inputs[c], usual)}, q.Steps)
	}
	return q
}

// latest returns the newest value that is no gap.
func latest(values []float64, otherwise float64) float64 {
	for _, v := range slices.Backward(values) {
		if !math.IsNaN(v) {
			return v
		}
	}
	return otherwise
}

// contexts returns one for each record, in which its origins share their work on the past if there are several.
func (a asker) contexts(ctx context.Context, origins []origin) map[*series.Record]context.Context {
	contexts := map[*series.Record]context.Context{}
	for i, o := range origins {
		switch {
		case contexts[o.record] != nil:
		case i+1 < len(origins) && origins[i+1].record == o.record:
			contexts[o.record] = forecast.WithBacktest(ctx, a.whole[o.record].Len())
		default:
			contexts[o.record] = ctx
		}
	}
	return contexts
}

func (f *Forecast) startCovariance(outputs int) [][]float64 {
	if f.StartVariance == nil {
		return f.StartCovariance
	}
	matrix := forecast.Grid(outputs, outputs)
	for c := range matrix {
		matrix[c][c] = *f.StartVariance
	}
	return matrix
}
