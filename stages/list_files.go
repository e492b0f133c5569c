package stages

import "runexp/pipeline/stage"

var files = []*stage.Kind{}
