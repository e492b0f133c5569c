package clustertest

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// A plain go test runs the central test, on a cluster of its own, where Slurm is installed.
func TestOnAClusterOfItsOwn(t *testing.T) {
	if os.Getenv(clusterVariable) != "" || testing.Short() {
		t.Skip("a cluster is given, or the tests are short")
	}
	for _, tool := range []string{"/usr/sbin/slurmctld", "/usr/sbin/slurmd", "/usr/sbin/munged", "sbatch"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("Slurm is absent: %v", err)
		}
	}
	program, _ := os.Executable()
	if out, err := exec.Command("../../../../.ci/slurm", program, "-test.run=^TestTablesEqualALocalRuns$").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestTablesEqualALocalRuns(t *testing.T) {
	needCluster(t)
	t.Parallel()
	// With resources, the table and its shipped file of published figures go to a worker too.
	p := newProject(t, "extends: girard2003\nstages: {table1: {resources: {cpus: 1}}}\n")
	p.noteSubmissions()
	small := []string{"--only", "table1", "--set", "run=1..3", "--set", "origins=4", "--format", "csv"}
	p.submit(small...).expect(0, "0 cached").expectLocalTables(small...)
	if len(p.lines("submitted")) == 0 {
		t.Error("nothing was submitted")
	}
	p.start(append([]string{"run", "x.yaml"}, small...)...).expect(0, " 0 ran")
	p.start("verify").expect(0)
	if left := p.pools(); len(left) > 0 {
		t.Errorf("the run left %s", left)
	}
}

func TestArraysFitTheLimitAndCarryTheSettings(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, gated(7, "{cpus: 2, memory: 300MiB, time: 90s}"))
	p.write("site.yaml", "poll: 1s\npartition: urgent\naccount: lab\nsbatch: [\"--comment=it's $HOME\"]\n")
	p.noteSubmissions()
	r := p.submit("--partition", "main", "--sbatch=--nice=3")
	job := r.untilStarted(1)[0]
	if got, want := p.slurm("squeue", "--noheader", "--format=%A %c %m %l %P %a %y %k", "--job="+job), job+" 2 300M 2:00 main lab 3 it's $HOME"; !slices.Contains(strings.Split(got, "\n"), want) {
		t.Errorf("the job is %q, want %q", got, want)
	}
	p.write("open", "")
	r.expect(0)
	if sizes, total := p.submittedJobs(); slices.Max(sizes) > 5 || len(sizes) > 3 || total != 7 {
		t.Errorf("arrays of %v for 7 tasks, with MaxArraySize=5", sizes)
	}
	p.write("x.yaml", gated(7, "{cpus: 1}"))
	p.submit("--account", "other").expect(0, " 0 ran")
}

func TestSmallTasksShareJobs(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, "sweep: {n: 1..1000}\nstages:\n  small: {uses: where, with: {n: $n}}\n")
	p.noteSubmissions()
	p.submit("-q").expect(0, "a warning from the task")
	if _, total := p.submittedJobs(); total > 100 {
		t.Errorf("%d jobs for 1000 small tasks", total)
	}
	p.submit().expect(0, "1000 cached", "a warning from the task")
}

func TestWhatStaysOnTheSubmittingMachine(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, "stages:\n  search: {uses: ask, resources: {cpus: 3}}\n")
	p.submit().expect(0)
	if got := p.results("jobs"); len(got) != 1 || !strings.HasPrefix(got[0], "own= child: job=") || !strings.HasSuffix(got[0], " cpus=3\n") {
		t.Errorf("a search should stay, and its child get its resources: %q", got)
	}

	p.write("open", "")
	p.write("x.yaml", gated(1, "{}"))
	p.noteSubmissions()
	r := p.submit().expect(0)
	if _, total := p.submittedJobs(); total != 1 {
		t.Errorf("%d jobs for a task and a table", total)
	}
	p.write("x.yaml", gated(1, "{}")+"    resources: {cpus: 1}\n")
	again := p.submit("--force", "squares").expect(0)
	if _, total := p.submittedJobs(); total != 2 || again.stdout.String() != r.stdout.String() {
		t.Errorf("a table with resources should be one more job, and the same: %d jobs\n%s", total, again.stdout.String())
	}
}

func TestValuesStayText(t *testing.T) {
	needCluster(t)
	t.Parallel()
	const text = "a 'b' \"c\" `touch hit` ; $(touch hit)\n#SBATCH %j \\"
	p := newProject(t, `
stages:
  first:
    run: echo '{"k":7}' >"$out/values.json"
  echo:
    run: printf '%s|%s|%s' "$text" "$k" "$(cat "my 'file'")" >"$out/said"
    files: ["my 'file'"]
    with: {k: $first.k, text: "a 'b' \"c\" `+"`touch hit`"+` ; $(touch hit)\n#SBATCH %j \\"}
`)
	p.write("my 'file'", "content")
	p.submit().expect(0)
	if got := p.results("said"); !slices.Equal(got, []string{text + "|7|content"}) {
		t.Errorf("the command got %q", got)
	}
}

func TestAFailedTaskShowsItsLogAndIsNotRetried(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, "stages:\n  bad: {run: echo x >>started; echo no such column; exit 3}\n  good: {run: 'true'}\n")
	p.submit().expect(1, "failed bad: the command ended with exit status 3", "    no such column", "1 ran")
	if got := len(p.lines("started")); got != 1 {
		t.Errorf("it was tried %d times", got)
	}
}

func TestAWorkerWithOtherCodeRefuses(t *testing.T) {
	needCluster(t)
	t.Parallel()
	p := newProject(t, "stages:\n  task: {uses: where}\n")
	program, _ := os.Executable()
	image, err := os.ReadFile(program)
	if err != nil {
		t.Fatal(err)
	}
	p.write("other", string(image)+"one more byte")
	p.write("site.yaml", "poll: 1s\nprogram: '"+strings.ReplaceAll(p.path("other"), "'", "''")+"'\n")
	p.submit().expect(1, "refused the task: its code of where has the fingerprint")
	if got := p.results("job"); len(got) > 0 {
		t.Errorf("it computed %q", got)
	}
}

func TestWhatCannotRunFailsWithTheCause(t *testing.T) {
	needCluster(t)
	t.Parallel()
	for _, c := range []struct{ resources, site, said string }{
		{"{time: 2h}", "", "can never start in the partition main: PartitionTimeLimit"},
		{"{time: 2h}", "partition: main,brief", "can never start in the partition"},
		{"{cpus: 100}", "", "can never start in the partition main: PartitionConfig"},
		{"{memory: 1TiB}", "", "Memory specification can not be satisfied"},
		{"{}", "partition: nowhere", "invalid partition specified: nowhere"},
		{"{}", "program: /no/such/runexp", "/no/such/runexp: not found"},
	} {
		p := newProject(t, gated(2, c.resources))
		p.write("site.yaml", "poll: 500ms\n"+c.site)
		p.submit().expect(1, c.said, "2 failed")
	}
}

func TestWrongCalls(t *testing.T) {
	p := newProject(t, gated(1, "{}"))
	p.env = []string{"PATH=" + p.dir}
	p.submit().expect(2, "sbatch is not on the PATH")
	p.submit("--sbatch=--array=1-9").expect(2, "--array cannot be given")
	p.submit("--max-jobs=0").expect(2, "--max-jobs must be at least 1")
	p.submit("--site", "missing.yaml").expect(2, "missing.yaml")
	p.start("run", "x.yaml", "--executor", "pbs").expect(2, "the choices are local, slurm")
	p.start("run", "x.yaml", "--partition", "main").expect(2, "--partition needs --executor slurm")
	if _, err := os.Stat(p.path("artifacts")); err == nil {
		t.Error("a wrong call made a store")
	}
}
