package stagetest

import (
	"math"
	"math/rand/v2"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Record simulates a stable linear system. No two of its values are alike.
func Record(rng *rand.Rand, name string, outputs, inputs, n int) series.Record {
	r := series.Record{Name: name, Series: forecast.Series{Outputs: forecast.Grid(outputs, n), Inputs: forecast.Grid(inputs, n)}}
	for k := range n {
		for _, u := range r.Inputs {
			u[k] = rng.NormFloat64()
		}
		for c, y := range r.Outputs {
			y[k] = 0.1 * rng.NormFloat64()
			if k == 0 {
				continue
			}
			y[k] += 0.7 * r.Outputs[0][k-1]
			for j, u := range r.Inputs {
				y[k] += float64(1+2*j+c) * u[k-1]
			}
		}
	}
	return r
}

// Records returns so many records of between least and twice as many samples. One alone has no name.
func Records(rng *rand.Rand, count, outputs, inputs, least int) []series.Record {
	records := make([]series.Record, count)
	for i := range records {
		records[i] = Record(rng, "run "+strconv.Itoa(i+1), outputs, inputs, least+rng.IntN(least))
	}
	if count == 1 {
		records[0].Name = ""
	}
	return records
}

// Interpolate replaces some short runs of each output by the line between their neighbours, and marks them.
func Interpolate(rng *rand.Rand, r *series.Record) {
	r.Filled = nil
	for _, y := range r.Outputs {
		marks := make([]bool, len(y))
		for from := rng.IntN(8); ; from += 1 + rng.IntN(8) {
			to := from + 2 + rng.IntN(3)
			if to >= len(y) {
				break
			}
			for k := from + 1; k < to; k++ {
				y[k], marks[k] = y[from]+(y[to]-y[from])*float64(k-from)/float64(to-from), true
			}
			from = to
		}
		r.Filled = append(r.Filled, marks)
	}
}

// Data returns data with a training part alone, whose channels are y1, y2, … and u1, u2, …
func Data(train ...series.Record) *series.Data {
	d := &series.Data{}
	for c := range train[0].Outputs {
		d.Outputs = append(d.Outputs, "y"+strconv.Itoa(c+1))
	}
	for c := range train[0].Inputs {
		d.Inputs = append(d.Inputs, "u"+strconv.Itoa(c+1))
	}
	d.SetTrain(train...)
	return d
}

// Write returns the folder of some data.
func (b *Bench) Write(d *series.Data) stage.Input {
	b.T.Helper()
	task, folder := b.Task()
	if err := d.Write(task); err != nil {
		b.T.Fatal(err)
	}
	return folder
}

// Read returns the data in a folder.
func (b *Bench) Read(folder stage.Input) *series.Data {
	b.T.Helper()
	d, err := series.Read(folder)
	if err != nil {
		b.T.Fatal(err)
	}
	return d
}

// Train returns the training part of a folder, as an option tagged `part:"train"` gets it.
func Train(folder stage.Input) stage.Input { return stage.Input{Dir: folder.Path("train")} }

// Present returns the set of values that are not gaps.
func Present(channels ...[]float64) map[float64]bool {
	values := map[float64]bool{}
	for _, y := range channels {
		for _, x := range y {
			if !math.IsNaN(x) {
				values[x] = true
			}
		}
	}
	return values
}
