// Package dataset is the stage that loads a measured set of the catalogue.
package dataset

import (
	"context"
	"fmt"
	"slices"

	"runexp/datasets/catalog"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "dataset", Summary: "load a measured set of the catalogue, and fetch it if need be", Makes: series.Makes,
	Defaults: &Measured{},
}

// Measured names a set. Its file's checksum is pinned in the code, and so is in the key.
type Measured struct {
	Name string `json:"name" required:"true" choices:"drive,dryer,ballbeam,actuator,damper,power-load,emission" help:"the set; runexp data list describes them"`
	// Inputs keeps the set's own channel names, such as u2.
	Inputs []int `json:"inputs" min:"1" help:"the input channels to keep, counted from 1; by default, all"`
}

// Cheap keeps the stage on the submitting machine, as a cluster's nodes may be offline.
func (*Measured) Cheap() {}

// Check refuses an input that the set does not have.
func (m *Measured) Check() error {
	set, err := catalog.Find(m.Name)
	if m.Inputs = slices.Compact(slices.Sorted(slices.Values(m.Inputs))); err == nil && len(m.Inputs) > 0 && slices.Max(m.Inputs) > set.Inputs {
		return stage.Blame("inputs", "%s has no input %d: it has %d", m.Name, slices.Max(m.Inputs), set.Inputs)
	}
	return err
}

// Run splits the set as Föll et al. do.
func (m *Measured) Run(ctx context.Context, t *stage.Task) error {
	set, err := catalog.Find(m.Name)
	if err != nil {
		return err
	}
	record, err := set.Load(ctx)
	if err != nil {
		return err
	}
	all, d := forecast.Series{Outputs: record.Outputs}, series.Data{Outputs: []string{"y"}}
	for c, values := range record.Inputs {
		if len(m.Inputs) == 0 || slices.Contains(m.Inputs, c+1) {
			all.Inputs, d.Inputs = append(all.Inputs, values), append(d.Inputs, fmt.Sprint("u", c+1))
		}
	}
	if set.Inputs == 1 {
		d.Inputs = []string{"u"}
	}
	d.Train, d.Test = all.Slice(0, set.Train), all.Slice(set.Train, all.Len())
	return d.Write(t)
}
