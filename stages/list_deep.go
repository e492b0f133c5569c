package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/selection"
)

var deep = []*stage.Kind{selection.Kind}
