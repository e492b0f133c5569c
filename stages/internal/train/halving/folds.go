package halving

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/train/internal/folds"
)

// A fold is one result of the stage holdout, with the forecasts to make of it.
type fold struct {
	stage.Input
	number int
	data   *series.Data
	// held counts the samples that it validates on.
	held int
	// steps is 0 for a free simulation. Otherwise each of its records has that many origins.
	steps, origins int
	recheck        bool
}

// cut makes the folds of every rung.
func (r *race) cut(ctx context.Context) error {
	options := r.foldOptions()
	options.RunIn = r.samples() <= r.MaxRunIn
	// Inputs from the calendar leave a series a series, which is validated on its future alone.
	shape := *r.data
	if !r.driven {
		shape.Inputs = nil
	}
	r.division = options.Divide(&shape)
	if r.Split == "adaptive" && !r.driven && !r.division.Records && len(shape.Train.Seasons) == 0 && drift(r.data.Train.Outputs) < r.MaxDrift {
		r.division.Blocked = true
	}
	numbers := r.foldsToUse()
	if len(numbers) == 0 {
		return errors.New("no validation segment has a measured output")
	}
	all, err := r.request(ctx, numbers, r.Samples)
	if err != nil {
		return err
	}
	// A fold that trains on a constant would say nothing about any model.
	if varied := slices.DeleteFunc(slices.Clone(all), (*fold).flat); len(varied) > 0 {
		all = varied
	}
	numbers = nil
	for held := 0; len(numbers) < len(all) && held < *r.ScreeningValidation; {
		f := all[len(numbers)]
		numbers, held = append(numbers, f.number), held+f.held
	}
	first := all[:len(numbers)]
	if r.data.Train.Len() > r.ScreeningSamples && r.ScreeningSamples < r.Samples {
		if first, err = r.request(ctx, numbers, r.ScreeningSamples); err != nil {
			return err
		}
	}
	r.rungs = [][]*fold{first}
	if r.driven {
		// A trial is then fitted again with its family's options for a recheck, also on the first folds.
		all = slices.Clone(all)
		for i, f := range all {
			all[i] = new(*f)
			all[i].recheck = true
		}
	}
	for last := first; !slices.Equal(last, all); r.rungs = append(r.rungs, last) {
		last = all[:min(2*len(last), len(all))]
	}
	return nil
}

// drift returns the largest share of an output's variance that the means of its fifths explain. It is
// small for a series that keeps to one attractor, whose later samples say no more than its earlier ones.
func drift(outputs [][]float64) (most float64) {
	const parts = 5
	for _, y := range outputs {
		y = slices.DeleteFunc(slices.Clone(y), math.IsNaN)
		if len(y) < parts {
			return 1
		}
		var means []float64
		for k := range parts {
			means = append(means, stat.Mean(y[k*len(y)/parts:(k+1)*len(y)/parts], nil))
		}
		if total := stat.PopVariance(y, nil); total > 0 {
			most = max(most, stat.PopVariance(means, nil)/total)
		}
	}
	return most
}

// foldsToUse leaves out the rolling folds that have too little before them. A model that needs a few
// seasons or many lags would lose there, although it may be the best on the whole training part.
func (r *race) foldsToUse() (numbers []int) {
	v, longest := r.division, r.longest()
	for _, k := range v.Numbers {
		before := longest - (k+1)*series.HeldOut(r.Validation, longest)
		if len(numbers) == 0 || v.Records || before >= 2 && (v.Blocked || float64(before) >= r.MinTraining*float64(longest)) {
			numbers = append(numbers, k)
		}
	}
	return numbers
}

// request returns the folds of these numbers, which train on at most so many samples.
func (r *race) request(ctx context.Context, numbers []int, samples int) ([]*fold, error) {
	v := r.division
	v.Samples = &samples
	var requests []*stage.Request
	for _, k := range numbers {
		requests = append(requests, v.Request(r.Data, k))
	}
	results, err := r.task.Request(ctx, requests...)
	if err != nil {
		return nil, err
	}
	var cut []*fold
	for i, in := range results {
		if in.Failure != "" {
			return nil, errors.New(in.Cause)
		}
		f := &fold{Input: in, number: numbers[i]}
		if f.data, err = series.Read(in); err != nil {
			return nil, err
		}
		r.placeOrigins(f, v.Segments(r.data.TrainRecords(), f.number))
		cut = append(cut, f)
	}
	return cut, nil
}

// placeOrigins decides how a fold is forecast. Without inputs the error depends much on where a
// forecast starts, so a third of each segment is kept as room for several origins.
func (r *race) placeOrigins(f *fold, segments []series.Record) {
	f.held, _ = folds.Count(segments)
	if r.driven && r.Horizon == nil {
		return
	}
	length := 1
	for _, segment := range segments {
		length = max(length, segment.Len())
	}
	f.steps = min(*cmp.Or(r.Horizon, r.MaxSteps, &length), length)
	if !r.driven {
		f.steps = min(f.steps, max(2*length/3, 1))
	}
	origins := f.held / f.steps
	if len(r.data.Train.Seasons) > 0 {
		// Origins that lie a horizon apart would all fall on one phase of the season.
		origins = 3 * f.held / f.steps
	}
	origins = min(max(origins, r.Origins), 50*r.Origins)
	f.origins = (origins + len(segments) - 1) / max(len(segments), 1)
}

// flat reports whether every output that the fold trains on is constant.
func (f *fold) flat() bool {
	return !slices.ContainsFunc(f.data.Train.Outputs, func(y []float64) bool {
		y = slices.DeleteFunc(slices.Clone(y), math.IsNaN)
		return len(y) > 0 && slices.Min(y) < slices.Max(y)
	})
}
