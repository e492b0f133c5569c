// Package split is the stage that gives each series of some data a folder of its own.
package split

import (
	"context"
	"path/filepath"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "split", Summary: "give each series of a stacked file a data folder of its own, for the stage each", Makes: "series", Defaults: &Split{}}

// Split writes the folders 1, 2 and so on, in the order of the training records. What a folder holds
// does not depend on the other series, so neither do the keys of the tasks that read it.
type Split struct {
	Data stage.Input `json:"data" takes:"data" required:"true" help:"data with a record for each series"`
}

// Cheap keeps it off a cluster.
func (*Split) Cheap() {}

// Run writes the folders.
func (s *Split) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.Read(s.Data)
	if err != nil {
		return err
	}
	apart := d.Apart()
	for k, name := range apart.Names {
		if err := ctx.Err(); err != nil {
			return err
		}
		inner := *t
		inner.Out = filepath.Join(t.Out, strconv.Itoa(k+1))
		if err := apart.Series(name).Write(&inner); err != nil {
			return err
		}
	}
	return nil
}
