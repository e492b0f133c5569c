package main

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
)

// Each blank is filled by one of its edits. All of them change the trials.
const searched = `
params: {x: 1, source: one.txt, offset: <offset>}
sweep: {fold: <folds>}
stages:
  first: {run: 'echo "{\"a\":<a>,\"b\":7}" > $out/values.json'}
  train:
    run: echo "{\"a\":$((x * $(cat $source) + offset + <constant>)),\"b\":$((9 * shift * fold - x))}" > $out/values.json
    files: [$source]
    with: {x: $x, source: $source, offset: $offset, shift: <shift>, fold: $fold}
  judge: {run: sh judge.sh, files: [judge.sh], with: {v: <judged>}}
  found:
    uses: search
    over: [fold]
    export: true
    with: {scores: $judge, <direction>: loss, strategy: grid, space: {x: <range>, source: [one.txt, two.txt]}}
`

func TestASearchOnAWarmStoreGivesWhatAnEmptyOneGives(t *testing.T) {
	t.Parallel()
	d, rng := newDesk(t, ""), rand.New(rand.NewPCG(1, 2))
	blanks := []struct {
		name  string
		edits []string
	}{
		{"<offset>", []string{"0", "5"}}, {"<folds>", []string{"[1]", "[1, 2]"}}, {"<a>", []string{"1", "2"}},
		{"<constant>", []string{"0", "3"}}, {"<shift>", []string{"$first.a", "$first.b"}}, {"<judged>", []string{"$train.a", "$train.b"}},
		{"<direction>", []string{"minimise", "maximise"}}, {"<range>", []string{"[1, 3]", "[2, 3]"}},
		{"one.txt", []string{"2", "4"}}, {"two.txt", []string{"3", "8"}},
		{"judge.sh", []string{`echo "{\"loss\":$v}" > $out/metrics.json`, `test $((v % 3)) != 0 && echo "{\"loss\":-$v}" > $out/metrics.json`}},
	}
	chosen, seen := make([]int, len(blanks)), map[string]bool{}
	for step, edited := range append([]int{0}, rng.Perm(len(blanks))...) {
		chosen[edited] = 1 - chosen[edited]
		text := searched
		for i, b := range blanks {
			if strings.HasPrefix(b.name, "<") {
				text = strings.ReplaceAll(text, b.name, b.edits[chosen[i]])
			} else {
				d.write(b.name, b.edits[chosen[i]])
			}
		}
		d.write("x.yaml", text)
		var results []string
		for _, store := range []string{"warm", fmt.Sprint("empty", step)} {
			d.run("run", "x.yaml", "--only", "found", "--dir", store)
			results = append(results, d.read(store+"/x/found/trials.json")+d.read(store+"/x/found/values.json"))
		}
		if results[0] != results[1] {
			t.Fatalf("after an edit of %s, the warm store gives\n%sand an empty one\n%s", blanks[edited].name, results[0], results[1])
		}
		seen[results[0]] = true
	}
	if len(seen) < len(blanks)/2 {
		t.Errorf("the edits gave only %d different searches", len(seen))
	}
}

func TestExampleOfASearchOverAPythonScript(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("the example needs python3")
	}
	d := examplesDesk(t)
	f := d.figures(d.run("run", "python/tuned-rival.yaml", "--format", "json"))
	// The tank settles at the square of its inflow, which a power of 1 cannot follow.
	if tuned := f["first-order-tuned rmse"]; !(tuned > 0) || approx.Above(tuned, 0.9*f["first-order rmse"]) {
		t.Errorf("the figures are %v", f)
	}
	if ran := d.ranIn(d.run("run", "python/tuned-rival.yaml", "--format", "json")); ran != 0 {
		t.Errorf("%d tasks ran again", ran)
	}
}
