// Package protocol talks to a model that is another program: one line of JSON asks, and one
// answers. docs/reference/protocol.md describes the messages.
package protocol

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
)

// Version is that of the protocol.
const Version = 1

// A Description is the reply to describe.
type Description struct {
	// Options are the names that the model accepts. If Open is set, it accepts any other too.
	Options, Required []string
	Open              bool
	// Defaults holds the whole numbers among the options' defaults.
	Defaults map[string]float64
	// Versions are those of the software that the model runs on, by its name.
	Versions map[string]string
	Unscaled bool
	// Regressor is set for a Python class that is made into a NARX model.
	Regressor bool
}

// A Prediction is the reply to forecast.
type Prediction struct{ Mean, Variance []Channel }

// A Channel is a list of numbers in which null stands for NaN.
type Channel []float64

// Channels never returns nil, which would be written as null.
func Channels(values [][]float64) []Channel {
	channels := make([]Channel, len(values))
	for c := range values {
		channels[c] = values[c]
	}
	return channels
}

// MarshalJSON keeps every bit of each finite number.
func (c Channel) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 2+20*len(c)), '[')
	for i, v := range c {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, v, 'g', -1, 64)
		}
	}
	return append(text, ']'), nil
}

// UnmarshalJSON also takes a number for a list of one, as R writes that.
func (c *Channel) UnmarshalJSON(text []byte) error {
	*c = Channel{}
	text = bytes.TrimSpace(bytes.TrimSuffix(bytes.TrimPrefix(text, []byte("[")), []byte("]")))
	if len(text) == 0 {
		return nil
	}
	for item := range bytes.SplitSeq(text, []byte(",")) {
		word := string(bytes.TrimSpace(item))
		if word == "null" {
			word = "NaN"
		}
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return fmt.Errorf("%.40s is no number", word)
		}
		*c = append(*c, v)
	}
	return nil
}
