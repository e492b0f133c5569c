package series

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// about is series.json.
type about struct {
	Time       string          `json:"time,omitempty"`
	Step       string          `json:"step,omitempty"`
	StepLength float64         `json:"step_length,omitempty"`
	Seasons    []float64       `json:"seasons,omitempty"`
	Outputs    []string        `json:"outputs"`
	Inputs     []string        `json:"inputs"`
	PastInputs []string        `json:"past_inputs,omitempty"`
	Encoding   json.RawMessage `json:"encoding,omitempty"`
	Each       string          `json:"each,omitempty"`
	Separate   bool            `json:"separate,omitempty"`
	Warmup     int             `json:"warmup,omitempty"`
	Validation bool            `json:"validation,omitempty"`
	// Future is for a part that lists no records.
	Future  int           `json:"future,omitempty"`
	Records []aboutRecord `json:"records,omitempty"`
	// Interpolated gives, for an output, the runs [from, to) of rows that were not measured.
	Interpolated map[string][][2]int `json:"interpolated,omitempty"`
}

type aboutRecord struct {
	Name    string `json:"name"`
	Start   int    `json:"start"`
	Samples int    `json:"samples"`
	Warmup  int    `json:"warmup,omitempty"`
	Future  int    `json:"future,omitempty"`
}

// Write writes the folder.
func (d *Data) Write(t *stage.Task) error {
	train, test := d.TrainRecords(), d.TestRecords()
	for _, r := range test {
		if d.Separate && r.Warmup >= r.Len() {
			return fmt.Errorf("%s has %d samples, and warmup takes the first %d", r.Title("test"), r.Len(), r.Warmup)
		}
	}
	trainAbout, testAbout := d.about(train), d.aboutTest(test)
	trainAbout.Interpolated = d.interpolated()
	all := slices.Concat(d.Outputs, d.Inputs)
	return errors.Join(
		d.writeRows(t, "train/series.csv", all, train, func(r Record) ([][]float64, int) { return slices.Concat(r.Outputs, r.Inputs), r.Len() }),
		d.writeRows(t, "test/series.csv", all, test, func(r Record) ([][]float64, int) { return slices.Concat(r.Outputs, r.Inputs), r.Len() }),
		t.WriteJSON("train/series.json", trainAbout), t.WriteJSON("test/series.json", testAbout), d.writeTestInputs(t, test),
	)
}

// Complete adds test_inputs to a result that is data but for that part. It leaves any other alone.
func Complete(t *stage.Task) error {
	out := stage.Input{Dir: t.Out}
	_, absent := os.Stat(out.Path("test_inputs"))
	if _, err := os.Stat(out.Path("test/series.json")); err != nil || absent == nil {
		return nil //nolint:nilerr // it is not data
	}
	d, err := Read(out)
	if err != nil {
		t.Warn("its result cannot be read as data, so test_inputs is not made: " + err.Error())
		return nil //nolint:nilerr // the warning says it
	}
	return d.writeTestInputs(t, d.TestRecords())
}

func (d *Data) aboutTest(test []Record) about {
	a := d.about(test)
	a.Separate, a.Validation = d.Separate, d.Validation
	if d.Separate {
		a.Warmup = d.Warmup
	}
	return a
}

func (d *Data) writeTestInputs(t *stage.Task, test []Record) error {
	err := errors.Join(
		d.writeRows(t, "test_inputs/series.csv", d.Inputs, test, func(r Record) ([][]float64, int) { return r.Inputs, r.Len() }),
		t.WriteJSON("test_inputs/series.json", d.aboutTest(test)),
	)
	if err != nil || !d.Separate {
		return err
	}
	return d.writeRows(t, "test_inputs/warmup.csv", d.Outputs, test, func(r Record) ([][]float64, int) { return r.Outputs, r.Warmup })
}

// Title names a record of the training or test part in a message.
func (r Record) Title(part string) string {
	if r.Name == "" {
		return "the " + part + " part"
	}
	return fmt.Sprintf("the %s record %q", part, r.Name)
}

func (d *Data) about(records []Record) about {
	a := about{Time: d.Time, Step: d.Step, StepLength: d.StepLength, Seasons: d.Train.Seasons, Outputs: d.Outputs, PastInputs: d.PastInputs, Encoding: d.Encoding, Each: d.Each, Inputs: append([]string{}, d.Inputs...)}
	if records[0].Name == "" {
		a.Future = records[0].Future
		return a
	}
	for _, r := range records {
		a.Records = append(a.Records, aboutRecord{r.Name, r.Start, r.Len(), r.Warmup, r.Future})
	}
	return a
}

func (d *Data) interpolated() map[string][][2]int {
	runs := map[string][][2]int{}
	for c, marks := range d.Filled {
		name := d.Outputs[c]
		for k, filled := range marks {
			switch {
			case !filled:
			case k > 0 && marks[k-1]:
				runs[name][len(runs[name])-1][1]++
			default:
				runs[name] = append(runs[name], [2]int{k, k + 1})
			}
		}
	}
	return runs
}

// writeRows writes so many samples of some channels of each record, with an empty row between records.
func (d *Data) writeRows(t *stage.Task, name string, columns []string, records []Record, pick func(Record) (channels [][]float64, n int)) error {
	w := csvfile.New(append([]string{d.timeColumn()}, columns...)...)
	for i, r := range records {
		if i > 0 {
			writeBreak(w, len(columns))
		}
		channels, n := pick(r)
		for k := range n {
			w.Text(r.Label(k))
			for c, values := range channels {
				if math.IsInf(values[k], 0) {
					return fmt.Errorf("sample %d of %s in %s is infinite", r.Start+k+1, columns[c], name)
				}
				w.Number(values[k])
			}
			w.End()
		}
	}
	return t.Write(name, w.Bytes())
}

func writeBreak(w *csvfile.Writer, channels int) {
	if channels == 0 {
		// Most readers would skip a blank line.
		w.Text("NA").End()
		return
	}
	for range 1 + channels {
		w.Text("")
	}
	w.End()
}

func (d *Data) timeColumn() string {
	if d.Time != "" {
		return d.Time
	}
	name := "sample"
	for slices.Contains(d.Outputs, name) || slices.Contains(d.Inputs, name) {
		name = "_" + name
	}
	return name
}
