package main

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// counted notes each start of a command in the file "started". A command writes its result
// in two steps, so that a part of one would show in the table.
const counted = `
sweep: {n: 1..12}
stages:
  a:
    run: echo $n >> started; printf "{\"v\":$n" > "$out/metrics.json"; sleep 0.01; echo ".5}" >> "$out/metrics.json"
    with: {n: $n}
  t: {uses: table, with: {scores: $a, rows: [n]}}
`

func (d desk) recorded(store string) (n int) {
	db, err := sql.Open("sqlite3", d.path(store+"/runexp.db"))
	d.must(err)
	defer db.Close()
	_ = db.QueryRow("SELECT count(*) FROM tasks").Scan(&n) // a store that was never set up has none
	return n
}

func TestAKilledRunResumes(t *testing.T) {
	t.Parallel()
	d := newDesk(t, counted)
	begun := time.Now()
	want := d.run("run", "x.yaml", "--dir", "calm", "-j", "4")
	whole, rng, partial := time.Since(begun), rand.New(rand.NewPCG(9, 9)), 0
	for i := range 50 {
		store := fmt.Sprint("store", i)
		p := d.start("run", "x.yaml", "--dir", store, "-j", "4")
		// Half the moments are spread over the whole run, and half over its tasks.
		started := len(d.read("started"))
		if i%2 == 0 {
			time.Sleep(time.Duration(rng.Float64() * float64(whole)))
		} else {
			more := 1 + rng.IntN(20)
			d.await("tasks to start", func() bool { return len(d.read("started")) >= started+more })
			time.Sleep(time.Duration(rng.IntN(5000)) * time.Microsecond)
		}
		_ = p.Process.Kill()
		_ = p.Wait()
		// Counted on a copy, so that runexp itself meets what the crash left.
		_ = os.CopyFS(d.path("copy"+store), os.DirFS(d.path(store)))
		done := d.recorded("copy" + store)
		if done > 0 && done < 13 {
			partial++
		}
		again := d.start("run", "x.yaml", "--dir", store, "-j", "8")
		if got := d.finish(again, 0); got != want {
			t.Fatalf("after kill %d the table is\n%s", i, got)
		}
		if tally := fmt.Sprintf(" %d ran, %d cached", 13-done, done); !strings.Contains(again.stderr.String(), tally) {
			t.Fatalf("after kill %d, with %d tasks done:\n%s", i, done, &again.stderr)
		}
		if i%10 == 1 {
			d.run("verify", "--dir", store)
		}
	}
	if partial == 0 {
		t.Error("no kill came in the middle of a run")
	}
}

func TestASignalStopsTheRunAndItsChildren(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		d := newDesk(t, `
stages:
  quick: {run: 'echo 1 > "$out/x"'}
  slow:
    run: 'trap "" TERM INT; echo half > "$out/x"; test -e go || { sleep 600 & echo $! > pid.new; mv pid.new pid; wait; }'
    with: {after: $quick}
`)
		p := d.start("run", "x.yaml")
		d.await("the command", func() bool { return d.read("pid") != "" })
		d.must(p.Process.Signal(signal))
		d.finish(p, 130)
		pid, _ := strconv.Atoi(strings.TrimSpace(d.read("pid")))
		d.await("the grandchild to end", func() bool {
			state, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return syscall.Kill(pid, 0) != nil || strings.Contains(string(state), ") Z ")
		})
		if d.write("go", ""); d.ran() != 1 || !strings.Contains(d.run("history"), "interrupted") {
			t.Errorf("after %v, the finished task should be kept and the other run again", signal)
		}
	}
}

func TestSixteenProcessesShareAnEmptyStore(t *testing.T) {
	t.Parallel()
	d := newDesk(t, counted)
	var all []*process
	for range 16 {
		all = append(all, d.start("run", "x.yaml", "--format", "json"))
	}
	ran := 0
	for _, p := range all {
		ran += d.ranIn(d.finish(p, 0))
		if strings.Contains(p.stderr.String(), "locked") {
			t.Errorf("a process saw a lock:\n%s", &p.stderr)
		}
	}
	if started := strings.Count(d.read("started"), "\n"); ran != 13 || started != 12 {
		t.Errorf("%d tasks ran and %d commands started, for 13 and 12", ran, started)
	}
}

func TestAFullDiskLeavesTheStoreSound(t *testing.T) {
	t.Parallel()
	if out, err := exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "none", t.TempDir()).CombinedOutput(); err != nil {
		t.Skipf("a small disk cannot be made here: %v %s", err, out)
	}
	// The disk fills as the store is made, under a command, under a stage and under the database.
	for _, size := range []string{"24k", "300k", "700k", "1500k"} {
		d := newDesk(t, `
sweep: {n: 1..12}
stages:
  a: {run: 'yes $n | head -c 40000 > "$out/big"', with: {n: $n}}
  b: {uses: mackey-glass, with: {train: 2000, noise_variance: 1, seed: $n, discard: 0, step: 1}}
`)
		script := exec.Command("unshare", "-rm", "sh", "-c", `mkdir artifacts && mount -t tmpfs -o size=$0 none artifacts
			runexp run -q x.yaml; echo "first $?"
			mount -o remount,size=50m artifacts && runexp verify && runexp run -q x.yaml && runexp verify --rerun 24`, size)
		script.Dir, script.Env = d.dir, append(os.Environ(), "RUNEXP_DIR=")
		out, err := script.CombinedOutput()
		for _, want := range []string{"first 1", "artifacts is full", "24 results checked, 0 damaged; 24 tasks run again, 0 differed"} {
			if err != nil || !strings.Contains(string(out), want) {
				t.Fatalf("on a disk of %s: %v, and no %q in\n%s", size, err, want, out)
			}
		}
	}
}

func TestADamagedOrNewerDatabaseIsLeftAlone(t *testing.T) {
	t.Parallel()
	d := newDesk(t, counted)
	d.ran("-j", "12")
	const name = "artifacts/runexp.db"
	sound := d.read(name)
	for _, c := range [][2]string{
		{"not a database", "is damaged"},
		{sound[:len(sound)/2], "is damaged"},
		{sound[:8192] + strings.Repeat("\xa5", len(sound)-8192), "is damaged"},
		{sound[:63] + "\x63" + sound[64:], "has format 99, from a newer runexp"},
		{sound[:68] + "ours" + sound[72:], "not runexp's"},
	} {
		d.write(name, c[0])
		for _, args := range [][]string{{"run", "x.yaml"}, {"gc", "--keep", "1"}} {
			p := d.start(args...)
			if d.finish(p, 1); !strings.Contains(p.stderr.String(), c[1]) || d.read(name) != c[0] {
				t.Errorf("%v should say %q and change nothing:\n%s", args, c[1], &p.stderr)
			}
		}
	}
	if d.write(name, sound); d.ran() != 0 {
		t.Error("results were lost")
	}
}

func TestCollectingDuringARunHarmsNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `
params: {wait: false}
stages:
  old: {run: 'echo "{\"v\": 1}" > "$out/metrics.json"'}
  gate: {run: 'while $wait && ! test -e go; do echo > waiting; sleep 0.01; done; echo $wait > "$out/x"', with: {wait: $wait, after: $old}}
  last: {run: 'cp "$old/metrics.json" "$out"', with: {old: $old, gate: $gate}}
`)
	d.ran()
	p := d.start("run", "x.yaml", "--set", "wait=true")
	d.await("the gate", func() bool { return d.read("waiting") != "" })
	if out := d.run("gc", "--older-than", "0"); !strings.Contains(out, "removed 1 run and 1 result") {
		t.Errorf("gc should take the first run's gate alone: %s", out)
	}
	d.write("go", "")
	d.finish(p, 0)
	if d.run("verify"); d.ran("--set", "wait=true") != 0 {
		t.Error("the run's results were lost")
	}
}

func TestAStoreCanMoveAndHaveAnyName(t *testing.T) {
	t.Parallel()
	d := newDesk(t, counted)
	from := "a b?c=d#é%41"
	d.ran("--dir", from, "-j", "12")
	for _, to := range []string{"plain", "file:x'y\"z"} {
		d.must(os.Rename(d.path(from), d.path(to)))
		from = to
		if d.ran("--dir", to) != 0 {
			t.Errorf("the cache missed in %s", to)
		}
	}
	if entries, _ := os.ReadDir(d.dir); len(entries) != 3 {
		t.Errorf("something was written outside the store: %v", entries)
	}
}
