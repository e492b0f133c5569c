package plan

import (
	"runtime"
	"sync"
	"sync/atomic"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
)

// bindBatch bounds the tasks whose decoded options are in memory at once.
const bindBatch = 512

// bindAll binds tasks of one stage on all cores. The results are in the order of the tasks.
func (p *Plan) bindAll(tasks []*graph.Task, locate bind.Locator) ([]*bind.Task, []error) {
	var (
		all, errs = make([]*bind.Task, len(tasks)), make([]error, len(tasks))
		next      atomic.Int64
		workers   sync.WaitGroup
	)
	for range min(runtime.GOMAXPROCS(0), len(tasks)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(tasks); i = int(next.Add(1)) - 1 {
				all[i], errs[i] = p.Context.Planned(tasks[i], locate)
			}
		})
	}
	workers.Wait()
	return all, errs
}
