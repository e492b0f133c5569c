// Package folders reads the data and forecast folders that stages exchange, for a stage of
// your own. docs/reference/formats.md describes the files.
package folders

import (
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
)

// Data are a training part and a test part with the same channels. A NaN is a gap.
// Either part may hold several records, which its method Records returns.
type Data struct {
	// Outputs and Inputs name the channels.
	Outputs, Inputs []string
	Train, Test     forecast.Series
	// TrainTime and TestTime label the samples, and are nil if the data have no times.
	TrainTime, TestTime []string
	// Separate says that the test part does not follow the training part. Its first Warmup
	// samples then start a simulation, and are not scored.
	Separate bool
	Warmup   int
	// Step is the time from one sample to the next, in words, or empty if it is not known.
	Step string
	// TrainRecords and TestRecords describe the records of each part, of which there is at least one.
	TrainRecords, TestRecords []Record
	// Interpolated marks the training outputs that were not measured, as [output][sample], or is nil.
	Interpolated [][]bool
}

// A Record is one unbroken recording. Unless the test part is separate, each of its records
// follows the training record of the same name.
type Record struct {
	// Name may be empty for the only record of a part.
	Name string
	// Start is the place of its first sample in the part.
	Start, Samples int
	// Of a test record, the first Warmup samples are not scored, and the last Future samples lie
	// after the last measurement.
	Warmup, Future int
}

func describe(records []series.Record) []Record {
	described := make([]Record, len(records))
	for i, r := range records {
		described[i] = Record{Name: r.Name, Start: r.Start, Samples: r.Len(), Warmup: r.Warmup, Future: r.Future}
	}
	return described
}

// ReadData reads an input tagged `takes:"data"`.
func ReadData(in stage.Input) (*Data, error) { return convert(series.Read(in)) }

// ReadTrain reads an input tagged `takes:"data" part:"train"`, and leaves Test empty.
func ReadTrain(in stage.Input) (*Data, error) { return convert(series.ReadTrain(in)) }

func convert(d *series.Data, err error) (*Data, error) {
	if err != nil {
		return nil, err
	}
	return &Data{
		Outputs: d.Outputs, Inputs: d.Inputs, Train: d.Train, Test: d.Test,
		TrainTime: d.TrainTime, TestTime: d.TestTime, Separate: d.Separate, Warmup: d.Warmup,
		Step: d.Step, TrainRecords: describe(d.TrainRecords()), TestRecords: describe(d.TestRecords()), Interpolated: d.Filled,
	}, nil
}

// A Forecast holds forecasts of the same outputs from one or more origins.
type Forecast struct {
	Outputs []string
	Origins []Origin
}

// An Origin is one forecast, with the true outputs beside it.
type Origin struct {
	// At counts the samples of the test part that come before the first step.
	At int
	// Record names the test record, and is empty if that has no name.
	Record string
	// Time labels the steps.
	Time []string
	// Mean and Variance are [output][step], and NaN from where the forecast diverged. Variance
	// is nil if the forecast has none.
	Mean, Variance [][]float64
	// Truth is [sample][output][step], with NaN where it is not known. Measured data have one
	// sample, and a forecast past their end may have none.
	Truth [][][]float64
}

// ReadForecast reads an input tagged `takes:"forecast"`.
func ReadForecast(in stage.Input) (*Forecast, error) {
	set, err := forecasts.Read(in, nil)
	if err != nil {
		return nil, err
	}
	f := &Forecast{Outputs: set.Outputs}
	for _, o := range set.Origins {
		f.Origins = append(f.Origins, Origin{At: o.At, Record: o.Record, Time: o.Time, Mean: o.Mean, Variance: o.Variance, Truth: o.Truth})
	}
	return f, nil
}
