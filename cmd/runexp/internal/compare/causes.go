package compare

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

// slower reports whether a time grew by half, and by more than the noise of a short task.
func slower(before, after float64) bool { return after > 1.5*before && after-before > 0.2 }

// differing returns the names that two maps both have with other values, or that only one has.
func differing(before, after map[string]string, onlyShared bool) []string {
	all := map[string]string{}
	maps.Copy(all, before)
	maps.Copy(all, after)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool {
		a, had := before[name]
		b, has := after[name]
		return a == b && had == has || onlyShared && had != has
	})
}

// explain lists the options, data and code that differ, and the tasks that got slower.
func (d *Difference) explain(before, after *result.Origin, name func(string) string) {
	cause := func(format string, args ...any) { d.Causes = append(d.Causes, fmt.Sprintf(format, args...)) }
	if before.Commit != after.Commit {
		cause("runexp changed from %s to %s", before.Commit, after.Commit)
	}
	if before.Machine != after.Machine {
		cause("the machine changed from %s to %s", before.Machine, after.Machine)
	}
	if rounding := RoundingCause(before.Machine, after.Machine); rounding != "" {
		cause("%s", rounding)
	}
	for _, experiment := range slices.Sorted(maps.Keys(after.Git)) {
		if was, known := before.Git[experiment]; known && was != after.Git[experiment] {
			cause("%s: its folder went from %s to %s", experiment, was, after.Git[experiment])
		}
	}
	for _, now := range slices.Sorted(maps.Keys(after.Files)) {
		for was, files := range before.Files {
			if name(was) != name(now) {
				continue
			}
			for _, file := range differing(files, after.Files[now], false) {
				switch {
				case files[file] == "":
					cause("%s: the file %s is new", now, file)
				case after.Files[now][file] == "":
					cause("%s: the file %s is no longer used", now, file)
				default:
					cause("%s: the content of the file %s changed", now, file)
				}
			}
		}
	}
	earlier := map[string]result.Stage{}
	for _, s := range before.Stages {
		earlier[qualified(name(s.Experiment), s.Name)] = s
	}
	for _, now := range after.Stages {
		stage := qualified(name(now.Experiment), now.Name)
		was, known := earlier[stage]
		delete(earlier, stage)
		if !known {
			cause("%s is a new stage", stage)
			continue
		}
		d.explainStage(stage, was, now)
		if (before.Tasks == nil || after.Tasks == nil) && was.Tasks == now.Tasks && slower(was.Seconds, now.Seconds) {
			d.Slower = append(d.Slower, fmt.Sprintf("%s: %s → %s in all", stage, progress.Seconds(was.Seconds), progress.Seconds(now.Seconds)))
		}
	}
	for _, stage := range slices.Sorted(maps.Keys(earlier)) {
		cause("%s is gone", stage)
	}
	d.compareTasks(before.Tasks, after.Tasks, name)
}

func (d *Difference) explainStage(stage string, was, now result.Stage) {
	cause := func(format string, args ...any) { d.Causes = append(d.Causes, stage+": "+fmt.Sprintf(format, args...)) }
	if was.Tasks != now.Tasks {
		cause("%d tasks in place of %d", now.Tasks, was.Tasks)
	}
	// Nothing is recorded about a stage whose tasks all failed.
	if len(was.Code) == 0 || len(now.Code) == 0 {
		return
	}
	for _, option := range differing(was.Options, now.Options, false) {
		if from, to := optionText(was.Options[option]), optionText(now.Options[option]); from != to {
			cause("%s changed from %s to %s", strings.TrimPrefix(option, "env."), from, to)
		}
	}
	for _, code := range differing(was.Code, now.Code, true) {
		cause("the code of %s changed", code[strings.LastIndex(code, " ")+1:])
	}
	if was.Environment != now.Environment {
		cause("%s", history.EnvironmentChange(was.Environment, now.Environment))
	}
	if was.Data != now.Data {
		cause("the data that it makes changed")
	}
}

// optionText writes alike an option that a release lacked, and one that a later release leaves empty.
// A file is in the key by its content, and is null among the options.
func optionText(text string) string {
	if text == "" || text == "[null]" {
		return "unset"
	}
	return text
}

func (d *Difference) compareTasks(before, after []pipeline.Task, name func(string) string) {
	earlier := map[string]pipeline.Task{}
	for _, t := range before {
		earlier[qualified(name(t.Experiment), t.Label())] = t
	}
	for _, t := range after {
		label := qualified(name(t.Experiment), t.Label())
		switch was, known := earlier[label]; {
		case t.Status == pipeline.Failed && was.Status != pipeline.Failed:
			reason, _, _ := strings.Cut(t.Reason, "\n")
			d.Causes = append(d.Causes, label+" failed: "+reason)
		case !known || was.Result == "" || t.Result == "":
		case was.Key == t.Key && was.Result != t.Result:
			d.Causes = append(d.Causes, label+" gave another result from the same options, inputs and code")
			fallthrough
		default:
			if slower(was.Seconds, t.Seconds) {
				d.Slower = append(d.Slower, fmt.Sprintf("%s: %s → %s", label, progress.Seconds(was.Seconds), progress.Seconds(t.Seconds)))
			}
		}
	}
}
