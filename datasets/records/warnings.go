package records

import "fmt"

// mostWarnings is the number of warnings about single records that are shown.
const mostWarnings = 12

// warnings keeps many records from saying the same thing many times.
type warnings struct {
	warn  func(string)
	given map[string]bool
	count int
}

// once passes on a message that has not come before.
func (w *warnings) once(message string) {
	if w.isNew(message) {
		w.warn(message)
	}
}

// limited is once, for the first few messages.
func (w *warnings) limited(message string) {
	if !w.isNew(message) {
		return
	}
	w.count++
	if w.count <= mostWarnings {
		w.warn(message)
	}
}

func (w *warnings) isNew(message string) bool {
	if w.given == nil {
		w.given = map[string]bool{}
	}
	known := w.given[message]
	w.given[message] = true
	return !known
}

func (w *warnings) close() {
	if w.count > mostWarnings {
		w.warn(fmt.Sprintf("%d more warnings about single records are left out", w.count-mostWarnings))
	}
}
