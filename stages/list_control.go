package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/plants"
	"runexp/stages/internal/plot"
)

var control = []*stage.Kind{plants.TanhKind, plants.PHKind, plants.BistableKind, plot.Kind}
