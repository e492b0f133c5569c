package slurm

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileWith(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func TestSiteFile(t *testing.T) {
	got, err := ReadSite(fileWith(t, "account: 0123\nsbatch: --qos=a b\nmemory: 2GiB\ntime: 4h\nmax_jobs: 9\n"))
	want := DefaultSite()
	want.Account, want.Options, want.Memory, want.Time, want.MaxJobs = "0123", []string{"--qos=a b"}, 2<<30, 4*time.Hour, 9
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := ReadSite(fileWith(t, "")); err != nil || !reflect.DeepEqual(got, DefaultSite()) {
		t.Errorf("an empty file gave %+v, %v", got, err)
	}
	for text, said := range map[string]string{
		"partiton: a":          `did you mean "partition"`,
		"time: 60":             ":1:7: time must be a time with its unit",
		"poll: 1ms":            "at least 100ms",
		"memory: 4000":         "a size with its unit",
		"max_jobs: 0":          "max_jobs",
		"program: runexp":      "absolute",
		"sbatch: [--qos long]": "one word",
		"sbatch: [job.sh]":     "one word",
		"sbatch: [-Jmine]":     "-J cannot be given",
		"sbatch: [--mem=1G]":   "give memory in",
		"[a]":                  "must be a map",
	} {
		if _, err := ReadSite(fileWith(t, text)); err == nil || !strings.Contains(err.Error(), said) {
			t.Errorf("%s: got %v, want %q", text, err, said)
		}
	}
}

func TestRequests(t *testing.T) {
	for _, c := range []struct {
		needs  stage.Needs
		stated *graph.Resources
		want   string
	}{
		{stage.Needs{Memory: 1 << 20}, nil, "--cpus-per-task=1 --mem=1024M"},
		{stage.Needs{Memory: 3 << 30, Time: time.Hour}, nil, "--cpus-per-task=1 --mem=8192M --time=256"},
		{stage.Needs{Memory: 3 << 30}, &graph.Resources{CPUs: 4}, "--cpus-per-task=4 --mem=8192M"},
		{stage.Needs{Memory: 3 << 30}, &graph.Resources{Memory: 500e6, Time: time.Second}, "--cpus-per-task=1 --mem=477M --time=1"},
	} {
		r := DefaultSite().requestFor(&job.Job{Needs: c.needs, Settings: graph.Settings{Resources: c.stated}})
		if got := strings.Join(r.options(true)[2:], " "); got != c.want || r.Alone != (c.stated != nil) {
			t.Errorf("%+v with %+v asks for %s (alone: %v), want %s", c.needs, c.stated, got, r.Alone, c.want)
		}
	}
	if got := short(time.Hour+30*time.Minute) + short(2*time.Hour) + short(10*time.Second); got != "1h30m2h10s" {
		t.Error(got)
	}
}

func TestReadingSlurmsAnswers(t *testing.T) {
	jobs := parseJobs("CLUSTER: far\na|7_0|CANCELLED by 1000|p|2-03:04:05|None\n" +
		"a|7_1|REQUEUE_HOLD|p|UNLIMITED|launch failed, held\na|7_2|A_NEW_STATE|p|4:05|None\n")["a"]
	if j := jobs["7_0"]; j.live() || j.limit != 51*time.Hour+245*time.Second {
		t.Errorf("%+v", j)
	}
	if j := jobs["7_1"]; !j.live() || !j.queued() || j.limit != 0 {
		t.Errorf("%+v", j)
	}
	if j := jobs["7_2"]; !j.live() || j.queued() || j.limit != 245*time.Second {
		t.Errorf("%+v", j)
	}
	l := parseLimits("MaxArraySize            = 40000\nSchedulerParameters     = bf_continue,max_array_tasks=300\n", "p|1-00:00:00|4000\np|1-00:00:00|2000\n")
	if l.array != 300 || !l.countsMemory || l.partitions["p"] != (request{Memory: 4000 << 20, Time: 24 * time.Hour}) {
		t.Errorf("%+v", l)
	}
	if l := parseLimits("", "p|infinite|1\n"); l.array != 1001 || l.countsMemory {
		t.Errorf("nodes that declare no memory: %+v", l)
	}
}

func TestDiagnosis(t *testing.T) {
	for _, c := range []struct {
		state, log string
		want       cause
	}{
		{"OUT_OF_MEMORY", "", outOfMemory},
		{"", "slurmstepd: error: Detected 1 oom_kill event in StepId=7.batch.", outOfMemory},
		{"", "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***", outOfTime},
		{"PENDING", "", preempted},
		{"NODE_FAIL", "", lost},
		{"", "", lost},
	} {
		if got, words := diagnose(slurmJob{id: "7_0", state: c.state}, fileWith(t, c.log)); got != c.want {
			t.Errorf("%s, %q: %s", c.state, c.log, words)
		}
	}
}

func TestGrowthStopsAtThePartitionsLimits(t *testing.T) {
	most := request{Memory: 3 << 30, Time: time.Hour}
	for _, c := range []struct {
		before, want request
		why          cause
		limit        time.Duration
		possible     bool
	}{
		{request{}, request{Time: 40 * time.Minute, Alone: true}, outOfTime, 20 * time.Minute, true},
		{request{}, request{Time: time.Hour, Alone: true}, outOfTime, time.Hour, true},
		{request{Alone: true}, request{Time: time.Hour, Alone: true}, outOfTime, time.Hour, false},
		{request{Memory: 2 << 30}, request{Memory: 3 << 30}, outOfMemory, 0, true},
		{request{Memory: 3 << 30}, request{Memory: 3 << 30}, outOfMemory, 0, false},
	} {
		if got, possible := grown(c.before, c.why, slurmJob{limit: c.limit}, most); got != c.want || possible != c.possible {
			t.Errorf("%+v grew to %+v, %v", c, got, possible)
		}
	}
}

func TestSharedWorkersDoubleUntilTheBacklogIsAboutToClear(t *testing.T) {
	for _, c := range []struct {
		alone                         bool
		waiting, busy, finished, want int
	}{
		{false, 3, 0, 0, 3}, {false, 1000, 0, 0, firstWave}, {false, 1000, 64, 2, 64}, {false, 1000, 8, 200, 0}, {true, 1000, 8, 200, 1000},
	} {
		p := &pool{request: request{Alone: c.alone}, tasks: map[string]*task{}, finished: c.finished}
		now, jobs := census{todo: map[string]bool{}, taken: map[string]string{}}, map[string]slurmJob{}
		for i := range c.waiting + c.busy {
			key := fmt.Sprint(i)
			p.tasks[key] = new(task)
			if i < c.waiting {
				now.todo[key] = true
			} else {
				now.taken[key], jobs[key] = key, slurmJob{state: "RUNNING"}
			}
		}
		if got := p.demand(now, jobs, 10*time.Second).jobs; got != c.want {
			t.Errorf("%+v: %d jobs", c, got)
		}
	}
}

func newFolder(t *testing.T, files store.Files, run int64) folder {
	f := folder(files.Path("slurm", folderName(run)))
	must(t, f.create(poolConfig{}))
	return f
}

func TestEachTaskGoesToOneWorker(t *testing.T) {
	const tasks = 200
	f := newFolder(t, store.Files{Dir: t.TempDir()}, 1)
	for i := range tasks {
		must(t, os.WriteFile(f.path(todo, fmt.Sprint(i)), nil, 0o666))
	}
	var workers sync.WaitGroup
	got := make(chan string, 2*tasks)
	for id := range 8 {
		workers.Go(func() {
			w := Worker{Job: fmt.Sprint(id)}
			for key, seen, _ := w.take(f, nil); key != ""; key, seen, _ = w.take(f, seen) {
				got <- key
			}
		})
	}
	workers.Wait()
	if c, err := f.census(); err != nil || len(got) != tasks || len(c.taken) != tasks {
		t.Errorf("%d claims on %d of %d tasks, %v", len(got), len(c.taken), tasks, err)
	}
}

func TestWhatARerunAdopts(t *testing.T) {
	files := store.Files{Dir: t.TempDir()}
	dead, alive := newFolder(t, files, 1), newFolder(t, files, 2)
	e := &Executor{run: Run{ID: 3, Files: files, Alive: func(run int64) bool { return run == 2 }}}
	must(t, write(dead.path(done, "failed"), receipt{Error: "no"}))
	must(t, write(dead.path(collected, "unrecorded"), receipt{Result: "r"}))
	must(t, write(dead.path(collected, "forced"), receipt{Result: "r"}))
	must(t, write(dead.path(taken, "running.7_0"), order{}))
	must(t, write(alive.path(todo, "anothers"), order{}))
	orphans, err := e.orphans()
	must(t, err)
	for key, want := range map[string]bool{"unrecorded": true, "running": true, "failed": false, "forced": false, "anothers": false, "new": false} {
		if got := e.adopt(&task{Job: &job.Job{Key: key, Forced: key == "forced"}, host: &workerHost{}}, orphans); got != want {
			t.Errorf("%s: adopted is %v", key, got)
		}
	}
}

func TestSweepSparesWhatARerunMayWant(t *testing.T) {
	files := store.Files{Dir: t.TempDir()}
	empty, holding, alive := newFolder(t, files, 1), newFolder(t, files, 1), newFolder(t, files, 2)
	newer := folder(files.Path("slurm", fmt.Sprintf("runexp%d-1-x", format+1)))
	must(t, newer.create(poolConfig{}))
	must(t, write(holding.path(done, "key"), receipt{Result: "r"}))
	yesterday := time.Now().Add(-24 * time.Hour)
	stays := map[folder]bool{empty: false, holding: true, alive: true, newer: true}
	for f := range stays {
		must(t, os.Chtimes(f.path(done), yesterday, yesterday))
	}
	(&Executor{run: Run{ID: 3, Files: files, Alive: func(run int64) bool { return run == 2 }}}).sweep(t.Context())
	for f, want := range stays {
		if exists(string(f)) != want {
			t.Errorf("%s stays: %v", f.name(), !want)
		}
	}
}
