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

// callLimit bounds one call of a Slurm command.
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
	var stdout strings.Builder
	stderr := complaints{stop: cancel}
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), &stdout, &stderr, time.Second
	// Ctrl-C must not cut a submission short, or its jobs could arrive after we cancel.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Env = environment()
	err := cmd.Run()
	said := strings.ReplaceAll(strings.TrimSpace(stderr.text.String()), name+": ", "")
	said = strings.NewReplacer("error: ", "", "\n", "; ").Replace(said)
	switch {
	case err == nil:
		return stdout.String(), nil
	case stderr.full:
		return "", fmt.Errorf("%s: %w: %.500s", name, errNoRoom, said)
	case ctx.Err() != nil && said == "":
		return "", fmt.Errorf("%s: %w", name, errTimedOut)
	case ctx.Err() != nil:
		return "", fmt.Errorf("%s: %w; %.500s", name, errTimedOut, said)
	}
	return "", fmt.Errorf("%s: %.500s", name, cmp.Or(said, err.Error()))
}

// Slurm's commands exit with 1 whatever went wrong, so only their words tell the causes apart.
var (
	unreachable = regexp.MustCompile(`(?i)unable to contact|timed out|zero bytes|connection (refused|reset)|standby mode|` +
		`communication (connection|shutdown) failure|message (send|receive) failure|temporarily|try again|unexpected message|transport endpoint`)
	queueFull = regexp.MustCompile(`(?i)MaxSubmit|GrpSubmit|temporarily unable to accept|queue full|MaxJobCount`)
	// sleeping is what sbatch says of a full queue before it tries again, for two minutes. The words changed in 26.05.
	sleeping = regexp.MustCompile(`(?i)(unable to accept job|queue full), sleeping`)
	// tooMany may also be about something that a smaller array does not mend.
	tooMany = regexp.MustCompile(`(?i)job submit limit|invalid job array`)
)

// complaints is a command's standard error. It stops an sbatch that has begun to wait for room in the
// queue, since no result could be collected meanwhile. Should a job slip in first, the next poll finds it.
type complaints struct {
	text strings.Builder
	full bool
	stop func()
}

func (c *complaints) Write(data []byte) (int, error) {
	c.text.Write(data)
	if c.full = sleeping.MatchString(c.text.String()); c.full {
		c.stop()
	}
	return len(data), nil
}

// errNoRoom is the failure of an sbatch that complaints has stopped.
var errNoRoom = errors.New("no room")

// errTimedOut is the failure of a command that passed callLimit.
var errTimedOut = errors.New("timed out")

// controllerAway reports whether a command failed for want of an answer, so that a later call may succeed.
func controllerAway(err error) bool {
	return errors.Is(err, errTimedOut) || unreachable.MatchString(err.Error())
}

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
