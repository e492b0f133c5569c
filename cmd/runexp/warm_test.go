package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var editSeeds = flag.Int("edit-seeds", 1, "the number of random sequences of edits to try")

// edited is an experiment whose results show all that a task can see. Its words in capitals are settings.
const edited = `
params: {factor: FACTOR, mode: MODE, spare: SPARE, broken: BROKEN}
sweep: {site: SITES}
stages:
  build:
    run: cd "$out"; printf 'echo ran' > tool; chmod $mode tool; mkdir $spare
    with: {mode: $mode, spare: $spare}
    export: true
  NAME:
    run: |
      test $site != $broken || exit 1
      { "$built/tool"; ./script; ls -AF "$built/" src | grep -v :; head src/code src/lib/value inputs/*.txt; } > "$out/$site.txt" 2> /dev/null
      echo "{\"size\": $(($factor * $(cksum < "$out/$site.txt" | cut -c1-4)))}" > "$out/metrics.json"
    files: [script, src, inputs/*.txt]
    with: {site: $site, broken: $broken, factor: $factor, built: $build}
    export: EXPORT
  sizes: {uses: table, with: {scores: $NAME}}
  data: {uses: file, with: {path: data.csv, output: y}}
  search: {uses: tune, with: {data: $data, strategy: grid, folds: 1, fixed: {lags: 1, iterations: 3}, space: {model: [mean, gp-full]}}}
  trials: {uses: trials, with: {search: $search}}
`

// An editor changes an experiment and its files at random. It has few choices, so it often returns to an earlier state.
type editor struct {
	desk
	rng      *rand.Rand
	settings map[string]string
	memory   string
}

func (e *editor) pick(choices ...string) string { return choices[e.rng.IntN(len(choices))] }

// another picks a choice that is not the present one.
func (e *editor) another(now string, choices ...string) string {
	return e.pick(slices.DeleteFunc(slices.Clone(choices), func(c string) bool { return c == now })...)
}

func (e *editor) set(name string, choices ...string) func() {
	return func() { e.settings[name] = e.another(e.settings[name], choices...) }
}

// toggle removes a path if it is there, and otherwise makes it.
func (e *editor) toggle(name string, create func(path string) error) func() {
	return func() {
		if os.Remove(e.path(name)) != nil {
			e.must(create(e.path(name)))
		}
	}
}

func (e *editor) rewrite(name string) func() {
	return func() { e.write(name, e.another(e.read(name), "1\n", "2\n")) }
}

func (e *editor) writeData() {
	text, rate := "y\n", 0.5+0.1*float64(e.rng.IntN(8))
	for i := range 60 {
		text += fmt.Sprintf("%.3f\n", math.Sin(rate*float64(i)))
	}
	e.write("data.csv", text)
}

func (e *editor) edits() map[string]func() {
	return map[string]func(){
		"an option":               e.set("FACTOR", "1", "2"),
		"a result's mode":         e.set("MODE", "644", "755"),
		"a result's empty folder": e.set("SPARE", "one", "two"),
		"a sweep":                 e.set("SITES", "[a, b]", "[b, a]", "[c]"),
		"a failure":               e.set("BROKEN", "none", "a", "c"),
		"a stage's name":          e.set("NAME", "use", "apply"),
		"an export":               e.set("EXPORT", "true", "false"),
		"a file":                  e.rewrite("src/code"),
		"a file behind a link":    e.rewrite("first/value"),
		"a matched file":          e.rewrite("inputs/a.txt"),
		"the data":                e.writeData,
		"an empty folder":         e.toggle("src/empty", func(path string) error { return os.Mkdir(path, 0o777) }),
		"a dangling link":         e.toggle("src/.#code", func(path string) error { return os.Symlink("nowhere", path) }),
		"the matches":             e.toggle("inputs/b.txt", func(path string) error { return os.WriteFile(path, nil, 0o666) }),
		"a matched file's name": func() {
			if os.Rename(e.path("inputs/c.txt"), e.path("inputs/d.txt")) != nil {
				e.must(os.Rename(e.path("inputs/d.txt"), e.path("inputs/c.txt")))
			}
		},
		"a file's mode": func() {
			info, err := os.Stat(e.path("script"))
			e.must(err)
			e.must(os.Chmod(e.path("script"), info.Mode()^0o111))
		},
		"a link's target": func() {
			now, _ := os.Readlink(e.path("src/lib"))
			e.must(os.Remove(e.path("src/lib")))
			e.must(os.Symlink(e.another(now, "../first", "../second"), e.path("src/lib")))
		},
		// New data make the search meet the limit.
		"a memory limit": func() {
			e.memory = "10kB"
			e.writeData()
		},
		"a stored file's mode": func() {
			stored, _ := filepath.Glob(e.path("warm/store/results/*/tool"))
			for _, path := range stored {
				e.must(os.Chmod(path, 0o555))
			}
		},
		"a partial run":              func() { e.run("run", "x.yaml", "--dir", "warm", "--only", "build", "--set", "spare=three") },
		"the remote's files":         e.spoil,
		"a collection of the remote": func() { e.run("gc", "--remote", "lab", "--keep", "1") },
		"a collection":               func() { e.run("gc", "--dir", "warm", "--keep", "2") },
	}
}

// spoil damages or deletes a third of the remote's files and of its records of tasks.
func (e *editor) spoil() {
	for _, path := range objectsOf(e.desk, "files", "tasks") {
		if n := e.rng.IntN(6); n == 0 {
			e.must(os.Remove(path))
		} else if n == 1 {
			flipByte(e.desk, path)
		}
	}
}

// outcome runs the experiment, and returns its exit code, its tables and its exports by name.
func (e *editor) outcome(store, memory string, flags ...string) (seen map[string]string, refused bool) {
	text := edited
	for name, setting := range e.settings {
		text = strings.ReplaceAll(text, name, setting)
	}
	e.write("x.yaml", text)
	var stderr strings.Builder
	run := exec.CommandContext(e.Context(), "runexp", append([]string{"run", "x.yaml", "--dir", store, "--format", "json"}, flags...)...)
	run.Dir, run.Stderr, run.Env = e.dir, &stderr, append(os.Environ(), "RUNEXP_MEMORY="+memory)
	output, err := run.Output()
	var result struct{ Tables []json.RawMessage }
	if json.Unmarshal(output, &result) != nil || len(result.Tables) != 2 {
		e.Fatalf("%v, and not two tables:\n%s%s", err, output, &stderr)
	}
	seen = map[string]string{"the exit code": fmt.Sprint(exitCode(err)), "the tables": fmt.Sprintf("%s", result.Tables)}
	e.must(fs.WalkDir(os.DirFS(e.path(store)), "x", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			seen[name] = info.Mode().String() + " " + e.read(filepath.Join(store, name))
		}
		return err
	}))
	return seen, strings.Contains(stderr.String(), "can spare")
}

func newEditor(t *testing.T, seed uint64) *editor {
	e := &editor{desk: newDesk(t, ""), rng: rand.New(rand.NewPCG(seed, 16)), settings: map[string]string{
		"FACTOR": "1", "MODE": "644", "SPARE": "one", "BROKEN": "none", "SITES": "[a, b]", "NAME": "use", "EXPORT": "true",
	}}
	for name, text := range map[string]string{
		"script": "echo script\n", "src/code": "1\n", "first/value": "1\n", "second/value": "3\n", "inputs/a.txt": "1\n", "inputs/c.txt": "4\n",
	} {
		e.must(os.MkdirAll(filepath.Dir(e.path(name)), 0o777))
		e.write(name, text)
	}
	e.must(os.Symlink("../first", e.path("src/lib")))
	e.writeData()
	return e
}

// Each step is run in three stores besides an empty one: a warm one that pushes to a remote, a colleague's that takes what
// was pushed at earlier steps, and a new one that takes what has just been pushed.
//
// The first sequence has every kind of edit once, and the others repeat some. Try more with -edit-seeds 50.
func TestAWarmStoreGivesWhatAnEmptyStoreGives(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*editSeeds) {
		e, refusals := newEditor(t, seed), 0
		edits := e.edits()
		names := slices.Sorted(maps.Keys(edits))
		for range min(10*seed, 20) {
			names = append(names, e.pick(names...))
		}
		e.rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		e.outcome("warm", "", "--remote", "lab", "--push")
		for step, name := range names {
			e.memory = ""
			edits[name]()
			colleague, _ := e.outcome("colleague", "", "--remote", "lab")
			warm, refused := e.outcome("warm", e.memory, "--remote", "lab", "--push")
			// A result that is stored needs no memory, so a limit counts only where it was met.
			if refused {
				refusals++
			} else {
				e.memory = ""
			}
			fresh, _ := e.outcome(fmt.Sprint("fresh", step), e.memory)
			others := map[string]map[string]string{"the warm store": warm}
			if !refused {
				others["the colleague's store"] = colleague
				others["a new store with the remote"], _ = e.outcome(fmt.Sprint("new", step), "", "--remote", "lab")
			}
			for store, seen := range others {
				for _, part := range slices.Concat(slices.Sorted(maps.Keys(seen)), slices.Sorted(maps.Keys(fresh))) {
					if seen[part] != fresh[part] {
						t.Fatalf("seed %d, after editing %q: from %s, %s is\n%s\nand from an empty store\n%s", seed, names[:step+1], store, part, seen[part], fresh[part])
					}
				}
			}
		}
		if seed == 0 && refusals == 0 {
			t.Error("the memory limit was never met")
		}
	}
}
