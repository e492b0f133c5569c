package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/pendulum"
	"runexp/stages/internal/periodic"
	"runexp/stages/internal/uncertain"
)

var gaussianProcesses = []*stage.Kind{pendulum.Kind, pendulum.TrialsKind, periodic.Kind, uncertain.Kind}
