// Package describe is the stage that counts what some data hold, for a table.
package describe

import (
	"context"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "describe", Summary: "count the samples and channels of some data", Makes: "scores", Defaults: &Describe{}}

// Describe writes the counts as scores.
type Describe struct {
	Data stage.Input `json:"data" takes:"data" required:"true" help:"the data to count; the metrics are samples, train, test, inputs, outputs and records"`
}

// Cheap keeps it off a cluster.
func (*Describe) Cheap() {}

// Offers tells a table what it can show.
func (*Describe) Offers() (metrics, axes []string) {
	return []string{"samples", "train", "test", "inputs", "outputs", "records"}, nil
}

// Run counts.
func (s *Describe) Run(_ context.Context, t *stage.Task) error {
	d, err := series.Read(s.Data)
	if err != nil {
		return err
	}
	train, test := d.Train.Len()-len(d.Train.Breaks), d.Test.Len()-len(d.Test.Breaks)
	records := len(d.Train.Breaks) + 1
	if d.Separate {
		records += len(d.Test.Breaks) + 1
	}
	return t.WriteJSON(stage.MetricsFile, map[string]int{
		"samples": train + test, "train": train, "test": test, "inputs": len(d.Inputs), "outputs": len(d.Outputs), "records": records,
	})
}
