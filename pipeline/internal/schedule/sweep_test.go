package schedule

import (
	"fmt"
	"strings"
	"testing"

	"runexp/pipeline/internal/plan"
)

const sweepText = `params: { extra: 0 }
sweep:
  d: { small: { n: 10, runs: 1..2 }, large: { n: 20, runs: 1 } }
  run: $d.runs
exclude: [ { d: small, run: 3 } ]
stages:
  data: { uses: sum, with: { lags: $d.n, rate: $extra }, labels: { kind: $d.name } }
  a: { uses: sum, with: { one: $data, lags: $run } }
  pooled: { uses: sum, over: [ run ], with: { many: $a } }
  all: { uses: list, with: { of: [ $a, $pooled ], published: x.yaml } }
`

func TestAxesRecordsLabelsAndGathering(t *testing.T) {
	r := newRig(t)
	run := r.run(sweepText)
	r.wantList(run, "d=small kind=small run=1:11, d=small kind=small run=2:12, d=large kind=large run=1:21, d=small kind=small:23, d=large kind=large:21")
	r.wantRan(run, 2+3+2+1)
}

func TestAStageHasTasksOnlyForItsOwnAxes(t *testing.T) {
	r := newRig(t)
	run := r.run(`
sweep: {run: 1..10, method: [1, 2, 3, 4], unused: [a, b]}
stages:
  series: {uses: sum}
  gp: {uses: sum, with: {one: $series, lags: $run}}
  ahead: {uses: sum, with: {one: $gp, rate: $method, word: $run}}
`)
	if run.Counts.Total != 1+10+40 {
		t.Errorf("there are %d tasks", run.Counts.Total)
	}
}

func TestExclusionsReachLaterStagesAndLists(t *testing.T) {
	r := newRig(t)
	r.wantList(r.run(`
sweep: {m: [1, 2], n: [10, 20]}
exclude: [{m: 2, n: [20]}, {m: 1, side: left}]
stages:
  a: {uses: sum, with: {lags: $m, rate: $n}}
  b: {uses: sum, with: {one: $a}}
  left: {uses: sum, with: {lags: $m}, labels: {side: left}}
  l: {uses: list, with: {of: [$b, $left]}}
`), "m=1 n=10:11, m=1 n=20:21, m=2 n=10:12, m=2 side=left:2")
}

func TestAnAxisCanChooseAmongStagesAndValuesComeFromResults(t *testing.T) {
	r := newRig(t)
	r.wantList(r.run(`
sweep: {source: {one: $a, two: $b}}
stages:
  a: {uses: sum, with: {lags: 1}}
  b: {uses: sum, with: {lags: 2}}
  c: {uses: sum, with: {one: $source, lags: $b.total}}
  l: {uses: list, with: {of: $c}}
`), "source=one:3, source=two:4")
}

func TestSetSweepAndOnly(t *testing.T) {
	r := newRig(t)
	r.wantList(r.run(sweepText, "d=large"), "d=large kind=large run=1:21, d=large kind=large:21")
	run := r.runSelection(sweepText, plan.Selection{Sweep: []string{"extra=0,100"}, Set: []string{"d=large", "run=7"}})
	r.wantList(run, "d=large extra=0 kind=large run=7:27, d=large extra=100 kind=large run=7:127!, d=large extra=0 kind=large:27, d=large extra=100 kind=large:127!")
	if run = r.runSelection(sweepText, plan.Selection{Only: []string{"a"}}); run.Counts.Total != 5 {
		t.Errorf("--only a gave %+v", run.Counts)
	}
	r.wantRan(r.runSelection(sweepText, plan.Selection{Only: []string{"a"}, Force: []string{"data"}}), 2)
}

func TestSetPicksTheRecordsOfAnAxisThatDependsOnAnother(t *testing.T) {
	const text = `
params: {listed: [{name: high, n: 300}]}
sweep:
  m:
    a: {sizes: {low: {n: 1}, high: {n: 2}}}
    b: {sizes: {high: {n: 20}, $$odd: {n: 30}}}
    c: {sizes: $listed}
  size: $m.sizes
stages:
  fit: {uses: sum, with: {lags: $size.n}}
  l: {uses: list, with: {of: $fit, published: x.yaml}}
`
	r := newRig(t)
	r.wantList(r.run(text, "size=high"), "m=a size=high:2, m=b size=high:20, m=c size=high:300")
	r.wantList(r.run(text, "size=low"), "m=a size=low:1")
	r.wantList(r.run(text, "size=low,high", "m=a"), "m=a size=low:1, m=a size=high:2")
	r.wantList(r.run(text, "size={own: {n: 7}}", "m=a"), "size=own:7!")
	_, err := r.load(text, plan.Selection{Set: []string{"size=low,hihg"}})
	wantIn(t, fmt.Sprint(err), `the axis size has no record "hihg"; did you mean "high"?`)
}

func TestOnlyAChangedSettingLosesItsVerdict(t *testing.T) {
	r := newRig(t)
	r.write("base/figures.csv", "")
	r.write("base/paper.yaml", `
params: {lags: 1}
sweep: {run: 1..2, m: {a: {n: 10}, b: {n: 20}}}
stages:
  fit: {uses: sum, with: {lags: $lags, rate: $m.n, word: $run}}
  spare: {uses: sum}
  best: {uses: sum, over: run, with: {many: $fit}}
  l: {uses: list, with: {of: $best, published: figures.csv}}
`)
	const base = "extends: base/paper.yaml\n"
	for text, want := range map[string]string{
		"title: Mine\nstages: {spare: null}":            "m=a:22, m=b:42",
		"sweep: {run: 1..3}":                            "m=a:33, m=b:63",
		"params: {lags: 1.0}":                           "m=a:22, m=b:42",
		"stages: {fit: {with: {mode: plain}}}":          "m=a:22, m=b:42",
		"params: {lags: 2}":                             "m=a:24!, m=b:44!",
		"sweep: {m: {a: {n: 10}, b: {n: 10}}}":          "m=a:22, m=b:22!",
		"stages: {fit: {with: {one: $spare}}}":          "m=a:22!, m=b:42!",
		"stages: {fit: {with: {lags: null}}}":           "m=a:20!, m=b:40!",
		"sweep: {lags: [1, 2], m: {a: {n: 10}}}":        "lags=1 m=a:22, lags=2 m=a:24!",
		"params: {m: {n: 20}}\nstages: {spare: null}\n": ":42",
	} {
		r.wantList(r.run(base+text), want)
	}
}

func TestIncludedExperimentsShareWork(t *testing.T) {
	r := newRig(t)
	r.write("one.yaml", "params: {n: 1}\nstages: {a: {uses: sum, with: {lags: $n}}, l: {uses: list, with: {of: $a}}}")
	r.write("two.yaml", "extends: one.yaml\nparams: {n: 2}")
	run := r.run("include: [one.yaml, {experiment: two.yaml, set: {n: 1}}]")
	r.wantRan(run, 2)
	if len(run.Reports) != 2 || run.Reports[1].Experiment != "two" || !strings.Contains(run.Experiments[1].YAML, "n: 1") {
		t.Errorf("the run is %+v", run)
	}
}
