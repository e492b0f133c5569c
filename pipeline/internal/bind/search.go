package bind

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"slices"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// addTrials checks what a search will run, and adds it to the search's key.
//
// The trials are not known until the search runs, but its examples stand for them: they have every
// choice and both ends of every range, and a parameter is always a whole value. So an edit that
// changes any trial changes an example too. The key gets the options, files and code of each
// example's tasks, and the results that those take from outside the search.
func (c Context) addTrials(task *Task, t *graph.Task, locate Locator) error {
	searcher := task.Stage.(stage.Searcher)
	if err := searcher.CheckLinks(t.Links()); err != nil {
		return t.Stage.Pos.Errorf("%s: %v", task.Kind.Name, err)
	}
	sums := map[string]hash.Hash{}
	add := func(s *graph.Stage, parts ...any) {
		if sums[s.Name] == nil {
			sums[s.Name] = sha256.New()
		}
		fmt.Fprintln(sums[s.Name], parts...)
	}
	for _, need := range t.Needs {
		source := locate(&value.Value{Kind: value.Result, Bound: &graph.Ref{Task: need}})
		add(need.Stage, need.At(), source.Files.Hash())
	}
	c.Omitted = nil // the results above decide what is left out
	_, examples := searcher.Requests()
	for _, example := range examples {
		if example.Params == nil {
			continue
		}
		err := c.bindTrial(t, example.Params, locate, func(repeated *graph.Task, bound *Task) error {
			record, err := bound.Record()
			if err != nil {
				return err
			}
			add(repeated.Stage, repeated.At(), record.Key, wiring(bound.With), wiring(repeated.Resolve("when")), wiring(repeated.Resolve("unless")))
			maps.Copy(task.Code, bound.Code)
			task.addVersionsOf(bound)
			for path, file := range bound.Files {
				own := fmt.Sprintf("stage %s[%s]", repeated.Stage.Name, bound.Written[path])
				task.Files[own], task.Contents[own], task.Written[own] = file, bound.Contents[path], bound.Written[path]
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for name, sum := range sums {
		task.Contents["stage "+name] = fmt.Sprintf("%x", sum.Sum(nil))
	}
	return nil
}

// bindTrial binds the tasks of one trial as planning does, without any results.
func (c Context) bindTrial(t *graph.Task, params map[string]any, locate Locator, visit func(*graph.Task, *Task) error) error {
	copies, err := t.Trial(params)
	if err != nil {
		return err
	}
	makers := map[*graph.Task]stage.Stage{}
	planned := func(v *value.Value) Source {
		ref := v.Bound.(*graph.Ref)
		maker, repeated := makers[ref.Task]
		if !repeated {
			maker = locate(v).Maker
		}
		return Unmade(ref, maker)
	}
	for i, repeated := range copies {
		bound, err := c.Planned(repeated, planned)
		if err == nil {
			err = visit(repeated, bound)
		}
		if err != nil {
			return err
		}
		makers[t.Search.Repeated[i]] = nil
		if repeated.Stage.Kind != nil {
			makers[t.Search.Repeated[i]] = bound.Stage
		}
	}
	return nil
}

// Unmade returns the Source of a result that has not been computed. The maker may be nil.
func Unmade(ref *graph.Ref, maker stage.Stage) Source {
	source := Source{Input: stage.Input{At: ref.At, Maker: maker}, Field: ref.Field}
	if kind := ref.Task.Stage.Kind; kind != nil {
		source.Makes = kind.Makes
	}
	return source
}

// wiring writes a value out with the task and the field that each result in it stands for.
func wiring(v *value.Value) string {
	if v == nil {
		return ""
	}
	if ref, ok := v.Bound.(*graph.Ref); ok {
		return fmt.Sprintf("%s(%s)", v.Text, ref.Task.At())
	}
	if len(v.Items) == 0 {
		return fmt.Sprintf("%#v", v.Plain())
	}
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = wiring(item)
	}
	for i, key := range v.Keys {
		parts[i] = fmt.Sprintf("%q:%s", key.Text, parts[i])
	}
	if v.Kind == value.Map {
		slices.Sort(parts)
	}
	return fmt.Sprint(parts)
}
