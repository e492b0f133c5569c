package slurm

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A pending job's reason is only a hint. Slurm 23.11 without accounting shows InvalidAccount for
// jobs that then run. With several partitions, the reason is that of the last one tried. So jobs
// are given up only for a reason that is certain, once all of a pool's have had one for a while.
var (
	// beyondLimits matches the reasons that say that a partition, or its QOS, will never take the job.
	beyondLimits = regexp.MustCompile(`^(Partition(TimeLimit|NodeLimit|Config)|BadConstraints|(Account|QOS)NotAllowed|MaxMemPerLimit|` +
		`(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+)$`)
	// routine matches the reasons of a job that only waits for its turn.
	routine = regexp.MustCompile(`^(Priority|Resources)$`)
)

// lastingPolls is the number of poll intervals for which a certain reason must last.
const lastingPolls = 6

// neverStarts reports whether a pending job can never start.
func (l *limits) neverStarts(j slurmJob) bool {
	switch {
	case j.reason == "DependencyNeverSatisfied":
		return true
	case !strings.Contains(j.partition, ","):
		return beyondLimits.MatchString(j.reason)
	}
	longest := l.most(j.partition).Time
	return j.reason == "PartitionTimeLimit" && longest > 0 && j.limit > longest
}

// stuck returns one of a pool's waiting jobs, if all of them have been unable to start for long enough.
func (e *Executor) stuck(p *pool, jobs map[string]slurmJob) (one slurmJob) {
	for _, j := range jobs {
		switch {
		case !j.live():
		case j.queued() && e.limits.neverStarts(j):
			one = j
		// Slurm may give the reason to the first jobs of an array alone.
		case !j.queued() || j.reason != "None":
			p.blockedSince = time.Time{}
			return slurmJob{}
		}
	}
	if one.id == "" {
		p.blockedSince = time.Time{}
	} else if p.blockedSince.IsZero() {
		p.blockedSince = time.Now()
	}
	if time.Since(p.blockedSince) < lastingPolls*e.site.Poll {
		return slurmJob{}
	}
	return one
}

// showReasons says why jobs wait, once for each reason. A routine one must last from one poll to the next.
func (p *pool) showReasons(jobs map[string]slurmJob) {
	if p.reasons == nil {
		p.reasons = map[string]int{}
	}
	seen := map[string]bool{"": true, "None": true}
	for _, id := range slices.Sorted(maps.Keys(jobs)) {
		j := jobs[id]
		if !j.queued() || seen[j.reason] {
			continue
		}
		seen[j.reason] = true
		p.reasons[j.reason]++
		message := fmt.Sprintf("job %s, with %s, is pending in the partition %s: %s", j.id, p.request, j.partition, j.reason)
		switch usual := routine.MatchString(j.reason); {
		case usual && p.reasons[j.reason] == 2:
			p.status(message)
		case !usual && p.reasons[j.reason] == 1:
			p.notice(message)
		}
	}
}
