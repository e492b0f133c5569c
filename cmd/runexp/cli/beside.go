package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"runexp/artifacts/reference"
	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

// findSaved reads the earlier result that --add, --beside or a table's option beside asks for.
func (a *app) findSaved(q pipeline.SavedQuery) (*pipeline.Saved, error) {
	switch {
	case q.From == "":
		return a.usualSaved(q)
	case namesRun.MatchString(q.From):
		return a.savedRun(func(runs []*pipeline.Run) (*pipeline.Run, error) { return history.Pick(runs, q.From) })
	}
	path := q.From
	if inDir := filepath.Join(q.Dir, path); !filepath.IsAbs(path) && (isFile(inDir) || strings.ContainsAny(path, "./")) {
		path = inDir
	}
	r, shipped, err := readSaved(path)
	if err != nil {
		return nil, err
	}
	r.LayOut()
	if shipped {
		return savedOf(r, q.From, "the shipped reference of "+q.From, true)
	}
	return savedOf(r, q.From, filepath.Base(path), false)
}

// usualSaved returns the first that exists of these: for a shipped experiment, its reference; for a
// file, NAME.json beside it; the last run of the experiment in the store; and the reference of the
// shipped experiment that it extends.
func (a *app) usualSaved(q pipeline.SavedQuery) (*pipeline.Saved, error) {
	_, missing := reference.Files.ReadFile(q.Shipped + ".json")
	shipped := func() (*pipeline.Saved, error) {
		data, _ := reference.Files.ReadFile(q.Shipped + ".json")
		r, err := result.Parse(q.Shipped, data)
		if err != nil {
			return nil, err
		}
		r.LayOut()
		return savedOf(r, q.Shipped, "the shipped reference of "+q.Shipped, true)
	}
	if !q.Own && missing == nil {
		return shipped()
	}
	// A file of that name may hold anything, so one that is no result is passed over.
	if saved, err := a.findSaved(pipeline.SavedQuery{From: q.Experiment + ".json", Dir: q.Dir}); err == nil && q.Own {
		return saved, nil
	}
	saved, err := a.savedRun(func(runs []*pipeline.Run) (*pipeline.Run, error) { return wholeRun(runs, q.Experiment) })
	switch {
	case !errors.Is(err, history.ErrNoStore) && !errors.Is(err, errNoRun):
		return saved, err
	case missing == nil:
		return shipped()
	}
	return nil, nil
}

var (
	errNoRun = errors.New("there is no such run")
	adds     = regexp.MustCompile(` '?--add\b`)
	narrows  = regexp.MustCompile(` '?--(set|sweep|only)\b`)
)

// wholeRun returns the last finished run of an experiment that added nothing to it. It prefers one
// whose command line changed nothing either.
func wholeRun(runs []*pipeline.Run, experiment string) (*pipeline.Run, error) {
	var whole, changed *pipeline.Run
	for _, run := range runs {
		switch {
		case run.Status != "done" && run.Status != "failed", adds.MatchString(run.Command), !slices.Contains(experimentsOf(run), experiment):
		case narrows.MatchString(run.Command):
			changed = run
		default:
			whole = run
		}
	}
	if run := cmp.Or(whole, changed); run != nil {
		return run, nil
	}
	return nil, errNoRun
}

func (a *app) savedRun(pick func([]*pipeline.Run) (*pipeline.Run, error)) (*pipeline.Saved, error) {
	store, err := history.Open(a.dir)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	runs, err := store.Runs()
	if err != nil {
		return nil, err
	}
	run, err := pick(runs)
	if err != nil {
		return nil, err
	}
	if err := store.Fill(run, true); err != nil {
		return nil, err
	}
	r, err := result.Of(run)
	if err != nil {
		return nil, err
	}
	r.Origin = &result.Origin{Commit: run.Version, Experiments: result.ExperimentsOf(run)}
	if r.Files, err = store.Files(run.ID); err != nil {
		return nil, err
	}
	return savedOf(r, fmt.Sprint(run.ID), fmt.Sprint("run ", run.ID), false)
}

func savedOf(r *result.Result, name, called string, shipped bool) (*pipeline.Saved, error) {
	saved := &pipeline.Saved{Name: name, Called: called, Shipped: shipped}
	if r.Origin != nil {
		saved.YAML, saved.Files = r.Experiments, r.Files
		if r.Commit != "" {
			saved.Called += " (commit " + progress.Plain(r.Commit) + ")"
		}
	}
	for _, t := range r.Shown {
		if t.Claims != nil {
			continue
		}
		text, err := json.Marshal(t)
		if err != nil {
			return nil, err
		}
		saved.Tables = append(saved.Tables, pipeline.SavedTable{Experiment: t.Experiment, Name: t.Name, JSON: text})
	}
	return saved, nil
}
