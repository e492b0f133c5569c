package schedule

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"runexp/pipeline/internal/plan"
)

const chain = `
params: {lags: 2, rate: 0.5}
sweep: {run: 1..5}
stages:
  data: {uses: sum, with: {lags: 100, word: warn}}
  fit: {uses: sum, with: {one: $data, lags: $run, word: $lags}}
  score: {uses: sum, with: {one: $fit, rate: $rate}}
`

func TestOnlyWhatChangedRunsAgain(t *testing.T) {
	r := newRig(t)
	r.wantRan(r.run(chain), 11)
	r.wantRan(r.run(chain), 0)
	if !slices.ContainsFunc(r.events, func(e Event) bool { return e.Type == Warned && e.Message == "take care" }) {
		t.Error("a cached task lost its warning")
	}
	r.wantRan(r.run(`
stages: # the same, in other words
  errors: {with: {rate: 5e-1, one: $model, flag: false, lags: null}, uses: sum, timeout: 1h}
  model: {uses: sum, with: {word: "2", lags: $seed, one: $series}}
  series: {uses: sum, with: {word: warn, lags: 1e2}}
sweep: {seed: [5, 4, 3, 2, 1]}
`), 0)
	r.wantRan(r.run(chain, "run=1..10"), 10)
	r.wantRan(r.run(chain, "rate=0.25"), 5)
	wantIn(t, r.ended("score run=1").Task.Reason, "rate changed from 0.5 to 0.25")
	// The fits give the same bytes again, so the change stops there.
	r.wantRan(r.run(chain, "lags=3"), 5)
}

func TestEditingCodeRunsItsTasksAgain(t *testing.T) {
	r := newRig(t)
	const text = "stages: {a: {uses: sum}, s: {uses: search, with: {trials: 1}}, l: {uses: list, with: {of: $a}}}"
	r.wantRan(r.run(text), 5)
	r.code["sum_test.go"] = &fstest.MapFile{Data: []byte("package sum")}
	r.wantRan(r.run(text), 0)
	r.code["sum.go"] = &fstest.MapFile{Data: []byte("package sum // faster")}
	r.wantRan(r.run(text), 4)
	wantIn(t, r.ended("a").Task.Reason, "the code of sum changed")
	wantIn(t, r.ended("s").Task.Reason, "the code of sum changed")
}

func TestADamagedResultIsComputedAgain(t *testing.T) {
	r := newRig(t)
	r.run(chain)
	dir := filepath.Join(r.dir, "store/store/results", r.ended("fit run=2").Task.Result)
	file := filepath.Join(dir, "metrics.json")
	for _, harm := range []func() error{
		func() error { return os.Remove(file) },
		func() error { return os.RemoveAll(dir) },
		func() error {
			_ = os.Chmod(file, 0o666)
			return os.WriteFile(file, []byte(`{"total":103}`+"\n"), 0o666)
		},
		func() error { return os.WriteFile(filepath.Join(dir, "stray"), nil, 0o666) },
	} {
		if err := harm(); err != nil {
			t.Fatal(err)
		}
		r.wantRan(r.run(chain), 1)
		wantIn(t, r.ended("fit run=2").Task.Reason, "its result is")
		r.wantRan(r.run(chain), 0)
	}
}

func TestPreviewSaysWhatARunThenDoes(t *testing.T) {
	r := newRig(t)
	preview := func(set ...string) string {
		p, err := r.load(chain, plan.Selection{Set: append(set, "run=1")})
		if err != nil {
			t.Fatal(err)
		}
		stages, err := Preview(p, filepath.Join(r.dir, "store"))
		if err != nil {
			t.Fatal(err)
		}
		var parts []string
		for _, s := range stages {
			parts = append(parts, s.Tasks[0].Status+" "+s.Tasks[0].Reason)
		}
		return strings.Join(parts, "|")
	}
	wantIn(t, preview(), "due new|due new|due new")
	if _, err := os.Stat(filepath.Join(r.dir, "store")); err == nil {
		t.Error("planning made a store")
	}
	r.run(chain)
	wantIn(t, preview(), "cached |cached |cached ")
	wantIn(t, preview("lags=9"), "cached |due word changed from 2 to 9|waiting if the result of fit changes")
}
