package remote

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"runexp/pipeline/internal/store"
)

// Pushes never get in each other's way, since every object is written whole, and any version of it will do.
// But a push leaves out the files that the remote already has, and gc might remove one of those before
// the push has written the run that needs it. So each announces itself with an empty object, and only
// then looks for the other's. At least one of them must see the other.
//
// gc gives way: it looks for pushes before each batch of removals, and stops when it sees one. A push that
// sees a gc waits for it to stop, and at the most for twice as long as a batch may take. So neither is
// held up for good by a process that was killed. Ages are by the remote's clock, and never by ours.
const (
	heartbeat = 30 * time.Second
	// An announcement that has not been renewed for this long is that of a dead process.
	staleAfter = 5 * time.Minute
	batchTime  = 10 * time.Second
)

// announce keeps an object in a folder until withdraw is called.
func (r *Remote) announce(ctx context.Context, dir string) (name string, withdraw func(), err error) {
	name = dir + "/" + store.Token()
	if _, private := r.backend.(*archive); private { // whose commit deals with other processes
		return name, func() {}, nil
	}
	if err := r.write(ctx, name, []byte("\n")); err != nil {
		return "", nil, err
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var beating sync.WaitGroup
	beating.Go(func() {
		for sleep(ctx, heartbeat) == nil {
			// Not through try, where it would wait behind the transfers.
			_, _ = watched(ctx, heartbeat, func(ctx context.Context, _ func(int)) (any, error) {
				return nil, r.backend.put(ctx, name, bytes.NewReader([]byte("\n")), 1)
			})
		}
	})
	return name, sync.OnceFunc(func() {
		stop()
		beating.Wait()
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_ = r.remove(ctx, name) // or it goes stale
	}), nil
}

// others lists the announcements in a folder that are alive, and those that are stale, as of our own.
func (r *Remote) others(ctx context.Context, own, dir string) (alive, stale []object, err error) {
	all, err := r.list(ctx, pushingFolder, pruningFolder)
	var now time.Time
	if i := slices.IndexFunc(all, func(o object) bool { return o.name == own }); i >= 0 {
		now = all[i].changed
	}
	for _, o := range all {
		if now.Sub(o.changed) > staleAfter {
			stale = append(stale, o)
		} else if o.name != own && top(o.name) == dir {
			alive = append(alive, o)
		}
	}
	return alive, stale, err
}

// Begin prepares the remote for a push, which lasts until Close. After a failure, it may be called again.
func (r *Remote) Begin(ctx context.Context) error {
	if _, readOnly := r.backend.(site); readOnly {
		return errReadOnly
	}
	if failed := r.down.Swap(nil) != nil; r.pushing.Load() && !failed {
		return nil
	} else if r.pushing.Swap(false) {
		// The announcement may have gone stale while the remote was out of reach.
		r.withdraw()
		r.stored.Clear()
	}
	err := r.Check(ctx)
	r.pushing.Store(true)
	if errors.Is(err, ErrEmpty) || IsDamage(err) {
		err = r.write(ctx, markerName, []byte(store.JSON(marker{Format})+"\n"))
	}
	var own string
	if err == nil {
		own, r.withdraw, err = r.announce(ctx, pushingFolder)
	}
	for start := time.Now(); err == nil && time.Since(start) < 2*batchTime; err = sleep(ctx, 200*time.Millisecond) {
		var pruning []object
		if pruning, _, err = r.others(ctx, own, pruningFolder); len(pruning) == 0 {
			break
		}
	}
	if err != nil && r.withdraw != nil {
		r.withdraw()
	}
	r.pushing.Store(err == nil)
	return err
}

// finish writes the index, and commits. Another push may have listed the remote earlier and yet write its
// index later. So each looks again after it has written, and the last to write leaves a true index.
func (r *Remote) finish(ctx context.Context) error {
	for written := []byte(nil); ; {
		objects, err := r.list(ctx, indexed...)
		if err != nil {
			return err
		}
		index := indexOf(namesOf(objects))
		if bytes.Equal(index, written) {
			return r.backend.commit()
		}
		if err := r.write(ctx, indexName, index); err != nil {
			return err
		}
		written = index
	}
}

func namesOf(objects []object) (names []string) {
	for _, o := range objects {
		names = append(names, o.name)
	}
	return names
}
