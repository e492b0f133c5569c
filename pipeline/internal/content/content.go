package content

import (
	"sync"

	"runexp/pipeline/stage"
)

// Hashes remembers each file as it was when first asked for. It is safe for concurrent use.
type Hashes struct {
	mu      sync.Mutex
	known   map[identity]*record
	matches map[identity][]string
}

type identity struct {
	path    string
	shipped bool
}

// A record holds a file as it is in the keys, and as it was last hashed.
type record struct{ first, latest state }

// Of returns the hash of a file, or of all that is in a folder.
func (h *Hashes) Of(file stage.File) (string, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	known, err := h.record(file)
	if err != nil {
		return "", err
	}
	return known.first.hash, nil
}

func (h *Hashes) record(file stage.File) (*record, error) {
	id := identity{file.Path, file.FS != nil}
	if known := h.known[id]; known != nil {
		return known, nil
	}
	now, err := read(file, true)
	if err != nil {
		return nil, err
	}
	if h.known == nil {
		h.known = map[identity]*record{}
	}
	h.known[id] = &record{now, now}
	return h.known[id], nil
}

// Has reports whether a file has a hash that this or an earlier release recorded for it.
func Has(file stage.File, hash string) bool {
	now, err := read(file, true)
	return err == nil && (now.hash == hash || now.bytes == hash)
}

// Paths lists the plain files on disk that count in the hashes of some files and folders.
func (h *Hashes) Paths(files ...stage.File) (paths []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, file := range files {
		known, err := h.record(file)
		if err != nil || file.FS != nil {
			continue
		}
		for _, s := range known.first.stamps {
			if !s.folder && !s.link {
				paths = append(paths, s.path)
			}
		}
	}
	return paths
}
