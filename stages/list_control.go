package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/plot"
)

var control = []*stage.Kind{plot.Kind}
