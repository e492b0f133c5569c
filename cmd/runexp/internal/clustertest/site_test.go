package clustertest

import (
	"strings"
	"testing"
)

// Another job holds the node, so ours waits. The wrapper gives it the reason of the partition that
// is too short, as Slurm may when it has tried that one last.
func TestAJobThatFitsOneOfItsPartitionsWaits(t *testing.T) {
	needCluster(t)
	p := newProject(t, gated(1, "{time: 30m}"))
	p.write("open", "")
	p.write("site.yaml", "poll: 300ms\n")
	p.wrap("squeue", `$real "$@" | sed -E '/PENDING/s/[A-Za-z]+$/PartitionTimeLimit/' | tee -a polled`)
	holder := p.slurm("sbatch", "--parsable", "--cpus-per-task=16", "--mem=100M", "--output=/dev/null", "--wrap=sleep 300")
	defer p.slurm("scancel", holder)
	r := p.submit("--partition=main,brief")
	r.untilSaid("is pending in the partition main,brief: PartitionTimeLimit")
	r.until("it has waited", func() bool { return len(p.lines("polled")) > 12 || strings.Contains(r.stderr(), "failed") })
	p.slurm("scancel", holder)
	r.expect(0).expectLocalTables()
}

// The wrapper shows what Slurm 23.11 does without accounting, while the job is held.
func TestAReasonThatPassesCancelsNothing(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(1, "{}"))
	p.write("open", "")
	p.write("site.yaml", "poll: 300ms\n")
	p.wrap("squeue", `$real "$@" | sed 's/JobHeld.*/InvalidAccount/' | tee -a polled`)
	r := p.submit("--sbatch=--hold")
	r.untilSaid("pending in the partition main: InvalidAccount")
	r.until("it has waited", func() bool { return len(p.lines("polled")) > 12 || strings.Contains(r.stderr(), "failed") })
	p.slurm("scontrol", "release", strings.Join(p.going(p.pools()), ","))
	r.expect(0).expectLocalTables()
}

// Several clusters need an accounting database. So the wrappers play a login node whose commands
// reach the real cluster only under the name far, by the variables that each of them obeys.
func TestJobsAreFollowedToAnotherCluster(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(2, "{}"))
	const far = `unset SBATCH_CLUSTERS SLURM_CLUSTERS; `
	p.wrap("sbatch", `test "${SLURM_CLUSTERS:-$SBATCH_CLUSTERS}" = far || exit 1; echo "$*" >>submitted; `+far+`echo "$($real "$@");far"`)
	p.wrap("squeue", `echo >>polled; test "$SLURM_CLUSTERS" = far || exit 0; `+far+`echo CLUSTER: far; exec $real "$@"`)
	p.wrap("scancel", `test "$SLURM_CLUSTERS" = far || exit 0; `+far+`exec $real "$@"`)
	p.env = append(p.env, "SBATCH_CLUSTERS=far")
	p.write("site.yaml", "poll: 300ms\n")
	r := p.submit()
	r.untilStarted(2)
	polls := len(p.read("polled"))
	r.until("it has polled", func() bool { return len(p.read("polled")) > polls+12 })
	p.write("open", "")
	r.expect(0)
	if _, jobs := p.submittedJobs(); jobs != 2 || len(p.lines("started")) != 2 {
		t.Errorf("2 tasks took %d jobs:\n%s", jobs, r.stderr())
	}
	p.env = append(p.env, "SBATCH_CLUSTERS=far,near")
	p.submit().expect(2, "one cluster only")
}
