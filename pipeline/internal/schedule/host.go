package schedule

import (
	"path/filepath"
	"sync"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/stage"
)

// A host is the run as one running task sees it.
type host struct {
	*running
	*slot
	node  *node
	task  *Task
	bound *bind.Task
	// offered holds the results that the task may pass to its children, by their folders.
	offered map[string]bool

	// depsMu guards deps, which a stage that outlives its timeout may still add to.
	depsMu sync.Mutex
	deps   dynamicDeps
}

// addDeps records dependencies that the task has found as it ran.
func (h *host) addDeps(more dynamicDeps) {
	h.depsMu.Lock()
	defer h.depsMu.Unlock()
	h.deps = h.deps.with(more)
}

func (h *host) foundDeps() dynamicDeps {
	h.depsMu.Lock()
	defer h.depsMu.Unlock()
	return dynamicDeps{}.with(h.deps)
}

func (h *host) Restored(name string) { h.addDeps(dynamicDeps{name: h.Program.Fingerprint(name)}) }

func (h *host) offer(bound *bind.Task) {
	h.bound, h.offered = bound, map[string]bool{}
	for _, in := range bound.Inputs {
		h.offered[in.Dir] = true
	}
}

// offers reports whether a folder is one that the task may pass on, or lies directly inside one.
func (h *host) offers(dir string) bool {
	return h.offered[dir] || h.offered[filepath.Dir(filepath.Clean(dir))]
}

func (h *host) Warn(message string)   { h.warn(h.node, message) }
func (h *host) Notice(message string) { h.Warn(message) }
func (h *host) Pin(hash string) error { return h.fatal(h.store.Pin(hash)) }

func (h *host) Progress(done, total int) {
	h.emit(Event{Type: Progressed, Task: h.task, Done: done, Total: total})
}

// Restore also notes the choice's code, so that the task runs again when that changes.
func (h *host) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	h.Restored(kind + " " + name)
	return h.Program.Restore(kind, name, canonical)
}

func (r *running) warn(n *node, message string) {
	if n.child == nil || !n.child.quiet {
		r.emit(Event{Type: Warned, Task: n.public(), Message: message})
	}
}
