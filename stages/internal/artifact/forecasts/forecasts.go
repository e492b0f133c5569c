// Package forecasts is the folder that a stage of type "forecast" makes.
package forecasts

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
)

// Makes is the type of the result.
const Makes = "forecast"

// A Set holds forecasts of the same outputs from one or more origins.
type Set struct {
	Outputs []string `json:"outputs"`
	// Spread is each output's standard deviation in the training part, which normalises RMSE.
	Spread []float64 `json:"spread"`
	// Naive is the MAE of each output's seasonal naive forecast in the training part, which
	// scales MASE. It is 0 where it is not known.
	Naive []float64 `json:"naive,omitempty"`
	// Time names the labels of the samples, and is empty if they are numbers from 1.
	Time    string   `json:"time,omitempty"`
	Origins []Origin `json:"-"`
}

// about is forecast.json. All origins have the same marginal.
type about struct {
	*Set
	forecast.Marginal
}

// NaiveErrors returns each output's mean |y(t) − y(t − season)|, or 0 if no such pair is known.
func NaiveErrors(train forecast.Series, season int) []float64 {
	sums, counts := make([]float64, len(train.Outputs)), make([]float64, len(train.Outputs))
	for _, record := range train.Records() {
		for c, y := range record.Outputs {
			for t := season; t < len(y); t++ {
				if e := math.Abs(y[t] - y[t-season]); !math.IsNaN(e) {
					sums[c], counts[c] = sums[c]+e, counts[c]+1
				}
			}
		}
	}
	for c := range sums {
		sums[c] /= max(counts[c], 1)
	}
	return sums
}

// An Origin is one forecast. Its means are NaN from where it diverged, and its Variance is
// nil if a command gave none.
type Origin struct {
	// At counts the samples of the test part that come before the first step.
	At int
	*forecast.Forecast
	Time []string
	// Truth is [sample][output][step], with NaN where it is not known. Measured data have one sample.
	Truth [][][]float64
}

// Steps returns the forecast's length.
func (o Origin) Steps() int { return len(o.Mean[0]) }

// Compare takes the names, times and true outputs of every origin from d.
func (s *Set) Compare(d *series.Data) {
	s.Outputs, s.Time, s.Spread = d.Outputs, d.Time, nil
	season := 1
	if len(d.Train.Seasons) > 0 {
		season = int(math.Round(d.Train.Seasons[0]))
	}
	s.Naive = NaiveErrors(d.Train, season)
	for _, y := range d.Train.Outputs {
		spread := 0.0
		if present := slices.DeleteFunc(slices.Clone(y), math.IsNaN); len(present) > 1 {
			spread = stat.StdDev(present, nil)
		}
		s.Spread = append(s.Spread, spread)
	}
	for i, o := range s.Origins {
		truth, labels := forecast.Grid(len(d.Outputs), o.Steps()), make([]string, o.Steps())
		for step := range labels {
			sample := o.At + step
			labels[step] = d.Label(sample)
			for c, y := range d.Test.Outputs {
				truth[c][step] = math.NaN()
				if sample >= d.Warmup && sample < len(y) {
					truth[c][step] = y[sample]
				}
			}
		}
		s.Origins[i].Time, s.Origins[i].Truth = labels, [][][]float64{truth}
	}
}

// Write writes the folder. The answers are in truth.csv alone.
func (s *Set) Write(t *stage.Task) error {
	var (
		means      = csvfile.New("origin", "step", "output", "time", "mean", "variance", "lower", "upper")
		truth      = csvfile.New("origin", "step", "output", "sample", "value")
		paths      = csvfile.New("origin", "step", "output", "sample", "value")
		covariance = csvfile.New("origin", "step", "output", "other", "value")
		files      = map[string]*csvfile.Writer{"forecast.csv": means, "truth.csv": truth}
	)
	for _, o := range s.Origins {
		for step := range o.Steps() {
			for c, name := range s.Outputs {
				row := func(w *csvfile.Writer) *csvfile.Writer { return w.Int(o.At).Int(step + 1).Text(name) }
				mean, variance, label := o.Mean[c][step], math.NaN(), ""
				if o.Variance != nil {
					variance = o.Variance[c][step]
				}
				if o.Time != nil {
					label = o.Time[step]
				}
				lower, upper := o.Marginal.Interval(mean, variance, metric.Z)
				row(means).Text(label).Number(mean).Number(variance).Number(lower).Number(upper).End()
				for k, y := range o.Truth {
					if !math.IsNaN(y[c][step]) {
						row(truth).Int(k + 1).Number(y[c][step]).End()
					}
				}
				for k, y := range o.Paths {
					files["paths.csv"] = paths
					row(paths).Int(k + 1).Number(y[c][step]).End()
				}
				for other := 0; other < c && o.Covariance != nil; other++ {
					files["covariance.csv"] = covariance
					row(covariance).Text(s.Outputs[other]).Number(o.Covariance[step][c*len(s.Outputs)+other]).End()
				}
			}
		}
	}
	described := about{Set: s}
	if len(s.Origins) > 0 {
		described.Marginal = s.Origins[0].Marginal
	}
	err := t.WriteJSON("forecast.json", described)
	for name, w := range files {
		err = errors.Join(err, t.Write(name, w.Bytes()))
	}
	if len(s.Origins) > 0 && len(s.Origins[0].Traces) > 0 {
		err = errors.Join(err, t.WriteJSON("traces.json", s.Origins[0].Traces))
	}
	return err
}
