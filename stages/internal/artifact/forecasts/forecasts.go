// Package forecasts is the folder that a stage of type "forecast" makes.
package forecasts

import (
	"errors"
	"math"
	"slices"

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
	Time string `json:"time,omitempty"`
	// Each is set if every record has a model of its own, and heads the column of their names.
	Each string `json:"each,omitempty"`
	// Levels are those of the quantiles that forecast.csv has, in rising order.
	Levels []float64 `json:"quantiles,omitempty"`
	// Shapes has the shape of each output that calibrate has given one, by its name.
	Shapes  map[string]Shape `json:"shapes,omitempty"`
	Origins []Origin         `json:"-"`
}

// about is forecast.json. The marginal is that of every origin that Marginals lacks.
type about struct {
	*Set
	forecast.Marginal
	Marginals map[int]forecast.Marginal `json:"marginals,omitempty"`
	// Future lists the origins that lie after the last measurement.
	Future []int `json:"future,omitempty"`
	// Scales are those of the records, where the training part has several.
	Scales []scaleRun `json:"scales,omitempty"`
	// Skipped has each origin's count of that name, where it is not 0.
	Skipped map[int]int `json:"skipped,omitempty"`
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
	// Skipped counts the steps that were simulated before the first one here, as in a run-in.
	Skipped int
	// Own is the scale of the record's own training samples, and is nil where the set's applies.
	Own *Scale
	*forecast.Forecast
	Time []string
	// Truth is [sample][output][step], with NaN where it is not known. Measured data have one sample.
	Truth [][][]float64

	// stated holds the quantiles that a command wrote, as [output][step×level]. They stand only as
	// long as Forecast is statedFor, and not once an ensemble or a calibration has replaced it.
	stated    [][]float64
	statedFor *forecast.Forecast
}

// Steps returns the forecast's length.
func (o Origin) Steps() int { return len(o.Mean[0]) }

// Compare takes the names, times and true outputs of every origin from d.
func (s *Set) Compare(d *series.Data) {
	s.Outputs, s.Time = d.Outputs, d.Time
	records := d.TestRecords()
	for i := range s.Origins {
		o := &s.Origins[i]
		o.compare(series.RecordAt(records, o.At))
	}
	season := 1
	if len(d.Train.Seasons) > 0 {
		season = int(math.Round(d.Train.Seasons[0]))
	}
	s.Rescale(d, season)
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
		columns = append(columns, s.recordHeading(columns))
	}
	for _, level := range s.Levels {
		columns = append(columns, QuantileColumn(level))
	}
	var (
		described  = about{Set: s, Scales: s.scaleRuns(), Marginals: s.otherMarginals(), Skipped: map[int]int{}}
		quantiles  = s.Quantiler()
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
		if o.Skipped > 0 {
			described.Skipped[o.At] = o.Skipped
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
				for _, q := range quantiles(o, c, step) {
					means.Number(q)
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
