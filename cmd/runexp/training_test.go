package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
)

func (d desk) awaitFile(name string) {
	d.Helper()
	d.await(name, func() bool { _, err := os.Stat(d.path(name)); return err == nil })
}

func TestAnInterruptedTrainingSavesItselfAndResumes(t *testing.T) {
	t.Parallel()
	// The outer shell dies at TERM, as it does above python. The program under it takes longer than the old half second.
	d := newDesk(t, `stages: {train: {run: 'sh train.sh || exit 1', grace: 2m, retries: 1, export: true}}`)
	d.write("train.sh", `
state=$RUNEXP_CHECKPOINT/state
test -e $state || { echo failed > $state; exit 1; }
if grep -q saved $state; then cp $state $out; exit; fi
trap 'sleep 0.7; echo saved >> $state; echo partial > $out/state; exit 0' TERM
touch began; sleep 600 & wait`)
	p := d.start("run", "x.yaml")
	d.awaitFile("began")
	if got := d.run("gc", "--older-than", "0"); strings.Contains(got, "checkpoint") {
		t.Errorf("gc took the checkpoint of a running task: %s", got)
	}
	d.must(p.Process.Signal(syscall.SIGINT))
	d.finish(p, 130)
	if ran, got := d.ran(), d.read("artifacts/x/train/state"); ran != 1 || got != "failed\nsaved\n" {
		t.Errorf("%d ran, and resumed from %q", ran, got)
	}
	if left, _ := os.ReadDir(d.path("artifacts/store/checkpoints")); len(left) > 0 {
		t.Error("the checkpoint outlived its task")
	}
}

func TestACheckpointOfEditedCodeIsDropped(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `stages: {train: {run: 'echo edited >> code; touch $RUNEXP_CHECKPOINT/x; exit 1', files: code}}`)
	d.write("code", "")
	d.finish(d.start("run", "x.yaml"), 1)
	if left, _ := os.ReadDir(d.path("artifacts/store/checkpoints")); len(left) > 0 {
		t.Error("the checkpoint stayed under the key of the old code")
	}
}

func TestTasksShareNoGPU(t *testing.T) {
	t.Setenv("CUDA_VISIBLE_DEVICES", "3,7,GPU-a")
	t.Setenv("OMP_NUM_THREADS", "64")
	const hold = `run: 'set -e; all=$(echo $CUDA_VISIBLE_DEVICES | tr , " "); mkdir $all; sleep 0.05; rmdir $all; echo $all $OMP_NUM_THREADS $n > $out/x'`
	d := newDesk(t, `
sweep: {n: 1..5}
stages:
  one: {`+hold+`, with: {n: $n}, resources: {gpus: 1}, export: true}
  two: {`+hold+`, with: {n: $n, MKL_NUM_THREADS: 1}, resources: {gpus: 2, cpus: 3}, export: true}`)
	d.ran("-j", "8")
	for stage, want := range map[string][]string{"one": {"64", "1"}, "two": {"3", "1"}} {
		words := strings.Fields(d.read("artifacts/x/" + stage + "/n=1/x"))
		if devices := map[string]int{"one": 1, "two": 2}[stage]; len(words) != devices+2 || fmt.Sprint(words[devices:]) != fmt.Sprint(want) {
			t.Errorf("%s saw %q", stage, words)
		}
	}
	d.write("x.yaml", `stages: {a: {run: 'true', resources: {gpus: 4}}}`)
	p := d.start("run", "x.yaml")
	if d.finish(p, 1); !strings.Contains(p.stderr.String(), "which names 3") {
		t.Errorf("it said: %s", &p.stderr)
	}
}

func TestOldBytecodeIsNotRun(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil && os.Getenv("CI") == "" {
		t.Skip("python3 is not installed")
	}
	t.Setenv("PYTHONDONTWRITEBYTECODE", "")
	d := newDesk(t, `stages: {t: {run: 'python3 -S -c "import cfg; print(cfg.K)" > $out/k', files: cfg.py, export: true}}`)
	for k := range 3 {
		d.write("cfg.py", fmt.Sprintln("K =", k))
		d.must(os.Chtimes(d.path("cfg.py"), time.Unix(1e9, 0), time.Unix(1e9, 0)))
		if d.ran(); d.read("artifacts/x/t/k") != fmt.Sprintln(k) {
			t.Errorf("with K = %d, Python printed %s", k, d.read("artifacts/x/t/k"))
		}
	}
}

const gatedTraining = `
sweep: {n: [1, 2]}
stages:
  train:
    run: printf 'start %s\nepoch 1\r\033[1mepoch 2\033[0m' $n; until test -e open; do sleep 0.05; done; echo; echo end $n
    with: {n: $n}
`

func TestLogsFollowsARunningTask(t *testing.T) {
	t.Parallel()
	d := newDesk(t, gatedTraining)
	run := d.start("run", "x.yaml", "-j", "1")
	d.await("the first task", func() bool { logs, _ := os.ReadDir(d.path("artifacts/store/logs")); return len(logs) > 0 })
	d.await("its output", func() bool { return strings.Contains(d.run("logs", "train", "n=1"), "start 1") })
	d.finish(d.start("logs", "train", "n=2"), 2)
	first, second := d.start("logs", "-f", "train", "n=1"), d.start("logs", "-f", "train", "n=2")
	time.Sleep(100 * time.Millisecond) // either order is right, and this one tests more
	d.write("open", "")
	d.finish(run, 0)
	for i, p := range []*process{first, second} {
		if got, want := d.finish(p, 0), fmt.Sprintf("start %d\nepoch 1\r\033[1mepoch 2\033[0m\nend %[1]d\n", i+1); got != want {
			t.Errorf("logs -f printed %q, want %q", got, want)
		}
	}
}

func TestProgressShowsTheLastLineAndTheWholeRun(t *testing.T) {
	t.Parallel()
	d := newDesk(t, gatedTraining)
	command := exec.CommandContext(d.Context(), "runexp", "run", "x.yaml", "-j", "1")
	command.Dir, command.Env = d.dir, append(os.Environ(), "RUNEXP_DIR=", "TERM=xterm")
	terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 40, Cols: 80})
	d.must(err)
	defer terminal.Close()
	screen := ""
	d.await("the last line", func() bool {
		chunk := make([]byte, 4096)
		n, err := terminal.Read(chunk)
		d.must(err)
		screen += string(chunk[:n])
		return strings.Contains(screen, "train n=1: epoch 2")
	})
	d.write("open", "")
	rest, _ := io.ReadAll(terminal) // Linux ends it with an error
	d.must(command.Wait())
	if !strings.Contains(screen, "all tasks") || !strings.Contains(string(rest), "train: ran 2 of 2") {
		t.Errorf("the terminal showed:\n%s%s", screen, rest)
	}
}

func TestATrainingDoesNotOutliveAKilledRun(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `stages: {train: {run: '(sleep 1; touch began; exec sleep 100) > pipe; true'}}`)
	d.must(syscall.Mkfifo(d.path("pipe"), 0o666))
	p := d.start("run", "x.yaml")
	pipe, err := os.Open(d.path("pipe"))
	d.must(err)
	defer pipe.Close()
	d.awaitFile("began")
	d.must(p.Process.Kill())
	_ = p.Wait()
	_ = pipe.SetReadDeadline(time.Now().Add(time.Minute)) // some systems have none for a pipe
	if _, err := io.ReadAll(pipe); err != nil {
		t.Errorf("the program under the shell lives on: %v", err)
	}
}

func TestTheCopyOfAPrivateFileIsPrivate(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `stages: {a: {run: 'true', files: settings}}`)
	d.must(os.WriteFile(d.path("settings"), []byte("private"), 0o600))
	d.ran()
	copies, err := os.ReadDir(d.path("artifacts/store/sources"))
	if err != nil || len(copies) != 1 {
		t.Fatalf("the copies are %v: %v", copies, err)
	}
	if info, err := copies[0].Info(); err != nil || info.Mode()&0o077 != 0 {
		t.Errorf("others may read the copy: %v", err)
	}
}
