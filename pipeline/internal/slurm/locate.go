package slurm

import (
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Locate gives the path that the submitter found, which it has put among the values.
func (b *binder) Locate(_ *value.Value, path string) stage.File {
	if found := b.order.Values[path]; !found.IsNull() {
		return stage.File{Path: found.Text}
	}
	return stage.File{FS: b.shipped}
}
