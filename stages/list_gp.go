package stages

import "runexp/pipeline/stage"

var gaussianProcesses = []*stage.Kind{}
