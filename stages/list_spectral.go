package stages

import "runexp/pipeline/stage"

var spectral = []*stage.Kind{}
