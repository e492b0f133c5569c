package schedule

import (
	"context"
	"testing"
	"testing/fstest"

	"runexp/pipeline/internal/job"
	"runexp/pipeline/stage"
)

// asker asks for one task, and has a total of 1 if that succeeded and 0 if it failed.
type asker struct {
	Uses string         `json:"uses"`
	With map[string]any `json:"with"`
	Load string         `json:"load"`
}

func (a *asker) Requests() (int, []*stage.Request) { return 1, nil }

func (a *asker) Run(ctx context.Context, t *stage.Task) error {
	if a.Load != "" {
		_, err := t.Restore("ask", a.Load, []byte("{}"))
		return err
	}
	results, err := t.Request(ctx, &stage.Request{Uses: a.Uses, With: a.With})
	if err != nil {
		return err
	}
	if results[0].Failure != "" {
		return (&sum{}).Run(ctx, t)
	}
	return (&sum{One: &results[0]}).Run(ctx, t)
}

func asking(with string) string {
	return "stages: {s: {uses: ask, with: " + with + "}, l: {uses: list, with: {of: $s}}}"
}

func TestMendingAFailedChildRunsItsParentAgain(t *testing.T) {
	for _, with := range []string{
		"{uses: sum, with: {mode: fail}}",
		"{uses: sum, with: {mode: panic}}",
		"{uses: sum, with: {lags: -1}}",
		"{uses: ask, with: {uses: sum, with: {mode: fail}}}",
		"{load: saved}",
	} {
		r := newRig(t)
		r.run(asking(with))
		r.wantRan(r.run(asking(with)), 0)
		r.code["sum.go"] = &fstest.MapFile{Data: []byte("package sum // mended")}
		r.run(asking(with))
		if s := r.ended("s").Task; s.Status != Ran {
			t.Errorf("%s: the parent is %s", with, s.Status)
		}
		r.wantRan(r.run(asking(with)), 0)
	}
}

func TestAParentThatSawTheMachineFailIsNotCached(t *testing.T) {
	for _, with := range []string{
		"{uses: sum, with: {memory: 5000, lags: 1}}",
		"{uses: ask, with: {uses: sum, with: {memory: 5000, lags: 1}}}",
	} {
		r := newRig(t)
		t.Setenv(job.MemoryVariable, "1kB")
		r.wantList(r.run(asking(with)), ":0")
		r.wantList(r.run(asking(with)), ":0")
		wantIn(t, r.ended("s").Task.Reason, "last time")
		t.Setenv(job.MemoryVariable, "1MB")
		r.wantList(r.run(asking(with)), ":1")
		r.wantRan(r.run(asking(with)), 0)
	}
}

func TestATimeoutIsNotPassedToAnEqualTaskWithMoreTime(t *testing.T) {
	r := newRig(t)
	r.run(`
stages:
  hasty: {run: 'test -e began || { touch began; sleep 60; }', timeout: 200ms}
  patient: {run: 'test -e began || { touch began; sleep 60; }', timeout: 201ms}
`)
	if a, b := r.ended("hasty").Task.Status, r.ended("patient").Task.Status; a != Ran && b != Ran {
		t.Errorf("they are %s and %s, and the second to try should have run", a, b)
	}
}
