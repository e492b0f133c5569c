package clustertest

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// The tests that disturb the whole cluster are not parallel.

func TestARunSurvivesARestartOfTheController(t *testing.T) {
	needCluster(t)
	p := newProject(t, gated(4, "{}"))
	r := p.submit("--max-jobs=2")
	r.untilStarted(2)
	text, _ := os.ReadFile(filepath.Join(os.Getenv(clusterVariable), "slurmctld.pid"))
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || syscall.Kill(pid, syscall.SIGTERM) != nil {
		t.Fatalf("cannot stop the controller %q", text)
	}
	func() {
		defer p.slurm("slurmctld")
		r.untilSaid("the controller does not answer")
		p.write("open", "")
		r.until("results come without it", func() bool { return strings.Count(r.stderr(), "ran work") == 2 })
	}()
	r.expect(0)
	if got := p.lines("started"); len(got) != 4 {
		t.Errorf("4 tasks started in the jobs %s", got)
	}
	r.expectLocalTables()
}

func TestAPreemptedJobIsRetried(t *testing.T) {
	needCluster(t)
	p := newProject(t, gated(1, "{}"))
	r := p.submit()
	r.untilStarted(1)
	p.slurm("sbatch", "--partition=urgent", "--cpus-per-task=16", "--mem=100M", "--output=/dev/null", "--wrap=true")
	r.untilSaid("was preempted; trying again")
	p.write("open", "")
	r.expect(0).expectLocalTables()
}

// This is the first parallel test, as it waits out Slurm's shortest time limit.
func TestAJobOutOfTimeGetsMore(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(1, "{time: 1m}"))
	p.write("site.yaml", "poll: 3s\n")
	p.noteSubmissions()
	r := p.submit()
	r.untilSaid("ran out of time after 1m; trying again with 2m")
	p.write("open", "")
	r.expect(0)
	if got := p.lines("submitted"); len(got) != 2 || !strings.Contains(got[1], "--time=2 ") {
		t.Errorf("submitted %q", got)
	}
}

func TestAJobOutOfMemoryGetsMoreUpToALimit(t *testing.T) {
	needCluster(t)
	t.Parallel()
	// dd holds one block while it waits for a reader. Slurm samples memory every second.
	p := newProject(t, `
stages:
  fits:
    run: dd if=/dev/zero bs=150M count=1 | sleep $((SLURM_MEM_PER_NODE < 150?300:3))
    resources: {memory: 128MiB}
  never:
    run: echo filling; dd if=/dev/zero bs=600M count=1 | sleep 300
    resources: {memory: 64MiB}
`)
	p.submit().expect(1, "ran out of memory with 128 MiB; trying again with 256 MiB", "ran fits",
		"ran out of memory with 512 MiB, at the last of 4 tries", "Exceeded job memory limit", "the whole log is")
}

func TestARunSurvivesScancelOfAJob(t *testing.T) {
	needCluster(t)
	t.Parallel()
	for _, resources := range []string{"{}", "null"} {
		p := newProject(t, gated(3, resources))
		r := p.submit()
		r.untilStarted(3)
		p.slurm("scancel", p.going(p.pools())[0])
		r.untilStarted(4)
		p.write("open", "")
		r.expect(0, "was lost (CANCELLED); trying again")
		if got := p.lines("started"); len(got) != 4 {
			t.Errorf("3 tasks and a retry started in the jobs %s", got)
		}
		r.expectLocalTables()
	}
}

func TestARerunAdoptsTheJobsOfAKilledRun(t *testing.T) {
	needCluster(t)
	t.Parallel()
	// Two of the jobs fit on the node at once.
	p := newProject(t, gated(5, "{memory: 12GiB}"))
	p.noteSubmissions()
	first := p.submit()
	first.untilStarted(2)
	first.until("all are submitted", func() bool { return len(p.going(p.pools())) == 5 })
	_ = first.cmd.Process.Kill()
	first.expect(-1)
	// All but one finish while nobody watches.
	p.write("open.1", "")
	p.write("open.2", "")
	p.write("open.3", "")
	p.write("open.4", "")
	first.until("some finish unwatched", func() bool { return len(p.going(p.pools())) == 1 })

	second := p.submit()
	second.until("it collects those", func() bool { return strings.Count(second.stderr(), "ran work") == 4 })
	p.write("open", "")
	second.expect(0, "adopted from run 1")
	if _, total := p.submittedJobs(); total != 5 || len(p.lines("started")) != 5 {
		t.Errorf("5 tasks took %d jobs and %d starts", total, len(p.lines("started")))
	}
	if left := p.pools(); len(left) > 0 {
		t.Errorf("the run left %s", left)
	}
	second.expectLocalTables()
}

func TestARerunAdoptsJobsThatStillWaitAndCanCancelThem(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(3, "{}"))
	p.noteSubmissions()
	p.wrap("squeue", `echo >>polled; exec $real "$@"`)
	first := p.submit("--sbatch=--hold")
	first.until("all are submitted", func() bool { return len(p.pools()) > 0 && len(p.going(p.pools())) == 3 })
	_ = first.cmd.Process.Kill()
	first.expect(-1)

	pools, polls := p.pools(), len(p.read("polled"))
	second := p.submit()
	second.until("it has polled", func() bool { return len(p.read("polled")) > polls+3 })
	_ = second.cmd.Process.Signal(syscall.SIGINT)
	second.expect(130, "adopted from run 1")
	if _, total := p.submittedJobs(); total != 3 || len(p.going(pools)) > 0 {
		t.Errorf("3 tasks took %d jobs, of which %s are left", total, p.going(pools))
	}
}

func TestCtrlCCancelsThisRunsJobsAndNoOthers(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(4, "{}"))
	// A filter in the user's environment must not spare our jobs.
	p.env = []string{"SCANCEL_PARTITION=urgent", "SQUEUE_PARTITION=urgent"}
	other := p.submit("--set", "n=1,2")
	other.untilStarted(2)
	othersPools := p.pools()
	othersJobs := p.going(othersPools)
	r := p.submit()
	r.untilStarted(4)
	own := slices.DeleteFunc(p.pools(), func(name string) bool { return slices.Contains(othersPools, name) })
	_ = r.cmd.Process.Signal(syscall.SIGINT)
	r.expect(130)
	r.until("its jobs have gone", func() bool { return len(p.going(own)) == 0 })
	if states := p.slurm("squeue", "--noheader", "--states=all", "--format=%T", "--name="+own[0]); states != "CANCELLED\nCANCELLED" {
		t.Errorf("its jobs are %q", states)
	}
	if got := p.going(othersPools); !slices.Equal(got, othersJobs) {
		t.Errorf("the other run had the jobs %s, and has %s", othersJobs, got)
	}
	p.write("open", "")
	other.expect(0, "3 ran")
}

// The real controller cannot be made to drop an answer, nor to limit a user's jobs without accounting.

func TestASubmissionWhoseAnswerIsLostIsNotRepeated(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(3, "{}"))
	p.write("open", "")
	p.wrap("sbatch", `echo "$*" >>submitted; $real "$@" >/dev/null
echo 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation' >&2; exit 1`)
	p.submit().expect(0)
	if _, total := p.submittedJobs(); total != 3 {
		t.Errorf("3 tasks took %d jobs", total)
	}
}

func TestALimitOnJobsIsWaitedOut(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(4, "{}"))
	p.wrap("sbatch", `for word; do case $word in --array=*) last=${word##*-};; --job-name=*) name=${word#*=};; esac; done
test $(($(squeue --noheader --array --name="$name" | wc -l) + last)) -lt 2 && exec $real "$@"
echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1`)
	r := p.submit()
	r.untilSaid("waiting for room")
	p.write("open", "")
	r.expect(0, "5 ran")
}
