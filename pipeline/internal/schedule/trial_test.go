package schedule

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"

	"runexp/pipeline/internal/plan"
	"runexp/pipeline/stage"
)

// grid has its inputs repeated at each value of one parameter, and adds them all up.
type grid struct {
	Of    []stage.Input    `json:"of" repeats:"space"`
	Space map[string][]int `json:"space"`
}

func (g *grid) CheckLinks([]stage.Link) error { return nil }

func (g *grid) Requests() (trials int, requests []*stage.Request) {
	for name, values := range g.Space {
		for _, v := range values {
			trials++
			for i := range g.Of {
				requests = append(requests, &stage.Request{Params: map[string]any{name: v}, Input: i, Label: fmt.Sprint("trial=", v)})
			}
		}
	}
	return trials, requests
}

func (g *grid) Run(ctx context.Context, t *stage.Task) error {
	_, requests := g.Requests()
	results, err := t.Request(ctx, requests...)
	if err != nil {
		return err
	}
	return (&sum{Many: results}).Run(ctx, t)
}

func TestATrialRepeatsOnlyWhatItsParametersReach(t *testing.T) {
	r := newRig(t)
	runner := r.runner()
	runner.Kinds = append(runner.Kinds, &stage.Kind{Name: "grid", Makes: "number", Defaults: &grid{}, Source: r.code})
	p, err := runner.Load(plan.Selection{Only: []string{"l"}, Experiments: []string{r.write("x.yaml", `
params: {x: 0, y: 0}
sweep: {fold: [1, 2]}
stages:
  fixed: {uses: sum, with: {lags: 1000}}
  shared: {uses: sum, with: {one: $fixed, lags: $x, rate: $y}}
  each: {uses: sum, with: {one: $shared, lags: $fold}}
  inner: {uses: grid, over: fold, with: {of: $each, space: {x: [10, 20]}}}
  outer: {uses: grid, with: {of: $inner, space: {y: [100, 200]}}}
  l: {uses: list, with: {of: $outer}}
`)}})
	if err != nil {
		t.Fatal(err)
	}
	for _, ran := range []int{1 + 2*(1+2*3) + 2, 0} {
		run, err := Execute(t.Context(), p, Options{Dir: filepath.Join(r.dir, "store"), Jobs: 4})
		if err != nil {
			t.Fatal(err)
		}
		// Each of the eight totals is 1000 + x + y + fold.
		r.wantList(run, fmt.Sprint(":", 8*1000+4*(10+20)+4*(100+200)+4*(1+2)))
		r.wantRan(run, ran)
	}
}
