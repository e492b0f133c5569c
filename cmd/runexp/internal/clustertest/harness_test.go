// Package clustertest runs the command line against the private Slurm cluster that .ci/slurm starts.
package clustertest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"runexp/cmd/runexp/cli"
	"runexp/pipeline/stage"
)

const (
	clusterVariable = "RUNEXP_TEST_CLUSTER"
	// With programVariable set, the test binary is runexp. Jobs inherit it.
	programVariable = "RUNEXP_TEST_AS_PROGRAM"
	// patience bounds every wait. Nothing that passes comes near it.
	patience = 5 * time.Minute
)

func TestMain(m *testing.M) {
	if os.Getenv(programVariable) != "" {
		cli.Main(cli.Extras{Kinds: []*stage.Kind{{Name: "where", Defaults: &where{}}, {Name: "ask", Defaults: &ask{}}}})
	}
	os.Exit(m.Run())
}

// where writes the Slurm job that it runs in. Its fingerprint is the executable's.
type where struct {
	N int `json:"n"`
}

func (w *where) Run(_ context.Context, t *stage.Task) error {
	t.Warn("a warning from the task")
	return t.Write("job", fmt.Appendf(nil, "job=%s cpus=%s\n", os.Getenv("SLURM_JOB_ID"), os.Getenv("SLURM_CPUS_PER_TASK")))
}

// ask writes where it runs, and where its child does.
type ask struct{}

func (*ask) Requests() (int, []*stage.Request) { return 1, nil }

func (*ask) Run(ctx context.Context, t *stage.Task) error {
	results, err := t.Request(ctx, &stage.Request{Uses: "where"})
	if err != nil {
		return err
	}
	child, err := results[0].Read("job")
	return errors.Join(err, t.Write("jobs", fmt.Appendf(nil, "own=%s child: %s", os.Getenv("SLURM_JOB_ID"), child)))
}

func needCluster(t *testing.T) {
	t.Helper()
	if os.Getenv(clusterVariable) == "" {
		t.Skip(clusterVariable + " is not set; run .ci/slurm go test ./cmd/runexp/internal/clustertest")
	}
}

// A project is a folder with an experiment, a site file and a store.
type project struct {
	*testing.T
	dir string
	env []string
}

// newProject works in a folder whose name a shell, or Slurm's file patterns, would misread.
func newProject(t *testing.T, experiment string) *project {
	// Not t.TempDir, which fails if a cancelled job is still writing.
	root, err := os.MkdirTemp("", "runexp-test")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(root) })
	p := &project{T: t, dir: filepath.Join(root, `it's "a" $(dir) 100%j`)}
	p.write("x.yaml", experiment)
	p.write("site.yaml", "poll: 1s\n")
	return p
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) write(name, text string) {
	p.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(p.path(name)), 0o777), os.WriteFile(p.path(name), []byte(text), 0o777)); err != nil {
		p.Fatal(err)
	}
}

func (p *project) read(name string) string {
	data, _ := os.ReadFile(p.path(name))
	return string(data)
}

func (p *project) lines(name string) []string {
	return strings.FieldsFunc(p.read(name), func(r rune) bool { return r == '\n' })
}

// results returns the files of one name in all results.
func (p *project) results(name string) (texts []string) {
	entries, _ := os.ReadDir(p.path("artifacts/store/results"))
	for _, entry := range entries {
		if text := p.read("artifacts/store/results/" + entry.Name() + "/" + name); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// wrap puts a script ahead of one of Slurm's commands, which it can call as $real.
func (p *project) wrap(command, script string) {
	path, err := exec.LookPath(command)
	if err != nil {
		p.Fatal(err)
	}
	p.write("bin/"+command, "#!/bin/sh\nreal="+path+"\n"+script+"\n")
	p.env = append(p.env, "PATH="+p.path("bin")+":"+os.Getenv("PATH"))
}

// noteSubmissions writes the arguments of each call of sbatch to the file submitted.
func (p *project) noteSubmissions() { p.wrap("sbatch", `echo "$*" >>submitted; exec $real "$@"`) }

// A process is one call of runexp.
type process struct {
	*project
	cmd    *exec.Cmd
	stdout strings.Builder
	log    string
	ended  chan struct{}
}

func (p *project) start(args ...string) *process {
	p.Helper()
	program, _ := os.Executable()
	stderr, err := os.CreateTemp(p.dir, "stderr")
	if err != nil {
		p.Fatal(err)
	}
	defer stderr.Close()
	r := &process{project: p, cmd: exec.Command(program, args...), log: filepath.Base(stderr.Name()), ended: make(chan struct{})}
	r.cmd.Dir, r.cmd.Stdout, r.cmd.Stderr = p.dir, &r.stdout, stderr
	r.cmd.Env = append(append(os.Environ(), programVariable+"=1", "RUNEXP_DIR=", "RUNEXP_SITE=site.yaml"), p.env...)
	if err := r.cmd.Start(); err != nil {
		p.Fatal(err)
	}
	go func() {
		_ = r.cmd.Wait()
		close(r.ended)
	}()
	p.Cleanup(func() {
		_ = r.cmd.Process.Signal(syscall.SIGINT)
		<-r.ended
	})
	return r
}

func (p *project) submit(args ...string) *process {
	return p.start(append([]string{"run", "x.yaml", "--executor", "slurm"}, args...)...)
}

func (r *process) stderr() string { return r.read(r.log) }

// expect waits for the end, and checks the exit code and what was said.
func (r *process) expect(code int, said ...string) *process {
	r.Helper()
	select {
	case <-r.ended:
	case <-time.After(patience):
		r.Fatalf("runexp did not end:\n%s", r.stderr())
	}
	if got := r.cmd.ProcessState.ExitCode(); got != code {
		r.Fatalf("exit code %d, want %d:\n%s", got, code, r.stderr())
	}
	for _, words := range said {
		if !strings.Contains(r.stderr(), words) {
			r.Errorf("runexp did not say %q:\n%s", words, r.stderr())
		}
	}
	return r
}

func (r *process) until(what string, holds func() bool) {
	r.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("waited in vain until %s:\n%s", what, r.stderr())
		}
	}
}

func (r *process) untilSaid(words string) {
	r.Helper()
	r.until("it says "+words, func() bool { return strings.Contains(r.stderr(), words) })
}

// untilStarted waits until n tasks have noted their jobs in the file started, and returns those.
func (r *process) untilStarted(n int) []string {
	r.Helper()
	r.until("tasks start", func() bool { return len(r.lines("started")) >= n })
	return r.lines("started")
}

func (p *project) slurm(command string, args ...string) string {
	p.Helper()
	out, err := exec.Command(command, args...).CombinedOutput()
	if err != nil {
		p.Fatalf("%s %q: %v\n%s", command, args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// pools returns the names of the store's pools, which are those of their jobs.
func (p *project) pools() (names []string) {
	entries, _ := os.ReadDir(p.path("artifacts/store/slurm"))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// going returns the jobs of some pools that are waiting or running.
func (p *project) going(pools []string) []string {
	return strings.Fields(p.slurm("squeue", "--noheader", "--array", "--format=%i", "--name="+strings.Join(pools, ",")))
}

// submittedJobs returns the size of each array in the file submitted, and their sum.
func (p *project) submittedJobs() (sizes []int, total int) {
	for _, line := range p.lines("submitted") {
		var last int
		_, after, _ := strings.Cut(line, "--array=")
		if _, err := fmt.Sscanf(after, "0-%d", &last); err != nil {
			p.Fatalf("not an array: %s", line)
		}
		sizes, total = append(sizes, last+1), total+last+1
	}
	return sizes, total
}

// gated is an experiment whose tasks note their jobs, and wait for the file open, or open.N.
func gated(tasks int, resources string) string {
	return fmt.Sprintf(`
sweep: {n: 1..%d}
stages:
  work:
    run: |
      echo "$SLURM_JOB_ID" >>started
      until test -e open -o -e "open.$n"; do test -e x.yaml || exit 1; sleep 0.3; done
      echo "{\"square\": $((n * n))}" >"$out/metrics.json"
    with: {n: $n}
    resources: %s
  squares:
    uses: table
    with: {scores: $work, rows: [n], metrics: [square]}
`, tasks, resources)
}

// expectLocalTables compares a run's tables with those of a local run in a store of its own.
func (r *process) expectLocalTables(args ...string) {
	r.Helper()
	local := r.start(append([]string{"run", "x.yaml", "--dir", "local"}, args...)...).expect(0)
	if got, want := r.stdout.String(), local.stdout.String(); got != want || want == "" {
		r.Errorf("the cluster gave\n%s\nand a local run\n%s", got, want)
	}
}
