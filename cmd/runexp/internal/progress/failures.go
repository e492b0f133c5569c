package progress

import (
	"fmt"
	"strings"

	"runexp/pipeline"
)

const (
	// shownFailures is the number of failures of one stage that are shown in full.
	shownFailures = 5
	// shownRepeats is the number of failures with the very same words that are shown at all.
	shownRepeats = 3
)

// A repeat is a failure that several tasks may have had.
type repeat struct {
	first string
	count int
}

func (d *Display) failure(stage, label string, e pipeline.Event) {
	words := [2]string{e.Task.Reason, e.Message}
	if d.repeats[words] == nil {
		d.repeats[words] = &repeat{first: label}
		d.repeatOrder = append(d.repeatOrder, d.repeats[words])
	}
	if d.repeats[words].count++; d.repeats[words].count > shownRepeats {
		return
	}
	d.failures[stage]++
	cause, rest, _ := strings.Cut(e.Task.Reason, "\n")
	text := fmt.Sprintf("[%d/%d] failed %s: %s\n", d.done, d.total, label, Plain(cause))
	if d.failures[stage] <= shownFailures {
		for line := range strings.Lines(strings.Trim(rest+"\n"+e.Message, "\n")) {
			text += "    " + strings.TrimRight(line, "\r\n") + "\n"
		}
		if e.Log != "" {
			text += "    (the whole log is " + e.Log + ")\n"
		}
	}
	d.printf("%s", text)
}

// countRepeats accounts for the failures that were not shown.
func (d *Display) countRepeats() {
	for _, r := range d.repeatOrder {
		if r.count > shownRepeats {
			d.printf("%s failed in the same way as %s\n", Count(r.count-shownRepeats, "more task"), r.first)
		}
	}
}
