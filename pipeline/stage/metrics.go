package stage

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// MetricsFile is the file that makes a result count as scores. It holds an object of
// numbers, or a list of Scores.
const MetricsFile = "metrics.json"

// Scores are the metrics of one part of a result, such as one step of a forecast.
type Scores struct {
	// At names the part, and is empty for the whole.
	At map[string]any `json:"at,omitempty"`
	// Metrics are nil where a simulation diverged.
	Metrics map[string]*float64 `json:"metrics"`
}

// ReadMetrics reads the MetricsFile of a result's folder.
func ReadMetrics(dir string) ([]Scores, error) {
	data, err := os.ReadFile(filepath.Join(dir, MetricsFile))
	if err != nil {
		return nil, err
	}
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	scores := make([]Scores, 1)
	if bytes.HasPrefix(data, []byte("[")) {
		err = json.Unmarshal(data, &scores)
	} else {
		err = json.Unmarshal(data, &scores[0].Metrics)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:syntax.Offset], []byte("\n"))
		return nil, fmt.Errorf("%s:%d: %w (write null for a metric that is NaN or infinite)", MetricsFile, line, err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf(`%s must be an object of numbers, such as {"rmse": 0.1}, but has a JSON %s at byte %d`,
			MetricsFile, wrong.Value, wrong.Offset)
	}
	for _, s := range scores {
		for axis, v := range s.At {
			switch v.(type) {
			case string, bool, float64:
			default:
				return nil, fmt.Errorf("%s: the value of %q in \"at\" must be a number, text or a boolean", MetricsFile, axis)
			}
		}
	}
	return scores, err
}
