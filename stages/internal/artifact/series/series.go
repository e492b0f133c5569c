// Package series is the folder that a stage of type "data" makes. It has the parts train,
// test and test_inputs, each with series.csv and series.json.
package series

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"math"
	"slices"

	"runexp/models/forecast"
)

// Makes is the type of the result.
const Makes = "data"

// DefaultWarmup is the number of samples that start the simulation of a separate record.
const DefaultWarmup = 20

// Data are a training part and a test part with the same channels. Either part may hold
// several records, with a break between them. TrainRecords and TestRecords take them apart,
// and SetTrain and SetTest put them together.
type Data struct {
	// Outputs and Inputs name the channels.
	Outputs, Inputs []string
	Train, Test     forecast.Series
	// PastInputs names those of the Inputs that are known only up to each origin.
	PastInputs []string
	// Encoding says how the stage file made the inputs from text and dates, so that predict can do the same.
	Encoding json.RawMessage
	// Each is the column that names the records, if they are unrelated series, and is otherwise empty.
	Each string
	// Time names the labels of the samples. Without labels, samples are numbered from 1.
	Time                string
	TrainTime, TestTime []string
	// Step is the time from one sample to the next, in words, or empty if it is not known.
	Step string
	// StepLength is that time as a number, in seconds if it has a unit, or 0.
	StepLength float64
	// Separate says that the test part does not follow the training part. The first Warmup
	// samples of each of its records then start a simulation, and are not scored. Otherwise
	// each test record follows the training record of its name, or the last if it has no name.
	Separate bool
	Warmup   int
	// Validation says that the test part was cut from a training part.
	Validation bool

	// TrainNames and TestNames name the records. Without them, several records are numbered from 1.
	TrainNames, TestNames []string
	// Warmups, if it is not nil, gives each test record its own Warmup.
	Warmups []int
	// Futures counts, for each test record, the samples at its end that lie after the last
	// measurement. It is nil if there are none.
	Futures []int
	// Filled marks the training outputs that were interpolated, as [output][sample]. It is nil
	// if all were measured. No output of a test part is interpolated after its warm-up.
	Filled [][]bool
}

// Label returns the time of a sample of the test part, which may lie past its end. To label
// many samples of several records, use the records.
func (d *Data) Label(sample int) string {
	r := RecordAt(d.TestRecords(), sample)
	return r.Label(sample - r.Start)
}

// HeldOut returns how many of n samples or records a validation segment has, given as their
// number or as a fraction.
func HeldOut(validation float64, n int) int {
	if validation < 1 {
		return max(int(math.Round(validation*float64(n))), 1)
	}
	return int(min(validation, math.MaxInt32))
}

// Hash identifies the samples of a series.
func Hash(s forecast.Series) string {
	sum := sha256.New()
	for _, values := range slices.Concat(s.Outputs, s.Inputs) {
		_ = binary.Write(sum, binary.LittleEndian, values) // a hash takes every write
	}
	for _, at := range s.Breaks {
		_ = binary.Write(sum, binary.LittleEndian, int64(at))
	}
	return hex.EncodeToString(sum.Sum(nil))
}
