package schedule

import (
	"fmt"
	"os"
	"testing"

	"runexp/pipeline/internal/job"
)

func TestAFailureStopsOnlyWhatDependsOnIt(t *testing.T) {
	r := newRig(t)
	const text = `
sweep: {mode: [plain, panic, fail, hang]}
stages:
  a: {uses: sum, with: {mode: $mode, lags: 1}, timeout: $limit, retries: 1}
  b: {uses: sum, with: {one: $a}}
  l: {uses: list, with: {of: $b}}
params: {limit: 1h}
`
	r.run(text, "mode=plain,panic,fail")
	wantIn(t, r.ended("a mode=panic").Task.Reason, "panic: out of range")
	wantIn(t, r.ended("b mode=fail").Task.Reason, "a mode=fail failed: it broke")
	failure := r.ended("a mode=fail")
	if log, _ := os.ReadFile(failure.Log); failure.Message != "the last words" || string(log) != "the last words\n" {
		t.Errorf("the log is %q, and its end %q", log, failure.Message)
	}
	r.wantList(r.run(text, "mode=plain,panic,fail"), "mode=plain:1, mode=panic:failed, mode=fail:failed")
	// A stage that returns as if it were done when its time is up has still failed.
	run := r.run(text, "mode=plain,hang", "limit=20ms")
	wantIn(t, r.ended("a mode=hang").Task.Reason, "timeout of 20ms")
	if want := (Counts{Total: 5, Ran: 1, Cached: 2, Failed: 1, Skipped: 1}); run.Counts != want {
		t.Errorf("counts are %+v", run.Counts)
	}
}

func TestRequestedTasksAreCachedAndHoldNoCore(t *testing.T) {
	r := newRig(t)
	r.jobs = 1
	const text = `
params: {trials: 2, broken: 0}
stages:
  a: {uses: sum, with: {lags: 1}}
  s: {uses: search, with: {trials: $trials, broken: $broken, start: $a}}
  l: {uses: list, with: {of: $s}}
`
	run := r.run(text)
	r.wantList(run, ":303")
	r.wantRan(run, 3+4)
	r.wantRan(r.run(text), 0)
	r.wantRan(r.run(text, "trials=3"), 2+2)
	if run = r.run(text, "broken=1"); run.Counts.Failed != 0 {
		t.Errorf("a failed trial failed the run: %+v", run.Counts)
	}
	r.wantList(run, ":201.5")
}

func TestTasksShareTheCoresAndTheMemory(t *testing.T) {
	t.Setenv(job.MemoryVariable, "1000B")
	for _, c := range []struct{ jobs, memory, cpus, most int }{{3, 0, 1, 3}, {8, 400, 1, 2}, {8, 600, 1, 1}, {4, 0, 2, 2}, {2, 0, 9, 1}} {
		r := newRig(t)
		r.jobs = c.jobs
		crowd.Store(0)
		r.wantRan(r.run(fmt.Sprintf("sweep: {n: 1..8}\nstages: {a: {uses: sum, resources: {cpus: %d}, with: {mode: meet, lags: $n, memory: %d}}}", c.cpus, c.memory)), 8)
		if int(crowd.Load()) > c.most {
			t.Errorf("%+v: %d ran together", c, crowd.Load())
		}
	}
	r := newRig(t)
	r.run("stages: {a: {uses: sum, with: {memory: 5000}}}")
	wantIn(t, r.ended("a").Task.Reason, "it needs about 5.0 kB of memory, and this machine can spare 1.0 kB; use less")
}

// Each of the two commands ends only once the other has begun.
func TestIndependentTasksRunTogether(t *testing.T) {
	r := newRig(t)
	r.wantRan(r.run("sweep: {n: 1..2}\nstages: {a: {run: 'touch $n; until [ -e 1 -a -e 2 ]; do sleep 0.01; done', with: {n: $n}, timeout: 1m}}"), 2)
}

func TestTasksThatShareAFailureKeepTheirOwnNames(t *testing.T) {
	r := newRig(t)
	r.run("sweep: {n: {x: fail, y: fail}}\nstages: {a: {uses: sum, with: {mode: $n}}, b: {uses: sum, with: {one: $a}}}")
	wantIn(t, r.ended("b n=x").Task.Reason, "a n=x failed")
	wantIn(t, r.ended("b n=y").Task.Reason, "a n=y failed")
}
