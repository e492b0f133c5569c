package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/dataset"
)

var files = []*stage.Kind{dataset.Kind}
