package slurm

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// maxIdleExits is the number of times in a row that a pool's jobs may end without taking a task.
const maxIdleExits = 3

// poll asks Slurm about all our jobs in one call, retries the tasks whose jobs have died,
// and submits the jobs that are lacking.
func (e *Executor) poll(ctx context.Context) {
	var (
		names []string
		busy  bool
	)
	for _, p := range e.pools {
		_ = p.dismiss(ctx) // at worst, a job finishes a task that nobody wants
		names, busy = append(names, p.name()), busy || len(p.tasks) > 0
	}
	e.pollSoon = false
	if !busy {
		return
	}
	elapsed := time.Since(e.polled)
	defer func() { e.polled = time.Now() }()
	jobs, err := squeue(ctx, names)
	if err == nil && e.limits == nil {
		e.limits, err = askLimits(ctx)
	}
	if err != nil {
		e.unanswered(err)
		return
	}
	var demands []demand
	for _, p := range e.pools {
		// The folder is read after squeue, so that the receipts of every job that has ended are in it.
		c, err := p.census()
		if err != nil {
			p.fail(err)
			continue
		}
		own := jobs[p.name()]
		e.checkTaken(p, c, own)
		if p.adopted && len(liveIDs(own)) == 0 {
			e.requeueAdopted(p)
		}
		if len(c.todo) > 0 {
			p.showReasons(own)
		}
		p.checkWaiting(ctx, c, own, e.stuck(p, own))
		demands = append(demands, p.demand(c, own, elapsed))
		p.live, p.finished = liveIDs(own), 0
	}
	slices.SortFunc(demands, func(a, b demand) int { return a.since.Compare(b.since) })
	if err := e.supply(ctx, demands); err != nil {
		e.unanswered(err)
		return
	}
	e.failingSince = time.Time{}
}

// unanswered treats a failed call as no news. Receipts are still collected meanwhile.
func (e *Executor) unanswered(err error) {
	first := e.failingSince.IsZero()
	if first {
		e.failingSince = time.Now()
	}
	for _, p := range e.pools {
		switch {
		case e.limits == nil && !controllerAway(err):
			p.fail(err) // Slurm has never worked here, and waiting will not mend it
		case time.Since(e.failingSince) > e.site.Patience:
			p.fail(fmt.Errorf("the controller has not answered for %s (%w); run again to adopt what is still going", short(e.site.Patience), err))
		case first && len(p.tasks) > 0:
			p.notice(fmt.Sprintf("the controller does not answer (%v); waiting up to %s for it", err, short(e.site.Patience)))
			first = false
		}
	}
}

// fail gives up on a pool's tasks, and leaves its folder for a rerun to adopt.
func (p *pool) fail(err error) {
	for _, t := range p.tasks {
		t.answer <- answer{err: err}
	}
	clear(p.tasks)
	p.adopted = true
}

// checkTaken retries the tasks that no living job has.
func (e *Executor) checkTaken(p *pool, c census, jobs map[string]slurmJob) {
	for key, t := range p.tasks {
		j := jobs[c.taken[key]]
		j.id = c.taken[key]
		switch {
		case c.done[key]:
			continue
		case c.todo[key] || j.live() && !j.queued():
			t.missed = time.Time{}
			continue
		case (j.state == "" || j.state == "COMPLETED" || j.queued()) && !t.overdue(e.site.lag()):
			continue // the receipt may be on its way, or the job may just have started
		}
		p.withdraw(key, c)
		why, words := diagnose(j, p.log(j.id))
		e.retry(t, p, j, why, words)
	}
}

// checkWaiting fails the tasks that no job will ever take, and cancels jobs for which no task is left.
func (p *pool) checkWaiting(ctx context.Context, c census, jobs map[string]slurmJob, stuck slurmJob) {
	var idleJob slurmJob
	pending := 0
	for _, j := range jobs {
		if j.queued() {
			pending++
		}
	}
	for id := range p.live {
		if j := jobs[id]; !j.live() && j.state != "CANCELLED" && j.state != "PREEMPTED" {
			idleJob, idleJob.id = j, id
		}
	}
	if p.finished > 0 || len(c.taken)+len(c.done) > 0 || len(c.todo) == 0 {
		p.idleExits = 0
	} else if idleJob.id != "" {
		p.idleExits++
	}
	switch {
	case stuck.id != "":
		p.refuse(fmt.Errorf("a job with %s can never start in the partition %s: %s", p.request, stuck.partition, stuck.reason), "")
	case p.idleExits >= maxIdleExits:
		p.idleExits = 0
		p.refuse(fmt.Errorf("jobs end without starting on it, as job %s did (%s); the nodes must see the store, and be able to run the program",
			idleJob.id, idleJob.describe()), p.log(idleJob.id))
	case len(c.todo) > 0 || pending <= firstWave:
		return
	}
	_ = scancel(ctx, "--name="+p.name(), "--state=PENDING") // the next poll tries again
}
