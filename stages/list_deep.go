package stages

import "runexp/pipeline/stage"

var deep = []*stage.Kind{}
