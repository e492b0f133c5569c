package series

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// A part is one of the folder's folders.
type part struct {
	about
	series        forecast.Series
	names, labels []string
}

// Read reads a whole folder.
func Read(in stage.Input) (*Data, error) {
	d, err := ReadTrain(stage.Input{Dir: in.Path("train")})
	if err != nil {
		return nil, err
	}
	p, err := readPart(stage.Input{Dir: in.Path("test")})
	if err != nil {
		return nil, err
	}
	if len(p.Outputs) != len(d.Outputs) || len(p.Inputs) != len(d.Inputs) {
		return nil, fmt.Errorf("the test part has the outputs %q and the inputs %q, and the training part has %q and %q", p.Outputs, p.Inputs, d.Outputs, d.Inputs)
	}
	d.Test, d.TestNames, d.TestTime, d.Separate, d.Validation = p.series, p.names, p.labels, p.Separate, p.Validation
	d.Test.Outputs = inOrder(d.Test.Outputs, p.Outputs, d.Outputs)
	d.Test.Inputs = inOrder(d.Test.Inputs, p.Inputs, d.Inputs)
	records := p.Records
	if len(records) == 0 {
		records = []aboutRecord{{Samples: d.Test.Len(), Future: p.Future}}
	}
	var warmups, futures []int
	for _, r := range records {
		warmup := max(r.Warmup, p.Warmup)
		if min(r.Warmup, p.Warmup, r.Future) < 0 || max(warmup, r.Future) > r.Samples {
			return nil, errors.New("test/series.json gives a warmup or a future that does not fit the test part's length")
		}
		warmups, futures = append(warmups, warmup), append(futures, r.Future)
	}
	d.setEnds(warmups, futures)
	for _, r := range d.TestRecords() {
		if !d.Separate && r.Before.Outputs == nil {
			return nil, fmt.Errorf("%s is not separate, and no training record has its name", r.Title("test"))
		}
	}
	return d, nil
}

// inOrder puts channels in the wanted order, if they have just those names.
func inOrder(channels [][]float64, names, wanted []string) [][]float64 {
	var ordered [][]float64
	for i, name := range wanted {
		c := slices.Index(names, name)
		if c < 0 || slices.Contains(wanted[:i], name) {
			return channels
		}
		ordered = append(ordered, channels[c])
	}
	return append(channels[:0], ordered...)
}

// ReadTrain reads the input of an option tagged `part:"train"`, and leaves Test empty.
func ReadTrain(in stage.Input) (*Data, error) {
	p, err := readPart(in)
	if err != nil {
		return nil, err
	}
	d := &Data{Outputs: p.Outputs, Inputs: p.Inputs, PastInputs: p.PastInputs, Encoding: p.Encoding, Each: p.Each, Train: p.series, Time: p.Time, Step: p.Step, StepLength: p.StepLength, TrainTime: p.labels, TrainNames: p.names}
	if len(p.Interpolated) > 0 {
		d.Filled, d.Train.Filled = unmarked(d.Train), make([]bool, d.Train.Len())
	}
	for name, runs := range p.Interpolated {
		c := slices.Index(d.Outputs, name)
		for _, run := range runs {
			if c < 0 || run[0] < 0 || run[1] > d.Train.Len() {
				return nil, errors.New("series.json lists interpolated values that the outputs do not have")
			}
			for k := run[0]; k < run[1]; k++ {
				d.Filled[c][k], d.Train.Filled[k] = true, true
			}
		}
	}
	return d, nil
}

func readPart(in stage.Input) (p part, err error) {
	err = in.ReadJSON("series.json", &p.about)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the input is not data: it needs train/ and test/, each with series.csv and series.json")
	}
	if err != nil {
		return p, err
	}
	text, err := os.ReadFile(in.Path("series.csv"))
	if err != nil {
		return p, err
	}
	r := csvfile.Open("series.csv", text)
	names := slices.Concat(p.Outputs, p.Inputs)
	channels := make([][]float64, len(names))
	if len(r.Header) != 1+len(names) || len(p.Outputs) == 0 {
		r.Fail("it must have a column of times, then at least one output and the inputs, as series.json lists them: %q", names)
	}
	for r.Next() {
		if p.Time != "" {
			p.labels = append(p.labels, r.Text(0))
		}
		for c := range channels {
			channels[c] = append(channels[c], r.Number(c+1))
		}
	}
	if r.Err() != nil {
		return p, r.Err()
	}
	p.series = forecast.Series{Outputs: channels[:len(p.Outputs)], Inputs: channels[len(p.Outputs):], Seasons: p.Seasons}
	err = p.findBreaks(channels)
	return p, err
}

// findBreaks checks the records of series.json against the rows.
func (p *part) findBreaks(channels [][]float64) error {
	start, n, named := 0, p.series.Len(), map[string]bool{}
	for i, r := range p.Records {
		switch last := i == len(p.Records)-1; {
		case r.Name == "" || named[r.Name]:
			return fmt.Errorf("series.json: record %d needs a name of its own", i+1)
		case r.Start != start || r.Samples < 0 || r.Samples > n-start || last && start+r.Samples != n:
			return fmt.Errorf("series.json: the record %q does not fit the %d rows of series.csv, where one empty row stands between records", r.Name, n)
		case i > 0 && slices.ContainsFunc(channels, func(values []float64) bool { return !math.IsNaN(values[start-1]) }):
			return fmt.Errorf("series.csv: the row before the record %q must be empty", r.Name)
		case i > 0:
			p.series.Breaks = append(p.series.Breaks, start-1)
		}
		p.names, named[r.Name], start = append(p.names, r.Name), true, start+r.Samples+1
	}
	return nil
}
