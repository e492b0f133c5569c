package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// shared has a large result, the model, which its table does not need.
const shared = `
params: {scale: 1}
sweep: {n: 1..3}
stages:
  model:
    run: '{ cat ../data/offset; seq $n 20000; } > "$out/weights"; echo "{\"first\": $n}" > "$out/values.json"'
    files: [../data/offset]
    with: {n: $n}
  scores:
    run: 'echo "{\"rmse\": $(($scale * ($(head -1 "$model/weights") + $first)))}" > "$out/metrics.json"'
    with: {model: $model, first: $model.first, scale: $scale}
  result: {uses: table, with: {scores: $scores, rows: [n]}}
`

// A station is a desk whose experiment reads a file outside its folder. It runs runexp with some more variables.
type station struct {
	desk
	env []string
}

func newStation(t *testing.T, env ...string) station {
	root := newDesk(t, "")
	l := station{desk{t, root.path("work")}, env}
	l.must(os.Mkdir(l.dir, 0o777))
	l.must(os.Mkdir(root.path("data"), 0o777))
	l.write("x.yaml", shared)
	l.write("../data/offset", "10\n")
	return l
}

func (l station) start(line string) *process {
	p := &process{Cmd: exec.CommandContext(l.Context(), "runexp", strings.Fields(line)...)}
	p.Dir, p.Stdout, p.Stderr = l.dir, &p.stdout, &p.stderr
	p.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + l.dir}, l.env...)
	l.must(p.Start())
	return p
}

// do runs a command line, which must end with a code, and returns all that it printed.
func (l station) do(code int, line string) string {
	l.Helper()
	p := l.start(line)
	return l.finish(p, code) + p.stderr.String()
}

// expect runs x.yaml, and returns its tables. A negative number of tasks that ran, or of warnings, is any.
func (l station) expect(ran, warnings int, flags string) string {
	l.Helper()
	p := l.start("run x.yaml --format json " + flags)
	output := l.finish(p, 0)
	var result struct{ Tables json.RawMessage }
	l.must(json.Unmarshal([]byte(output), &result))
	if ran >= 0 && l.ranIn(output) != ran || warnings >= 0 && strings.Count(p.stderr.String(), "warning:") != warnings {
		l.Fatalf("with %s, %d tasks should run with %d warnings:\n%s", flags, ran, warnings, &p.stderr)
	}
	return string(result.Tables)
}

func (l station) same(got, want string) {
	l.Helper()
	if got != want {
		l.Fatalf("got\n%s\nwant\n%s", got, want)
	}
}

func (l station) says(output string, parts ...string) {
	l.Helper()
	for _, part := range parts {
		if !strings.Contains(output, part) {
			l.Fatalf("%q is not in\n%s", part, output)
		}
	}
}

func (l station) models(store string) int {
	found, _ := filepath.Glob(l.path(store + "/store/results/*/weights"))
	return len(found)
}

// objectsOf returns the paths of the files in some folders of the remote lab.
func objectsOf(d desk, folders ...string) (paths []string) {
	for _, folder := range folders {
		_ = filepath.WalkDir(d.path(filepath.Join("lab", folder)), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				paths = append(paths, path)
			}
			return nil
		})
	}
	return paths
}

func flipByte(d desk, path string) {
	data, err := os.ReadFile(path)
	d.must(err)
	if len(data) > 0 {
		data[len(data)/2] ^= 1
	}
	d.must(os.WriteFile(path, data, 0o666))
}

// travel pushes to a remote at one address, and uses it at another, which may be the same.
func (l station) travel(to, from string) {
	want := l.expect(7, 0, "--dir a --push --name paper --remote "+to)
	l.says(l.do(0, "plan x.yaml --dir b --remote "+from), "7 cached, 0 to run", "3 on the remote (327 kB)")
	l.same(l.expect(0, 0, "--dir b --remote "+from), want)
	if l.models("b") != 0 {
		l.Fatal("a model was fetched to print a table")
	}
	l.expect(2, 0, "--dir b --set scale=2 --set n=2 --remote "+from)
	if l.models("b") != 1 {
		l.Fatal("one model should have been fetched, to score it again")
	}
	l.expect(4, 0, "--dir a --set scale=3")
	l.do(0, "push --dir a --remote "+to)

	// The reviewer has neither the experiment nor its data.
	reviewer := station{newDesk(l.T, ""), l.env}
	if !strings.Contains(from, "://") {
		from = l.path(from)
	}
	reviewer.says(reviewer.do(0, "pull --remote "+from), "pulled 2 runs")
	reviewer.says(reviewer.do(0, "pull --remote "+from), "pulled 0 runs")
	reviewer.says(reviewer.do(0, "show paper result --cell n=2"), "model n=2", "another store")
	reviewer.says(reviewer.do(3, "diff"), "+200% worse", "scale changed from 1 to 3")
	reviewer.says(reviewer.do(0, "report -o -"), "run 1: 11", "run 2: 33")
	reviewer.says(reviewer.do(0, "verify --rerun 7"), "0 damaged; 7 tasks run again, 0 differed")

	l.expect(4, 0, "--dir a --set scale=4 --push --remote "+to)
	l.says(l.do(0, "gc --keep 1 --remote "+to), "removed 1 run and 4 results")
	l.same(l.expect(0, 0, "--dir c --remote "+from), want) // since that run has a name
	l.expect(4, 0, "--dir c --set scale=3 --remote "+from)
}

func TestResultsAndHistoryTravelThroughAFolder(t *testing.T) {
	t.Parallel()
	newStation(t).travel("lab", "lab")
}

func TestResultsAndHistoryTravelInAZipFile(t *testing.T) {
	t.Parallel()
	newStation(t).travel("paper.zip", "paper.zip")
}

func TestAStoreThatTookOnlyRecordsStillWorksAlone(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.expect(7, 0, "--dir a --push --remote lab")
	l.expect(0, 0, "--dir b --remote lab")
	l.expect(0, 0, "--dir b")
	l.do(0, "verify --dir b")
	l.same(l.expect(7, 0, "--dir b --set scale=2"), l.expect(4, 0, "--dir a --set scale=2"))

	// A push or an export fetches what it needs from where the records came from.
	l.expect(0, 0, "--dir c --remote lab")
	l.do(0, "push --dir c --remote paper.zip")
	l.do(0, "export last out --dir d --remote paper.zip")
	l.says(l.read("out/x/model/n=3/weights"), "10\n3\n4\n")
	l.says(l.do(0, "gc --older-than 0 --dir d"), "leaves")
	if left, _ := os.ReadDir(l.path("d/store/pulled")); len(left) > 0 {
		t.Errorf("gc left the files of a pulled experiment: %v", left)
	}
}

func TestWhatIsDamagedIsComputedWithOneWarningAndMendedByAPush(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.expect(7, 0, "--dir a --push --remote lab")
	want := l.expect(7, 0, "--dir alone --set scale=2")
	for i, harm := range []func(string){
		func(path string) { flipByte(l.desk, path) },
		func(path string) { l.must(os.Truncate(path, 20)) },
		func(path string) { l.must(os.Truncate(path, 70<<20)) },
	} {
		for _, folder := range []string{"files", "tasks"}[:2-i/2] {
			for _, path := range objectsOf(l.desk, folder) {
				harm(path)
			}
			l.same(l.expect(7, 1, fmt.Sprintf("--dir %s%d --set scale=2 --remote lab", folder, i)), want)
			l.do(0, "push --dir a --remote lab")
		}
	}
	l.same(l.expect(4, 0, "--dir mended --set scale=2 --remote lab"), want)
	l.must(os.RemoveAll(l.path("lab/files")))
	l.same(l.expect(7, 1, "--dir missing --set scale=2 --remote lab"), want)
	l.says(l.do(0, "history --dir missing --format json"), `"ran": 7`, `"total": 7`)
}

func TestALostResultThatDoesNotRepeatIsNotMixedWithItsRemake(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.write("x.yaml", `
params: {scale: 1}
stages:
  draw: {run: 'cat luck > "$out/x"'}
  first: {run: 'echo "{\"x\": $(cat "$draw/x")}" > "$out/metrics.json"', with: {draw: $draw}}
  gap: {run: 'echo "{\"gap\": $(($scale * ($(cat "$draw/x") - $x)))}" > "$out/metrics.json"', with: {draw: $draw, x: $first.x, scale: $scale}}
  result: {uses: table, with: {scores: $gap}}
`)
	l.write("luck", "1")
	l.expect(4, 0, "--dir a --push --remote lab")
	l.write("luck", "5")
	l.must(os.RemoveAll(l.path("lab/files")))
	l.same(l.expect(-1, 2, "--dir b --set scale=2 --remote lab"), l.expect(4, 0, "--dir alone --set scale=2"))
	l.says(l.do(0, "history --dir b --format json"), `"total": 4`)
}

func TestASearchTakesTheTrialsThatTheRemoteHas(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.write("x.yaml", `
params: {lags: [1, 2]}
stages:
  data: {uses: mackey-glass, with: {train: 60, test: 20}}
  search: {uses: tune, with: {data: $data, strategy: grid, folds: 1, space: {model: [arx], lags: $lags}}}
  trials: {uses: trials, with: {search: $search}}
`)
	l.expect(-1, -1, "--dir a --push --remote lab")
	l.expect(0, -1, "--dir b --remote lab")
	l.write("x.yaml", strings.Replace(l.read("x.yaml"), "[1, 2]", "[1, 2, 3]", 1))
	ran := l.ranIn(l.finish(l.start("run x.yaml --format json --dir a"), 0))
	want := l.expect(0, -1, "--dir a")
	l.same(l.expect(ran, -1, "--dir b --remote lab"), want)
	l.must(os.RemoveAll(l.path("lab/files")))
	l.same(l.expect(-1, -1, "--dir c --remote lab -j 1"), want)
}

func TestResultsOfOtherKernelsAreNotUsed(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	if strings.Contains(l.do(0, "version"), "kernels: go") {
		t.Skip("this machine has only the plain kernels")
	}
	l.expect(7, 0, "--dir a --push --remote lab")
	l.env = []string{"RUNEXP_KERNELS=go"}
	l.says(l.do(0, "run x.yaml --dir b --remote lab"), "round differently", "7 ran")
	l.do(0, "pull --dir c --remote lab")
	l.says(l.do(0, "run x.yaml --dir c"), "round differently", "7 ran")
}

// crowd has several machines push at once, beside gc, while others are killed. Every push that succeeds must be whole.
func (l station) crowd(remote string) {
	const machines = 4
	l.expect(7, 0, "--dir first --push --remote "+remote)
	for i := range machines {
		l.expect(7, 0, fmt.Sprintf("--dir m%d --name pc%[1]d --set scale=%d", i, i+2))
	}
	rng := rand.New(rand.NewPCG(3, 3))
	var pushes, others []*process
	for i := range machines {
		others = append(others, l.start("gc --older-than 0 --remote "+remote))
		pushes = append(pushes, l.start(fmt.Sprintf("push --dir m%d --remote %s", i, remote)))
	}
	for _, p := range pushes {
		l.finish(p, 0)
	}
	for range 3 {
		p := l.start("push --dir first --remote " + remote)
		time.Sleep(time.Duration(rng.IntN(60)) * time.Millisecond)
		_ = p.Process.Kill()
		others = append(others, p)
	}
	for _, p := range others {
		_ = p.Wait() // gc may find that a zip file has changed under it
	}
	l.do(0, "pull --all --dir all --remote "+remote)
	history := l.do(0, "history --dir all")
	for i := range machines {
		l.says(history, fmt.Sprintf(" pc%d ", i))
		l.expect(0, 0, fmt.Sprintf("--dir new%d --set scale=%d --remote %s", i, i+2, remote))
	}
}

func TestManyPushAtOnceBesideGC(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.crowd("lab")
	for _, path := range objectsOf(l.desk, "names") {
		l.says(l.read("lab/runexp-index.json"), "names/"+filepath.Base(path))
	}
	newStation(t).crowd("paper.zip")
}

func TestRemotesRefuseWrongCalls(t *testing.T) {
	t.Parallel()
	l := newStation(t, "RUNEXP_REMOTE=lab")
	l.says(l.do(0, "run x.yaml"), "nothing has been pushed")
	l.do(1, "pull")
	if _, err := os.Stat(l.path("lab")); err == nil {
		t.Fatal("the remote was written to without --push")
	}
	l.write("notes.zip", "my own notes")
	l.says(l.do(1, "push --remote notes.zip"), "not a whole zip file")
	l.same(l.read("notes.zip"), "my own notes")
	l.says(l.do(1, "run x.yaml --push --remote notes.zip"), "rmse", "the push failed")
	for _, line := range []string{"run x.yaml --push --remote=", "push --remote ftp://127.0.0.1/x", "push --name last", "push --name girard2003", "push --name ../x", "push nosuch"} {
		l.do(2, line)
	}
	l.do(0, "push")
	l.write("lab/runexp-remote.json", `{"format": 2}`)
	before := objectsOf(l.desk, ".")
	l.says(l.do(1, "push 1")+l.do(1, "gc --older-than 0 --remote lab"), "newer runexp")
	l.expect(7, 1, "--dir b")
	if !slices.Equal(before, objectsOf(l.desk, ".")) {
		t.Error("a remote of a newer format was changed")
	}
}
