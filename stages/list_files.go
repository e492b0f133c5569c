package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/dataset"
	"runexp/stages/internal/file"
)

var files = []*stage.Kind{dataset.Kind, file.Kind}
