package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"runexp/pipeline/internal/job"
)

// A cause is why a job died before it had finished a task.
type cause int

const (
	lost cause = iota
	preempted
	outOfTime
	outOfMemory
)

// retryLimits holds the retries that a task gets for each cause.
var retryLimits = map[cause]int{lost: 3, preempted: 20, outOfTime: 3, outOfMemory: 3}

// What slurmstepd, or Go's runtime, writes to a job's log. The log outlasts squeue's memory,
// and without control groups a job that is killed for memory has the plain state FAILED.
var (
	loggedMemory     = regexp.MustCompile(`(?i)oom[-_ ]kill|exceeded (job )?(virtual )?memory limit|out of memory`)
	loggedTime       = regexp.MustCompile(`DUE TO TIME LIMIT`)
	loggedPreemption = regexp.MustCompile(`DUE TO (PREEMPTION|JOB REQUEUE)`)
)

func diagnose(j slurmJob, log string) (why cause, words string) {
	switch tail := job.Tail(log); {
	case j.id == "":
		return lost, "its order went missing from the store"
	case j.state == "TIMEOUT" || loggedTime.MatchString(tail):
		return outOfTime, "job " + j.id + " ran out of time"
	case j.state == "OUT_OF_MEMORY" || loggedMemory.MatchString(tail):
		return outOfMemory, "job " + j.id + " ran out of memory"
	case j.state == "PREEMPTED" || j.queued() || loggedPreemption.MatchString(tail):
		return preempted, "job " + j.id + " was preempted"
	}
	return lost, fmt.Sprintf("job %s was lost (%s)", j.id, j.describe())
}

func (j slurmJob) describe() string {
	switch {
	case j.state == "":
		return "Slurm no longer knows it"
	case j.reason == "" || j.reason == "None":
		return j.state
	}
	return j.state + ", " + j.reason
}

// grown doubles what a job ran out of, up to the most that its partition has. It reports
// false if the task has had that already.
func grown(r request, why cause, j slurmJob, most request) (request, bool) {
	before := r
	switch why {
	case outOfTime:
		before.Time = cmp.Or(j.limit, r.Time)
		r.Time, r.Alone = 2*before.Time, true
		if most.Time > 0 {
			r.Time = min(r.Time, most.Time)
		}
		// A shared worker had spent some of its time on other tasks.
		return r, r.Time > before.Time || before.Time == 0 || !before.Alone
	case outOfMemory:
		r.Memory *= 2
		if most.Memory > 1<<20 {
			r.Memory = min(r.Memory, most.Memory)
		}
		return r, r.Memory > before.Memory
	}
	return r, true
}

// retry puts a task whose job died in a pool again, or fails it with the cause and the log.
func (e *Executor) retry(t *task, p *pool, j slurmJob, why cause, words string) {
	delete(p.tasks, t.Key)
	var most request
	if e.limits != nil {
		most = e.limits.most(cmp.Or(e.site.partitions(p.request), j.partition))
	}
	next, possible := grown(p.request, why, j, most)
	then, advice := "trying again", ""
	switch limit := cmp.Or(j.limit, p.request.Time); {
	case why == outOfMemory:
		words += " with " + size(p.request.Memory)
		then, advice = "trying again with "+size(next.Memory), "; give its stage more, as resources: {memory: …}"
	case why == outOfTime && limit > 0:
		words += " after " + short(limit)
		then, advice = "trying again with "+short(next.Time), "; give its stage more, as resources: {time: …}"
	}
	t.retries[why]++
	t.lastFailure = p.logged(t, errors.New(words), p.log(j.id))
	switch {
	case !possible:
		t.lastFailure.Err = fmt.Errorf("%s, which is the most that the partition %s allows", words, cmp.Or(e.site.partitions(p.request), j.partition))
	case t.retries[why] > retryLimits[why]:
		t.lastFailure.Err = fmt.Errorf("%s, at the last of %d tries%s", words, t.retries[why], advice)
	default:
		t.host.Notice(words + "; " + then)
		e.place(t, next)
		return
	}
	t.answer <- answer{err: t.lastFailure}
}

// logged adds a job's log to the task's own, which outlasts the pool, and returns err with it.
func (p *pool) logged(t *task, err error, jobLog string) *job.Failure {
	path := job.LogPath(p.files(), t.Key)
	if tail := job.Tail(jobLog); tail != "" {
		if file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err == nil {
			_, _ = file.WriteString(tail + "\n") // the cause is reported without it
			_ = file.Close()
		}
	}
	if tail := job.Tail(path); strings.TrimSpace(tail) != "" {
		return &job.Failure{Err: err, Log: path, Tail: tail}
	}
	return &job.Failure{Err: err}
}

// refuse fails the tasks that are still waiting in a pool.
func (p *pool) refuse(err error, jobLog string) {
	for key, t := range p.tasks {
		if os.Remove(p.path(todo, key)) != nil {
			continue // a worker has it
		}
		delete(p.tasks, key)
		failure := err
		if t.lastFailure != nil {
			failure = p.logged(t, fmt.Errorf("%w, and then %w", t.lastFailure.Err, err), jobLog)
		} else if jobLog != "" {
			_ = os.Remove(job.LogPath(p.files(), key)) // it would be of an earlier run
			failure = p.logged(t, err, jobLog)
		}
		t.answer <- answer{err: failure}
	}
}
