// Package dataset is the stage that loads a measured set of the catalogue.
package dataset

import (
	"context"
	"fmt"

	"runexp/datasets/catalog"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/data"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "dataset", Summary: "load a measured set of the catalogue, and fetch it if need be", Makes: data.Makes,
	Defaults: &Measured{},
}

// Measured names a set. Its file's checksum is pinned in the code, and so is in the key.
type Measured struct {
	Name string `json:"name" required:"true" choices:"drive,dryer,ballbeam,actuator,damper,power-load,emission" help:"the set; runexp data list describes them"`
}

// Cheap keeps the stage on the submitting machine, as a cluster's nodes may be offline.
func (*Measured) Cheap() {}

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
	all := forecast.Series{Outputs: record.Outputs, Inputs: record.Inputs}
	d := data.Data{Outputs: []string{"y"}, Inputs: []string{"u"}, Train: all.Slice(0, set.Train), Test: all.Slice(set.Train, all.Len())}
	if len(all.Inputs) > 1 {
		d.Inputs = nil
		for c := range all.Inputs {
			d.Inputs = append(d.Inputs, fmt.Sprint("u", c+1))
		}
	}
	return d.Write(t)
}
