package stages

import (
	"runexp/pipeline/stage"
	"runexp/stages/internal/calibrate"
	"runexp/stages/internal/compare"
	"runexp/stages/internal/ensemble"
	"runexp/stages/internal/trials"
	"runexp/stages/internal/tune"
)

var search = []*stage.Kind{tune.Kind, trials.Kind, ensemble.Kind, calibrate.Kind, compare.Kind}
