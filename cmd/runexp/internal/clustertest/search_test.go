package clustertest

import (
	"slices"
	"testing"
)

func TestTheTrialsOfASearchAreJobs(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, `
params: {x: 0}
stages:
  train:
    run: echo "{\"loss\":$(((x - 2) * (x - 2)))}" >"$out/metrics.json"; echo "${SLURM_CPUS_PER_TASK-none}" >>cores
    with: {x: $x}
  found: {uses: search, with: {scores: $train, minimise: loss, space: {x: 1..3}}, resources: {cpus: 2}}
  log: {uses: trials, with: {search: $found}}
`)
	only := []string{"--only", "log", "--format", "csv"}
	r := p.submit(only...).expect(0, "5 ran")
	if got := p.lines("cores"); !slices.Equal(got, []string{"2", "2", "2"}) {
		t.Errorf("the trials had the cores %q, and the search states 2 for each", got)
	}
	r.expectLocalTables(only...)
}
