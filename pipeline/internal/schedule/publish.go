package schedule

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
)

// publish writes reports, and the results of stages with `export`, as named files in the store.
// It removes those of earlier runs, but for the stages that a partial run has left out.
func (r *running) publish(all []*node) error {
	for _, e := range r.Experiments {
		dir, results := filepath.Join(r.options.Dir, folderOf(e.Name)), publications(e, all)
		for _, clash := range clashes(results) {
			r.notice(e.Name, clash)
		}
		if len(results) > 0 {
			r.run.Folders = append(r.run.Folders, dir)
		}
		left := leftOut(e, all)
		kept, err := r.store.Publish(store.Outlet{
			Dir: dir, Ledger: folderOf(e.Name),
			Spare:   func(name, _ string) bool { return left[name] },
			Earlier: func() ([]store.Publication, error) { return r.store.Earlier(e.Name, dir, r.reportOf) },
		}, results)
		if err != nil {
			return err
		}
		if len(kept.Spared) > 0 {
			r.notice(e.Name, fmt.Sprintf("the files of %s in %s are from an earlier run, and may be out of date", strings.Join(kept.Spared, ", "), dir))
		}
		for _, file := range kept.Edited {
			r.notice(e.Name, file+" is from an earlier run, and was left because it has been edited since")
		}
	}
	return nil
}

// leftOut names the stages that --only did not select, and the figures for which --set has left nothing to draw.
func leftOut(e *plan.Experiment, all []*node) map[string]bool {
	names := map[string]bool{}
	for _, s := range e.Stages {
		names[s.Name] = !slices.Contains(e.Selected, s)
	}
	for _, n := range all {
		if n.experiment == e && e.Document.Base != nil && n.kind.Report != "" && n.hash != "" && len(n.files) == 0 {
			names[n.task.Stage.Name] = true
		}
	}
	return names
}

func publications(e *plan.Experiment, all []*node) (results []store.Publication) {
	for _, n := range all {
		folder := n.task.Stage.Settings.Export
		if n.experiment != e || len(n.files) == 0 || n.kind.Report == "" && folder == "" {
			continue
		}
		name, at := n.place()
		names := store.Names(cmp.Or(folder, name), at, n.files, n.kind.Report, folder != "")
		results = append(results, store.Publication{Stage: name, Result: n.hash, Files: n.files, Names: names})
	}
	return results
}

// clashes names the stages that export to one folder, and write different files of one name there.
func clashes(results []store.Publication) (messages []string) {
	writers, told := map[string]store.Publication{}, map[[2]string]bool{}
	for _, p := range results {
		for _, name := range slices.Sorted(maps.Keys(p.Names)) {
			other, taken := writers[name]
			pair := [2]string{other.Stage, p.Stage}
			if taken && other.Result != p.Result && !told[pair] {
				told[pair] = true
				messages = append(messages, fmt.Sprintf("%s and %s both export %s, which is that of %[2]s; give them different folders", other.Stage, p.Stage, name))
			}
			writers[name] = p
		}
	}
	return messages
}

func (r *running) reportOf(kind string) string {
	if k := r.Program.Kind(kind); k != nil {
		return k.Report
	}
	return ""
}

// notice warns of something that concerns no one task.
func (r *running) notice(experiment, message string) {
	r.emit(Event{Type: Warned, Task: &Task{Experiment: experiment, Stage: "store"}, Message: message})
}

// folderOf keeps an experiment's files out of the folders that the store uses itself.
func folderOf(experiment string) string {
	if name := strings.ToLower(experiment); name == "store" || name == "reference" || name == store.DatabaseName {
		return experiment + "-experiment"
	}
	return experiment
}
