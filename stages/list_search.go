package stages

import "runexp/pipeline/stage"

var search = []*stage.Kind{}
