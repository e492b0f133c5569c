// Package remote is a second tier of the cache, which several machines share: a folder, an S3 bucket,
// a web site or a zip file. It needs no server of ours. Nothing that is read from it is believed
// before it has been checked, so a remote that is damaged or down costs only time.
package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"sync"
	"sync/atomic"
	"time"
)

// Parallel is the number of small requests that are under way at once. At 30 ms each, that is 2,000 a second.
const Parallel = 64

// A large file is limited by bandwidth and not by latency, so fewer of them go at once.
const (
	largeFile      = 1 << 20
	largeTransfers = 8
)

// A Remote is safe for concurrent use.
type Remote struct {
	// Progress, if set, is told of a long transfer every few seconds.
	Progress func(message string)

	backend backend
	address string
	// timeout is how long a request may go without progress.
	timeout      time.Duration
	small, large chan struct{}
	// down is set by the first request that fails for good. Later ones fail at once.
	down atomic.Pointer[error]
	// pushing is set between Begin and Close. A failure then costs more than time, so requests are tried more often.
	pushing  atomic.Bool
	withdraw func()

	received, sent meter
	// damaged holds the names of the files that were found to be damaged, which a push replaces.
	damaged sync.Map
	// stored holds a function for each object that this process has put or is putting, which waits for the outcome.
	stored sync.Map
}

// Open checks an address, and does not touch the remote yet.
func Open(address string) (*Remote, error) {
	r := &Remote{timeout: 10 * time.Second, small: make(chan struct{}, Parallel), large: make(chan struct{}, largeTransfers)}
	var err error
	if text := os.Getenv("RUNEXP_REMOTE_TIMEOUT"); text != "" {
		if r.timeout, err = time.ParseDuration(text); err != nil || r.timeout <= 0 || r.timeout > 24*time.Hour {
			return nil, fmt.Errorf("RUNEXP_REMOTE_TIMEOUT must be a time such as 30s, not %q", text)
		}
	}
	if r.backend, r.address, err = locate(address); err != nil {
		return nil, err
	}
	r.received.verb, r.sent.verb = "received", "sent"
	return r, nil
}

// String returns the address, without any password.
func (r *Remote) String() string { return r.address }

// Close ends a push, and releases the connections.
func (r *Remote) Close() {
	if r.withdraw != nil {
		r.withdraw()
	}
	r.backend.close()
}

// ErrEmpty is the error of Check for a place that nothing has been pushed to.
var ErrEmpty = errors.New("nothing has been pushed there")

type marker struct {
	Format int `json:"format"`
}

// Check makes sure that the remote answers, and that its format is one that this version reads.
func (r *Remote) Check(ctx context.Context) error {
	data, err := r.read(ctx, markerName, 64<<10)
	var m marker
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return ErrEmpty
	case err != nil:
		return err
	case json.Unmarshal(data, &m) != nil || m.Format < 1:
		return &Damage{markerName, "is damaged"}
	case m.Format > Format:
		return fmt.Errorf("it has format %d, from a newer runexp, and this one reads format %d; upgrade runexp. Nothing there was changed", m.Format, Format)
	}
	return nil
}

// Roundings lists the kinds of arithmetic that results have been pushed from.
func (r *Remote) Roundings(ctx context.Context) (names []string) {
	objects, _ := r.list(ctx, kernelsFolder) // they serve only to explain a miss
	for _, o := range objects {
		names = append(names, path.Base(o.name))
	}
	return names
}

// about adds the remote's address to an error.
func (r *Remote) about(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the remote %s: %w", r, err)
}

// onDisk reports whether the remote is read without the network, so that another try would be of no use.
func (r *Remote) onDisk() bool {
	switch r.backend.(type) {
	case folder, *archive:
		return true
	}
	return false
}
