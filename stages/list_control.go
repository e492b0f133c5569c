package stages

import "runexp/pipeline/stage"

var control = []*stage.Kind{}
