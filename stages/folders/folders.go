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
		f.Origins = append(f.Origins, Origin{At: o.At, Time: o.Time, Mean: o.Mean, Variance: o.Variance, Truth: o.Truth})
	}
	return f, nil
}
