package schedule

import (
	"cmp"
	"container/heap"
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// A queue starts nodes as their inputs end and cores come free.
type queue struct {
	cores *semaphore.Weighted
	size  int

	mu    sync.Mutex
	ready deepestFirst
	// open counts the nodes that have not ended.
	open int
	wake chan struct{}
}

func newQueue(cores int) *queue {
	return &queue{cores: semaphore.NewWeighted(int64(cores)), size: cores, wake: make(chan struct{}, 1)}
}

// deepestFirst is a heap of ready nodes, by their depth in the graph. Chains that have begun are
// then finished first, so that an interrupted run has whole results.
type deepestFirst []*node

func (h deepestFirst) Len() int      { return len(h) }
func (h deepestFirst) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *deepestFirst) Push(n any)   { *h = append(*h, n.(*node)) }

func (h deepestFirst) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[j].depth, h[i].depth), cmp.Compare(h[i].id, h[j].id)) < 0
}

func (h *deepestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// change edits the queue, and lets serve look at it again.
func (q *queue) change(edit func()) {
	q.mu.Lock()
	edit()
	q.mu.Unlock()
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// add takes nodes that need only one another.
func (q *queue) add(nodes []*node) {
	q.change(func() {
		q.open += len(nodes)
		for _, n := range nodes {
			if n.pending == 0 {
				heap.Push(&q.ready, n)
			}
		}
	})
}

func (q *queue) ended(n *node) {
	q.change(func() {
		q.open--
		for _, next := range n.dependents {
			next.pending--
			if next.pending == 0 {
				heap.Push(&q.ready, next)
			}
		}
	})
}

// serve calls work for each node, with a core, until all have ended or ctx does. It asks
// for no core while nothing is ready, so that running tasks can borrow them.
func (q *queue) serve(ctx context.Context, work func(*node, *slot)) {
	var working sync.WaitGroup
	defer working.Wait()
	for ctx.Err() == nil {
		q.mu.Lock()
		open, ready := q.open, len(q.ready)
		q.mu.Unlock()
		switch {
		case open == 0:
			return
		case ready == 0:
			select {
			case <-q.wake:
			case <-ctx.Done():
			}
		case q.cores.Acquire(ctx, 1) == nil:
			q.mu.Lock()
			n := heap.Pop(&q.ready).(*node)
			q.mu.Unlock()
			if n.turn != nil {
				close(n.turn)
				continue
			}
			working.Go(func() {
				core := &slot{queue: q, ctx: ctx, held: 1}
				work(n, core)
				q.ended(n)
				core.hold(0, true)
			})
		}
	}
}

// A slot is the cores that one node holds.
type slot struct {
	queue *queue
	ctx   context.Context

	mu     sync.Mutex
	held   int
	closed bool
}

// hold releases the cores that the slot held, and records n that were just acquired. A stage that
// outlives its timeout may get here after the slot has closed, and its n are then released too.
func (s *slot) hold(n int, closing bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = s.closed || closing
	if s.closed {
		s.held, n = s.held+n, 0
	}
	s.queue.cores.Release(int64(s.held))
	s.held = n
}

// Idle calls wait without holding a core, and then takes n cores, or all that there are.
func (s *slot) Idle(n int, wait func()) {
	s.hold(0, false)
	wait()
	if n = min(n, s.queue.size); s.queue.cores.Acquire(s.ctx, int64(n)) == nil {
		s.hold(n, false)
	}
}
