package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// callLimit bounds one call of a Slurm command. Left alone, sbatch waits minutes for a full queue.
const callLimit = 90 * time.Second

// CheckCommands fails unless Slurm's commands are on the path.
func CheckCommands() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH, and --executor slurm needs it; run this on a login node of the cluster, or use --executor local", name)
		}
	}
	return nil
}

// call runs one of Slurm's commands, without a shell, and returns its standard output.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), &stdout, &stderr, time.Second
	// Ctrl-C must not cut a submission short, or its jobs could arrive after we cancel.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Env = environment()
	err := cmd.Run()
	said := strings.ReplaceAll(strings.TrimSpace(stderr.String()), name+": ", "")
	said = strings.NewReplacer("error: ", "", "\n", "; ").Replace(said)
	switch {
	case err == nil:
		return stdout.String(), nil
	case ctx.Err() != nil:
		said = "timed out; " + said
	}
	return "", fmt.Errorf("%s: %.500s", name, cmp.Or(strings.TrimSuffix(said, "; "), err.Error()))
}

// Slurm's commands exit with 1 whatever went wrong, so only their words tell the causes apart.
var (
	unreachable = regexp.MustCompile(`(?i)unable to contact|timed out|zero bytes|connection (refused|reset)|standby mode|` +
		`communication (connection|shutdown) failure|message (send|receive) failure|temporarily|try again|unexpected message|transport endpoint`)
	queueFull = regexp.MustCompile(`(?i)MaxSubmit|GrpSubmit|temporarily unable to accept|MaxJobCount`)
	// tooMany may also be about something that a smaller array does not mend.
	tooMany = regexp.MustCompile(`(?i)job submit limit|invalid job array`)
)

// A slurmJob is one element of a job array, as squeue shows it. The zero state is that of a
// job which Slurm has forgotten.
type slurmJob struct {
	id, state, reason, partition string
	limit                        time.Duration
}

// live counts every state that is not final, since releases of Slurm add new ones.
func (j slurmJob) live() bool {
	return !slices.Contains([]string{
		"", "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT",
	}, j.state)
}

// queued reports whether the job is still to start, perhaps not for the first time.
func (j slurmJob) queued() bool {
	return j.state == "PENDING" || j.state == "SPECIAL_EXIT" || strings.HasPrefix(j.state, "REQUEUE")
}

func ownJobs() string { return "--user=" + strconv.Itoa(os.Getuid()) }

// squeue returns the jobs of some names, by name and ID. Asking by ID would fail once Slurm forgets a job.
func squeue(ctx context.Context, names []string) (map[string]map[string]slurmJob, error) {
	out, err := call(ctx, "", "squeue", "--noheader", "--all", "--array", "--states=all", ownJobs(),
		"--name="+strings.Join(names, ","), "--format=%j|%i|%T|%P|%l|%r")
	return parseJobs(out), err
}

func parseJobs(out string) map[string]map[string]slurmJob {
	jobs := map[string]map[string]slurmJob{}
	for line := range strings.Lines(out) {
		f := strings.SplitN(strings.TrimSpace(line), "|", 6)
		if len(f) < 6 {
			continue
		}
		if jobs[f[0]] == nil {
			jobs[f[0]] = map[string]slurmJob{}
		}
		state, _, _ := strings.Cut(f[2], " ") // as in "CANCELLED by 1000"
		jobs[f[0]][f[1]] = slurmJob{id: f[1], state: state, partition: f[3], limit: parseLimit(f[4]), reason: f[5]}
	}
	return jobs
}

var limitForm = regexp.MustCompile(`^(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$`)

// parseLimit reads [days-][hours:]minutes:seconds. Anything else, such as UNLIMITED, gives zero.
func parseLimit(text string) (limit time.Duration) {
	if parts := limitForm.FindStringSubmatch(text); parts != nil {
		for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
			n, _ := strconv.Atoi(parts[i+1])
			limit += time.Duration(n) * unit
		}
	}
	return limit
}

// sbatch submits a script, and returns the ID of the array.
func sbatch(ctx context.Context, script string, options []string) (string, error) {
	out, err := call(ctx, script, "sbatch", options...)
	if found := regexp.MustCompile(`(?m)^(\d+)(;.*)?$`).FindStringSubmatch(out); found != nil {
		return found[1], nil
	}
	return "", err // a site's wrapper may print anything, and the next poll finds the jobs by name
}

func scancel(ctx context.Context, which ...string) error {
	_, err := call(ctx, "", "scancel", append([]string{"--quiet", ownJobs()}, which...)...)
	return err
}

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
	if err := errors.Join(configErr, nodesErr); err != nil && unreachable.MatchString(err.Error()) {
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
