// Package compute shares the machine's cores among the models.
package compute

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

var spare atomic.Pointer[semaphore.Weighted]

func init() { Share(semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0) - 1))) }

// Share makes For borrow its extra threads from cores, one unit each. A scheduler that
// holds a unit for every running task then shares one budget with their threads. By
// default the budget is every core but the caller's.
func Share(cores *semaphore.Weighted) { spare.Store(cores) }

// For calls work(0) … work(n−1), on the calling goroutine and on any cores that are
// idle. To get the same bits on any number of cores, choose n from the problem's size
// alone, let each call write a part of its own, and add the parts in order afterwards.
// A panic in work is raised on the calling goroutine.
func For(n int, work func(i int)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
		failure atomic.Pointer[string]
	)
	cores := spare.Load()
	take := func() (int, bool) {
		i := int(next.Add(1)) - 1
		return i, i < n
	}
	// A helper gives its core back after each call, so that a waiting task gets it.
	help := func() {
		defer func() {
			if p := recover(); p != nil {
				failure.Store(new(fmt.Sprintf("%v\n%s", p, debug.Stack())))
				next.Store(int64(n))
				cores.Release(1)
			}
		}()
		for more := true; more; more = more && cores.TryAcquire(1) {
			var i int
			if i, more = take(); more {
				work(i)
			}
			cores.Release(1)
		}
	}
	defer func() {
		next.Store(int64(n))
		helpers.Wait()
		if p := failure.Load(); p != nil {
			panic(*p)
		}
	}()
	for i, more := take(); more; i, more = take() {
		for left := n - int(next.Load()); left > 0 && cores.TryAcquire(1); left-- {
			helpers.Go(help)
		}
		work(i)
	}
}
