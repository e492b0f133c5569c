package stage

import (
	"os"
	"path/filepath"

	"runexp/pipeline/internal/scorefile"
)

// MetricsFile is the file that makes a result count as scores. It holds an object of
// numbers, or a list of Scores. NaN and the infinities count as null, and text or a flag
// beside the numbers is passed over.
const MetricsFile = scorefile.Name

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
	file, err := scorefile.Parse(data)
	if err != nil {
		return nil, err
	}
	scores := make([]Scores, len(file.Parts))
	for i, part := range file.Parts {
		scores[i] = Scores(part)
	}
	return scores, nil
}
