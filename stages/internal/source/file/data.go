package file

import (
	"fmt"

	"runexp/datasets/records"
	"runexp/datasets/timestep"
	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

// Data returns records in the form that stages exchange.
func Data(read *records.Data) *series.Data {
	convert := func(all []records.Record) (converted []series.Record) {
		for _, r := range all {
			converted = append(converted, series.Record{
				Name: r.Name, Series: forecast.Series{Outputs: r.Outputs, Inputs: r.Inputs, Seasons: r.Seasons},
				Time: r.Time, Filled: r.Filled, Warmup: r.Warmup, Future: r.Future,
			})
		}
		return converted
	}
	d := &series.Data{Outputs: read.Outputs, Inputs: read.Inputs, PastInputs: read.PastInputs, Encoding: read.Encoding, Each: read.Each, Time: read.Time, Step: read.Step, StepLength: timestep.Length(read.Step)}
	d.SetTrain(convert(read.Train)...)
	d.SetTest(convert(read.Test)...)
	return d
}

// mostOverlaps is the number of test records that are named for repeating the training part.
const mostOverlaps = 12

func warnOfOverlap(d *series.Data, warn func(string)) {
	repeated, overlaps := d.Repeated(), 0
	for _, r := range d.TestRecords() {
		most := 0
		for _, marks := range repeated {
			most = max(most, count(marks[r.Start:r.Start+r.Len()], true))
		}
		if most == 0 {
			continue
		}
		if overlaps++; overlaps <= mostOverlaps {
			warn(fmt.Sprintf("%d samples of %s stand in the training part too, so the scores flatter the models", most, r.Title("test")))
		}
	}
	if overlaps > mostOverlaps {
		warn(fmt.Sprintf("%d more test records repeat samples of the training part", overlaps-mostOverlaps))
	}
}

func count[T comparable](all []T, wanted T) (n int) {
	for _, x := range all {
		if x == wanted {
			n++
		}
	}
	return n
}
