package progress

import (
	"maps"
	"slices"

	"runexp/pipeline"
)

// shownOfChildren is the number of warnings and failures that are shown of one stage's child tasks,
// of which a file of many series has thousands.
const shownOfChildren = 5

// admits counts a message about a task, and reports whether to show it.
func (d *Display) admits(stage string, t *pipeline.Task) bool {
	if !t.Requested() {
		return true
	}
	d.childMessages[stage]++
	return d.childMessages[stage] <= shownOfChildren
}

// countChildMessages accounts for those that were not shown.
func (d *Display) countChildMessages() {
	for _, stage := range slices.Sorted(maps.Keys(d.childMessages)) {
		if more := d.childMessages[stage] - shownOfChildren; more > 0 {
			d.printf("warning: %s: the rest of its warnings and failures, %d in all, are not shown\n", Plain(stage), more)
		}
	}
}
