package clustertest

import (
	"path/filepath"
	"slices"
	"testing"

	"runexp/models/testdata/interpreters"
)

func TestAModelInPythonRunsInJobs(t *testing.T) {
	needCluster(t)
	interpreters.Python(t)
	t.Parallel()
	p := newProject(t, `
stages:
  data: {uses: mackey-glass}
  tuned: {uses: tune, with: {data: $data, model: lab/m.py, space: {gain: [0, 1]}}}
  ahead: {uses: forecast, with: {model: $tuned, data: $data}}
  errors: {uses: score, with: {forecast: $ahead}}
  result: {uses: table, with: {scores: $errors}}
`)
	p.write("lab/helper.py", "LEVEL = 0.5\n")
	p.write("lab/m.py", `
import os, helper
class Model:
    def __init__(self, gain): self.gain = gain
    def fit(self, y, u): pass
    def forecast(self, y, u, steps): return [self.gain * helper.LEVEL] * steps
    def save(self, folder): print("in a job:", "SLURM_JOB_ID" in os.environ)
    def load(self, folder): pass
`)
	r := p.submit("--format", "csv").expect(0, "0 failed")
	logs, _ := filepath.Glob(filepath.Join(p.dir, "artifacts/store/logs/*.log"))
	var said []string
	for _, log := range logs {
		said = append(said, p.lines("artifacts/store/logs/"+filepath.Base(log))...)
	}
	if !slices.Equal(slices.Compact(said), []string{"in a job: True"}) {
		t.Errorf("the fits said %q", said)
	}
	r.expectLocalTables("--format", "csv")
}
