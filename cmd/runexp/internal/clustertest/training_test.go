package clustertest

import (
	"slices"
	"strings"
	"testing"
)

func TestAStageGetsItsGPUsAndItsOwnOptions(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, `
environment: echo asked >>calls; echo numpy
stages:
  both:
    run: echo "both $CUDA_VISIBLE_DEVICES $OMP_NUM_THREADS $SLURM_JOB_PARTITION" >"$out/seen"
    resources: {gpus: 2, cpus: 3, time: 1m, sbatch: [--partition=brief]}
  none:
    run: echo "none $SLURM_JOB_PARTITION" >"$out/seen"
`)
	p.submit("--partition=main").expect(0)
	if got := slices.Sorted(slices.Values(p.results("seen"))); !slices.Equal(got, []string{"both 0,1 3 brief\n", "none main\n"}) || len(p.lines("calls")) != 1 {
		t.Errorf("the jobs saw %q, and the environment was asked for %d times", got, len(p.lines("calls")))
	}
	p.write("x.yaml", "stages: {a: {run: 'true', resources: {sbatch: [--mem=1G]}}}")
	p.submit().expect(2, "x.yaml:1:", "--mem cannot be given")
}

func TestALostJobResumesFromItsCheckpoint(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, `
stages:
  train:
    run: |
      if test -e "$RUNEXP_CHECKPOINT/state"; then echo resumed >"$out/state"; exit; fi
      trap 'echo >"$RUNEXP_CHECKPOINT/state"; echo partial >"$out/state"; exit 0' TERM
      echo epoch 1; echo "$SLURM_JOB_ID" >>started
      while test -e x.yaml; do sleep 0.3; done
    grace: 4s
`)
	r := p.submit()
	jobs := r.untilStarted(1)
	if got := p.start("logs", "train").expect(0).stdout.String(); !strings.Contains(got, "epoch 1") {
		t.Errorf("logs printed %q", got)
	}
	p.slurm("scancel", jobs[0])
	r.expect(0, "trying again")
	if got := p.results("state"); !slices.Equal(got, []string{"resumed\n"}) {
		t.Errorf("the results are %q", got)
	}
}
