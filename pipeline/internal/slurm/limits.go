package slurm

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// limits are those of the cluster.
type limits struct {
	array int
	// partitions holds the most that a job can have in each, or zero if there is no limit.
	partitions map[string]request
	// countsMemory is false if nodes declare no memory, and sbatch would refuse any --mem.
	countsMemory bool
}

// most returns the most that a job can have in any of a list of partitions, or zero if there is no limit.
func (l *limits) most(list string) (most request) {
	unlimited := false
	for name := range strings.SplitSeq(list, ",") {
		p := l.partitions[name]
		most.Time, most.Memory, unlimited = max(most.Time, p.Time), max(most.Memory, p.Memory), unlimited || p.Time == 0
	}
	if unlimited {
		most.Time = 0
	}
	return most
}

// askLimits fails only while the controller is away. What a site hides from its users gets Slurm's default.
func askLimits(ctx context.Context) (*limits, error) {
	config, configErr := call(ctx, "", "scontrol", "show", "config")
	nodes, nodesErr := call(ctx, "", "sinfo", "--noheader", "--all", "--exact", "--format=%R|%l|%m")
	if err := errors.Join(configErr, nodesErr); err != nil && controllerAway(err) {
		return nil, cmp.Or(configErr, nodesErr)
	}
	return parseLimits(config, nodes), nil
}

func parseLimits(config, nodes string) *limits {
	l := &limits{array: 1001, partitions: map[string]request{}}
	for _, form := range []string{`(?m)^MaxArraySize\s*=\s*(\d+)`, `max_array_tasks=(\d+)`} {
		if found := regexp.MustCompile(form).FindStringSubmatch(config); found != nil {
			n, _ := strconv.Atoi(found[1])
			l.array = min(l.array, n)
		}
	}
	for line := range strings.Lines(nodes) {
		if f := strings.Split(strings.TrimSpace(line), "|"); len(f) == 3 {
			mebibytes, _ := strconv.ParseInt(strings.TrimSuffix(f[2], "+"), 10, 64)
			l.partitions[f[0]] = request{Time: parseLimit(f[1]), Memory: max(mebibytes<<20, l.partitions[f[0]].Memory)}
			l.countsMemory = l.countsMemory || mebibytes > 1
		}
	}
	l.countsMemory = l.countsMemory || len(l.partitions) == 0
	return l
}
