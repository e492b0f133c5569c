package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/describe"
	"runexp/stages/internal/engine"
	"runexp/stages/internal/texttable"
)

var spectral = []*stage.Kind{engine.Kind, describe.Kind, texttable.Kind}
