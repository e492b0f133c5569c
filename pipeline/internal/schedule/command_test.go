package schedule

import (
	"os"
	"path/filepath"
	"testing"
)

func (r *rig) read(name string) string {
	r.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		r.Fatal(err)
	}
	return string(data)
}

func TestValuesReachACommandAsText(t *testing.T) {
	t.Setenv("gone", "inherited")
	r := newRig(t)
	r.wantRan(r.run(`
stages:
  a: {uses: sum, with: {rate: 1.5}}
  c:
    run: printf '%s|' "$text" "$small" "$list" "$price" "${gone-unset}" "$total" > "$out/seen"
    export: true
    with: {text: "a; touch hit $(touch hit) 'q'", small: 1e-3, list: [1, no], price: $$5, gone: null, total: $a.total}
`), 2)
	if got, want := r.read("store/x/c/seen"), `a; touch hit $(touch hit) 'q'|0.001|[1,"no"]|$5|unset|1.5|`; got != want {
		t.Errorf("the command saw %s, and should see %s", got, want)
	}
	if _, err := os.Stat(filepath.Join(r.dir, "hit")); err == nil {
		t.Error("a value was run as shell")
	}
}

func TestACommandGetsOnlyThePartThatItNames(t *testing.T) {
	r := newRig(t)
	const text = `
params: {answer: 1}
stages:
  data: {run: 'cd "$out"; mkdir train test; echo 7 > train/y; echo $answer > test/y', with: {answer: $answer}}
  fit:
    run: '! test -e "$part/../test" && cat "$part/y" "$file" > "$out/y" && chmod +w "$part/y" && echo spoilt > "$part/y"'
    with: {part: $data.train, file: $data.train.y}
`
	r.wantRan(r.run(text), 2)
	r.wantRan(r.run(text), 0)
	r.wantRan(r.run(text, "answer=2"), 1)
}

func TestACommandGathersAsAFolderWithAnIndex(t *testing.T) {
	r := newRig(t)
	r.run(`
sweep: {n: 9..10}
stages:
  a: {uses: sum, with: {lags: $n}}
  c: {run: 'cat "$all/index.json" "$all"/*/metrics.json > "$out/seen"; echo $ns >> "$out/seen"', over: n, export: true, with: {all: $a, ns: $n}}
`)
	wantIn(t, r.read("store/x/c/seen"), `[{"path":"1","at":{"n":9}},{"path":"2","at":{"n":10}}]`+"\n{\"total\":9}\n{\"total\":10}\n[9,10]")
}

func TestFilesAreKeyedByContent(t *testing.T) {
	r := newRig(t)
	const text = "stages: {c: {run: 'sh lib/job.sh > $out/y', files: [lib]}}"
	r.write("lib/job.sh", "echo 1")
	r.wantRan(r.run(text), 1)
	r.write("lib/job.sh", "echo 1")
	r.write("lib/__pycache__/job.pyc", "")
	r.wantRan(r.run(text), 0)
	r.write("lib/job.sh", "echo 2")
	r.wantRan(r.run(text), 1)
	wantIn(t, r.ended("c").Task.Reason, "the content of files changed")
	r.write("lib/job.sh", "echo '#' >> lib/job.sh\n")
	r.run(text)
	wantIn(t, r.ended("c").Task.Reason, "changed during the run")
}

func TestBadResultsOfCommandsFail(t *testing.T) {
	for script, want := range map[string]string{
		`exit 3`: "exit status 3",
		`echo "{\"a\": Nope}" > $out/metrics.json`:  `metrics.json:1: not valid JSON at or after the key "a"`,
		`echo "{\"a\": \"x\"}" > $out/metrics.json`: "must be an object of numbers",
		`ln -s /etc $out/link`:                      "a result holds only plain files",
		`rm -r $out`:                                "removed the folder",
	} {
		r := newRig(t)
		r.run("stages:\n  c:\n    run: |\n      " + script)
		wantIn(t, r.ended("c").Task.Reason, want)
	}
}

func TestARetryStartsWithAnEmptyFolder(t *testing.T) {
	r := newRig(t)
	r.wantRan(r.run("stages: {c: {retries: 2, run: 'mkdir $out/once && echo >> tries && test $(wc -l < tries) -eq 3'}}"), 1)
}
