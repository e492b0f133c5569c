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
	// Future lists the origins that lie after the last measurement.
	Future []int `json:"future,omitempty"`
}

// NaiveErrors returns each output's mean |y(t) − y(t − season)| in the training part, or 0 if
// no such pair was measured.
func NaiveErrors(d *series.Data, season int) []float64 {
	sums, counts := make([]float64, len(d.Train.Outputs)), make([]float64, len(d.Train.Outputs))
	for _, record := range d.TrainRecords() {
		for c, y := range record.Measured(0).Outputs {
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
	// Record names the test record, and is empty if that has no name.
	Record string
	// Future says that the origin lies after the last measurement, so that it has no truth.
	Future bool
	// Warmup counts the first steps that lie in the warm-up, as a command's may.
	Warmup int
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
	s.Naive = NaiveErrors(d, season)
	for _, y := range (series.Record{Series: d.Train, Filled: d.Filled}).Measured(0).Outputs {
		spread := 0.0
		if present := slices.DeleteFunc(slices.Clone(y), math.IsNaN); len(present) > 1 {
			spread = stat.StdDev(present, nil)
		}
		s.Spread = append(s.Spread, spread)
	}
	records := d.TestRecords()
	for i := range s.Origins {
		o := &s.Origins[i]
		o.compare(series.RecordAt(records, o.At))
	}
}

// compare knows no truth past the end of the origin's own record.
func (o *Origin) compare(r series.Record) {
	first := o.At - r.Start
	truth, labels := forecast.Grid(len(r.Outputs), o.Steps()), make([]string, o.Steps())
	for step := range labels {
		sample := first + step
		labels[step] = r.Label(sample)
		for c, y := range r.Outputs {
			truth[c][step] = math.NaN()
			if sample >= r.Warmup && sample < len(y) {
				truth[c][step] = y[sample]
			}
		}
	}
	o.Time, o.Truth = labels, [][][]float64{truth}
	o.Record, o.Warmup, o.Future = r.Name, max(r.Warmup-first, 0), r.Future > 0 && first >= r.Len()-r.Future
}

// Write writes the folder. The answers are in truth.csv alone.
func (s *Set) Write(t *stage.Task) error {
	described, files := s.tabulate()
	err := t.WriteJSON("forecast.json", described)
	for name, w := range files {
		err = errors.Join(err, t.Write(name, w.Bytes()))
	}
	if len(s.Origins) > 0 && len(s.Origins[0].Traces) > 0 {
		err = errors.Join(err, t.WriteJSON("traces.json", s.Origins[0].Traces))
	}
	return err
}

// CSV returns the content of forecast.csv.
func (s *Set) CSV() []byte {
	_, files := s.tabulate()
	return files["forecast.csv"].Bytes()
}

// tabulate returns forecast.json, and the CSV files by their names.
func (s *Set) tabulate() (about, map[string]*csvfile.Writer) {
	columns := []string{"origin", "step", "output", "time", "mean", "variance", "lower", "upper"}
	named := slices.ContainsFunc(s.Origins, func(o Origin) bool { return o.Record != "" })
	if named {
		columns = append(columns, "record")
	}
	var (
		described  = about{Set: s}
		means      = csvfile.New(columns...)
		truth      = csvfile.New("origin", "step", "output", "sample", "value")
		paths      = csvfile.New("origin", "step", "output", "sample", "value")
		covariance = csvfile.New("origin", "step", "output", "other", "value")
		files      = map[string]*csvfile.Writer{"forecast.csv": means, "truth.csv": truth}
	)
	for _, o := range s.Origins {
		if o.Future {
			described.Future = append(described.Future, o.At)
		}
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
				row(means).Text(label).Number(mean).Number(variance).Number(lower).Number(upper)
				if named {
					means.Text(o.Record)
				}
				means.End()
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
	if len(s.Origins) > 0 {
		described.Marginal = s.Origins[0].Marginal
	}
	return described, files
}
