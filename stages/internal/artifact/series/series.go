// Package series is the folder that a stage of type "data" makes. It has the parts train,
// test and test_inputs, each with series.csv and series.json.
package series

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// Makes is the type of the result.
const Makes = "data"

// DefaultWarmup is the number of samples that start the simulation of a separate record.
const DefaultWarmup = 20

// Data are a training part and a test part with the same channels.
type Data struct {
	// Outputs and Inputs name the channels.
	Outputs, Inputs []string
	Train, Test     forecast.Series
	// Time names the labels of the samples. Without labels, samples are numbered from 1.
	Time                string
	TrainTime, TestTime []string
	// Step is the time from one sample to the next, in words, or empty if it is not known.
	Step string
	// Separate says that the test part does not follow the training part. Its first
	// Warmup samples then start a simulation, and are not scored.
	Separate bool
	Warmup   int
	// Validation says that the test part was cut from a training part.
	Validation bool
}

// about is series.json.
type about struct {
	Time       string    `json:"time,omitempty"`
	Step       string    `json:"step,omitempty"`
	Seasons    []float64 `json:"seasons,omitempty"`
	Outputs    []string  `json:"outputs"`
	Inputs     []string  `json:"inputs"`
	Separate   bool      `json:"separate,omitempty"`
	Warmup     int       `json:"warmup,omitempty"`
	Validation bool      `json:"validation,omitempty"`
}

// Label returns the time of a sample of the test part, which may lie past its end.
func (d *Data) Label(sample int) string {
	switch {
	case sample < len(d.TestTime):
		return d.TestTime[sample]
	case d.Time != "":
		return ""
	case d.Separate:
		return strconv.Itoa(sample + 1)
	}
	return strconv.Itoa(d.Train.Len() + sample + 1)
}

func (d *Data) trainLabel(sample int) string {
	if sample < len(d.TrainTime) {
		return d.TrainTime[sample]
	}
	return strconv.Itoa(sample + 1)
}

// Write writes the folder.
func (d *Data) Write(t *stage.Task) error {
	test, warmup := d.Test, 0
	if test.Outputs == nil {
		test = d.Train.Slice(0, 0)
	}
	if d.Separate {
		if warmup = d.Warmup; warmup >= test.Len() {
			return fmt.Errorf("the test part has %d samples, and warmup takes the first %d", test.Len(), warmup)
		}
	}
	trainAbout := about{Time: d.Time, Step: d.Step, Seasons: d.Train.Seasons, Outputs: d.Outputs, Inputs: append([]string{}, d.Inputs...)}
	testAbout := trainAbout
	testAbout.Separate, testAbout.Warmup, testAbout.Validation = d.Separate, warmup, d.Validation
	all := slices.Concat(d.Outputs, d.Inputs)
	time := d.Time
	if time == "" {
		for time = "sample"; slices.Contains(all, time); {
			time = "_" + time
		}
	}
	series := func(name string, columns []string, channels [][]float64, n int, label func(int) string) error {
		w := csvfile.New(append([]string{time}, columns...)...)
		for k := range n {
			w.Text(label(k))
			for c, values := range channels {
				if math.IsInf(values[k], 0) {
					return fmt.Errorf("sample %d of %s in %s is infinite", k+1, columns[c], name)
				}
				w.Number(values[k])
			}
			w.End()
		}
		return t.Write(name, w.Bytes())
	}
	err := errors.Join(
		series("train/series.csv", all, slices.Concat(d.Train.Outputs, d.Train.Inputs), d.Train.Len(), d.trainLabel),
		series("test/series.csv", all, slices.Concat(test.Outputs, test.Inputs), test.Len(), d.Label),
		series("test_inputs/series.csv", d.Inputs, test.Inputs, test.Len(), d.Label),
		t.WriteJSON("train/series.json", trainAbout), t.WriteJSON("test/series.json", testAbout), t.WriteJSON("test_inputs/series.json", testAbout),
	)
	if err == nil && d.Separate {
		return series("test_inputs/warmup.csv", d.Outputs, test.Outputs, warmup, d.Label)
	}
	return err
}

// Read reads a whole folder.
func Read(in stage.Input) (*Data, error) {
	d, err := ReadTrain(stage.Input{Dir: in.Path("train")})
	if err != nil {
		return nil, err
	}
	a, test, labels, err := readPart(stage.Input{Dir: in.Path("test")})
	if err == nil && (len(a.Outputs) != len(d.Outputs) || len(a.Inputs) != len(d.Inputs) || a.Warmup < 0 || a.Warmup > test.Len()) {
		err = errors.New("test/series.json does not fit the training part or the test part's length")
	}
	d.Test, d.TestTime, d.Separate, d.Warmup, d.Validation = test, labels, a.Separate, a.Warmup, a.Validation
	return d, err
}

// ReadTrain reads the input of an option tagged `part:"train"`, and leaves Test empty.
func ReadTrain(in stage.Input) (*Data, error) {
	a, series, labels, err := readPart(in)
	return &Data{Outputs: a.Outputs, Inputs: a.Inputs, Train: series, Time: a.Time, Step: a.Step, TrainTime: labels}, err
}

func readPart(in stage.Input) (a about, s forecast.Series, labels []string, err error) {
	if err = in.ReadJSON("series.json", &a); errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the input is not data: it needs train/ and test/, each with series.csv and series.json")
	}
	if err != nil {
		return a, s, nil, err
	}
	text, err := os.ReadFile(in.Path("series.csv"))
	if err != nil {
		return a, s, nil, err
	}
	r := csvfile.Open("series.csv", text)
	names := slices.Concat(a.Outputs, a.Inputs)
	channels := make([][]float64, len(names))
	if len(r.Header) != 1+len(names) || len(a.Outputs) == 0 {
		r.Fail("it must have a column of times, then at least one output and the inputs, as series.json lists them: %q", names)
	}
	for r.Next() {
		if a.Time != "" {
			labels = append(labels, r.Text(0))
		}
		for c := range channels {
			channels[c] = append(channels[c], r.Number(c+1))
		}
	}
	return a, forecast.Series{Outputs: channels[:len(a.Outputs)], Inputs: channels[len(a.Outputs):], Seasons: a.Seasons}, labels, r.Err()
}

// Hash identifies the samples of a series.
func Hash(s forecast.Series) string {
	sum := sha256.New()
	for _, values := range slices.Concat(s.Outputs, s.Inputs) {
		_ = binary.Write(sum, binary.LittleEndian, values) // a hash takes every write
	}
	return hex.EncodeToString(sum.Sum(nil))
}
