package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/loop"
	"runexp/stages/internal/momentcheck"
	"runexp/stages/internal/plants"
	"runexp/stages/internal/plot"
	"runexp/stages/internal/surface"
)

var control = []*stage.Kind{plants.TanhKind, plants.PHKind, plants.BistableKind, loop.Kind, surface.Kind, momentcheck.Kind, plot.Kind}
