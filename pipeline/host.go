package pipeline

import (
	"fmt"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/stage"
)

// A host is the run as one running task sees it.
type host struct {
	*running
	*slot
	node *node
	task *Task
	// offered holds the results that the task may pass to its children, by their folders.
	offered map[string]bool
	// children holds the fingerprints of all that it has asked for.
	children map[string]string
}

func (h *host) offer(bound *bind.Task) {
	h.offered = map[string]bool{}
	for _, in := range bound.Inputs {
		h.offered[in.Dir] = true
	}
}

func (h *host) Warn(message string)   { h.warn(h.node, message) }
func (h *host) Notice(message string) { h.Warn(message) }
func (h *host) Pin(hash string) error { return h.fatal(h.store.Pin(hash)) }

func (h *host) Progress(done, total int) {
	h.emit(Event{Type: Progressed, Task: h.task, Done: done, Total: total})
}

// Restore also notes the choice's code, so that the task runs again when that changes.
func (h *host) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	choice, err := h.runner.restore(kind, name, canonical)
	choice.Code = h.runner.fingerprint(kind + " " + name)
	h.children[kind+" "+name] = choice.Code
	return choice, err
}

func (r *Runner) restore(kind, name string, canonical []byte) (stage.Choice, error) {
	k := r.kind(kind)
	if k == nil {
		return stage.Choice{}, fmt.Errorf("there is no kind of stage %q", kind)
	}
	return options.Restore(k, name, canonical)
}

func (r *running) warn(n *node, message string) {
	if n.child == nil || !n.child.quiet {
		r.emit(Event{Type: Warned, Task: n.public(), Message: message})
	}
}
