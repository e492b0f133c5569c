package plan

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/stage"
)

// A site is a place that a report shows, with what was done there: for each aspect and then each
// stage of scores, the signatures of its tasks.
type site struct {
	at   map[string]any
	done map[string]map[string]map[string]bool
}

// survey looks at one task of each stage at each point of the shared axes.
func (p *protocol) survey(tasks []*graph.Task, report comparer, axis string, shared, over []string) map[string]*site {
	sites, seen := map[string]*site{}, map[string]bool{}
	p.known = map[*graph.Task]map[string][]string{}
	for _, t := range tasks {
		at := slices.DeleteFunc(t.At(), func(c stage.Coordinate) bool { return !slices.Contains(shared, c.Axis) })
		point := t.Stage.Name + " " + at.String()
		if seen[point] || len(at) < len(shared) {
			continue
		}
		seen[point], at = true, slices.DeleteFunc(at, func(c stage.Coordinate) bool { return slices.Contains(over, c.Axis) })
		if sites[at.String()] == nil {
			sites[at.String()] = &site{at.Map(), map[string]map[string]map[string]bool{}}
		}
		done := sites[at.String()].done
		for aspect, hashes := range p.aspects(t, report, axis) {
			if done[aspect] == nil {
				done[aspect] = map[string]map[string]bool{}
			}
			if done[aspect][t.Stage.Name] == nil {
				done[aspect][t.Stage.Name] = map[string]bool{}
			}
			done[aspect][t.Stage.Name][strings.Join(hashes, " ")] = true
		}
	}
	return sites
}

// aspects returns the sorted hashes of the options that count, in a task and in those behind it.
func (p *protocol) aspects(t *graph.Task, report comparer, axis string) map[string][]string {
	if p.known[t] != nil {
		return p.known[t]
	}
	all, kind, with := p.own(t, report, axis), t.Stage.Kind, t.Resolve("with")
	for i, option := range with.Names() {
		if kind != nil && report.Aspect(kind, option, true) == "" {
			continue
		}
		for _, need := range graph.TasksIn(with.Items[i]) {
			for aspect, hashes := range p.aspects(need, report, axis) {
				all[aspect] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(all[aspect], hashes))))
			}
		}
	}
	p.known[t] = all
	return all
}

// own returns the hash of a task's own options under their aspect. All of a command's count, unless
// it is given the model.
func (p *protocol) own(t *graph.Task, report comparer, axis string) map[string][]string {
	s, aspect := t.Stage, ""
	if s.Kind != nil {
		for _, d := range options.Describe(s.Kind.Defaults) {
			aspect = cmp.Or(aspect, report.Aspect(s.Kind, d.Name, false))
		}
	} else if !s.Mentions(p.Family(axis)) {
		aspect = "the command " + s.Name
	}
	if aspect == "" {
		return map[string][]string{}
	}
	bound, err := p.Context.Planned(t, unmade)
	if err != nil {
		return map[string][]string{aspect: {"unknown"}}
	}
	counted := maps.Clone(bound.Canonical)
	maps.DeleteFunc(counted, func(option string, _ any) bool { return s.Kind != nil && report.Aspect(s.Kind, option, false) == "" })
	for option := range bound.Files {
		counted[option] = cmp.Or(p.files[bound.Written[option]], bound.Contents[option])
	}
	text, _ := json.Marshal([]any{bound.Kind.Name, counted}) // options that cannot be encoded fail when they are keyed
	return map[string][]string{aspect: {fmt.Sprintf("%.12x", sha256.Sum256(text))}}
}

func changes(ours, theirs map[string]*site) (found []change) {
	for _, place := range slices.Sorted(maps.Keys(ours)) {
		if theirs[place] == nil {
			continue
		}
		aspects := slices.Sorted(maps.Keys(ours[place].done))
		slices.SortStableFunc(aspects, func(a, b string) int { return len(a) - len(b) }) // the data come first
		if i := slices.IndexFunc(aspects, func(aspect string) bool {
			return !agree(ours[place].done[aspect], theirs[place].done[aspect], aspect == dataAspect)
		}); i >= 0 {
			found = append(found, change{ours[place].at, "this run changes " + aspects[i]})
		}
	}
	if len(found) == len(ours) && !slices.ContainsFunc(found, func(c change) bool { return c.Why != found[0].Why }) && len(found) > 0 {
		return []change{{Why: found[0].Why}}
	}
	return found
}

// agree reports whether each of our stages does as one of theirs did: all of it, if whole is set.
func agree(ours, theirs map[string]map[string]bool, whole bool) bool {
	for _, own := range ours {
		matched := len(theirs) == 0
		for _, other := range theirs {
			within := !whole || len(own) == len(other)
			for signature := range own {
				within = within && other[signature]
			}
			matched = matched || within
		}
		if !matched {
			return false
		}
	}
	return true
}
