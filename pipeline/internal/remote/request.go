package remote

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/errgroup"
)

// A request that fails is tried again after 50 ms, and then after twice as long each time.
const (
	readTries  = 5
	pushTries  = 8
	firstPause = 50 * time.Millisecond
	// stallCost is the number of tries that a request uses up by making no progress.
	stallCost = 5
	// enoughProgress is the number of bytes that must move within each timeout.
	enoughProgress = 16 << 10
)

type stall struct{ limit time.Duration }

func (s stall) Error() string {
	return fmt.Sprintf("it is too slow, with almost no progress in %s (RUNEXP_REMOTE_TIMEOUT sets that time)", s.limit.Round(time.Millisecond))
}

// A request is one exchange with the backend. It reports the bytes that it moves.
type request[T any] func(ctx context.Context, moved func(bytes int)) (T, error)

// try makes a request for an object of about some size, until it succeeds or is not worth repeating.
func try[T any](ctx context.Context, r *Remote, size int64, timeout time.Duration, do request[T]) (none T, err error) {
	slots := r.small
	if size > largeFile {
		slots = r.large
	}
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-ctx.Done():
		return none, ctx.Err()
	}
	left := readTries
	if r.pushing.Load() {
		left = pushTries
	}
	for pause := firstPause; ; pause *= 2 {
		if down := r.down.Load(); down != nil {
			return none, *down
		}
		value, err := watched(ctx, timeout, do)
		stalled := errors.As(err, new(stall))
		if left--; stalled {
			left -= stallCost - 1
		}
		switch {
		case err == nil, ctx.Err() != nil, errors.Is(err, fs.ErrNotExist), IsDamage(err), errors.As(err, new(localError)), r.onDisk() && !stalled:
			return value, err
		case left <= 0, errors.As(err, new(refusal)):
			r.down.CompareAndSwap(nil, &err)
			return none, err
		}
		if err := sleep(ctx, pause); err != nil {
			return none, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

// watched gives up on a request that makes too little progress. It does not wait for the request to
// notice, since one to a network file system that has hung never will.
func watched[T any](ctx context.Context, timeout time.Duration, do request[T]) (none T, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(timeout, func() { cancel(stall{timeout}) })
	defer watchdog.Stop()
	var (
		since   atomic.Int64
		value   T
		failure error
		done    = make(chan struct{})
	)
	go func() {
		defer close(done)
		value, failure = do(ctx, func(bytes int) {
			if since.Add(int64(bytes)) >= enoughProgress {
				since.Store(0)
				watchdog.Reset(timeout)
			}
		})
	}()
	select {
	case <-done:
		if failure == nil || ctx.Err() == nil {
			return value, failure
		}
	case <-ctx.Done():
	}
	return none, context.Cause(ctx)
}

// A localError is a failure on this machine, such as a full disk, which is no fault of the remote.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

// A countingReader reports what is read, and stops once its request has been given up.
type countingReader struct {
	ctx   context.Context
	from  io.Reader
	moved func(int)
}

func (c countingReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.from.Read(p)
	c.moved(n)
	return n, err
}

// receive copies an object, but no more than limit bytes of it, and returns its size.
func (r *Remote) receive(ctx context.Context, name string, to io.Writer, limit int64, moved func(int)) (int64, error) {
	body, err := r.backend.get(ctx, name)
	var size int64
	if err == nil {
		defer body.Close()
		from := countingReader{ctx, body, moved}
		if size, err = io.Copy(to, io.LimitReader(from, limit)); err == nil && size == limit {
			if more, _ := io.ReadFull(from, make([]byte, 1)); more > 0 {
				return size, &Damage{name, fmt.Sprintf("is refused: it expands past its stated size, or the limit, of %d bytes", limit)}
			}
		}
	}
	// On a disk, one file may be unreadable while the others are sound.
	if r.onDisk() && name != markerName && ctx.Err() == nil && unlessMissing(err) != nil && !errors.As(err, new(localError)) {
		err = &Damage{name, "cannot be read: " + err.Error()}
	}
	return size, err
}

// read returns a whole object.
func (r *Remote) read(ctx context.Context, name string, limit int64) ([]byte, error) {
	return try(ctx, r, 0, r.timeout, func(ctx context.Context, moved func(int)) ([]byte, error) {
		var data bytes.Buffer
		_, err := r.receive(ctx, name, &data, limit, moved)
		return data.Bytes(), err
	})
}

// sendingTime allows for the buffers on the way, which take in much of an upload at once and then show no progress.
func (r *Remote) sendingTime(size int64) time.Duration {
	return r.timeout * time.Duration(1+min(size/(256<<10), 11))
}

func (r *Remote) write(ctx context.Context, name string, data []byte) error {
	size := int64(len(data))
	_, err := try(ctx, r, size, r.sendingTime(size), func(ctx context.Context, moved func(int)) (any, error) {
		return nil, r.backend.put(ctx, name, countingReader{ctx, bytes.NewReader(data), moved}, size)
	})
	return err
}

func (r *Remote) remove(ctx context.Context, name string) error {
	_, err := try(ctx, r, 0, r.timeout, func(ctx context.Context, _ func(int)) (any, error) { return nil, r.backend.remove(ctx, name) })
	return err
}

// list returns the objects in some folders that runexp may have written, in the order of their names.
func (r *Remote) list(ctx context.Context, folders ...string) (all []object, err error) {
	for _, dir := range folders {
		found, err := try(ctx, r, 0, r.timeout, func(ctx context.Context, moved func(int)) (found []object, err error) {
			err = r.backend.list(ctx, dir, func(o object) {
				if moved(enoughProgress); ours.MatchString(o.name) {
					found = append(found, o)
				}
			})
			return found, err
		})
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	slices.SortFunc(all, func(a, b object) int { return cmp.Compare(a.name, b.name) })
	return all, nil
}

// each calls work for some items at a time, and starts no more after an error.
func each[T any](ctx context.Context, items []T, work func(T) error) error {
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(Parallel)
	for _, item := range items {
		if going.Err() != nil {
			break
		}
		group.Go(func() error { return work(item) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// progressInterval is the time before the first report of a transfer, and between two reports.
const progressInterval = 2 * time.Second

// A meter adds up the transfers of files in one direction.
type meter struct {
	verb string

	mu          sync.Mutex
	done, total int64
	next        time.Time
}

// expect announces a transfer.
func (m *meter) expect(size int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.done >= m.total && time.Now().After(m.next) {
		m.next = time.Now().Add(progressInterval)
	}
	m.total += size
}

func (m *meter) add(size int64, report func(string)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += size
	if report != nil && size > 0 && time.Now().After(m.next) {
		m.next = time.Now().Add(progressInterval)
		report(fmt.Sprintf("%s %s of %s", m.verb, humanize.Bytes(uint64(m.done)), humanize.Bytes(uint64(m.total))))
	}
}

func (m *meter) bytes() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.done
}

// transfer is try for the content of a file, which counts towards the progress that is shown.
func (r *Remote) transfer(ctx context.Context, m *meter, size int64, timeout time.Duration, do func(context.Context, func(int)) error) error {
	m.expect(size)
	_, err := try(ctx, r, size, timeout, func(ctx context.Context, moved func(int)) (any, error) {
		var counted atomic.Int64
		err := do(ctx, func(bytes int) {
			moved(bytes)
			counted.Add(int64(bytes))
			m.add(int64(bytes), r.Progress)
		})
		if err != nil {
			m.add(-counted.Load(), nil)
		}
		return nil, err
	})
	if err != nil {
		m.expect(-size)
	}
	return err
}
