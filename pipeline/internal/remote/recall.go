package remote

import (
	"context"
	"crypto/sha256"
	"fmt"

	"runexp/pipeline/internal/store"
)

// latestName is the object that says which run of an experiment was pushed last. It is only a
// hint: that run may have been removed, and its tasks can always be looked up one by one.
func latestName(rounding, experiment string) string {
	return fmt.Sprintf("%s/%s/%x", latestFolder, rounding, sha256.Sum256([]byte(experiment)))
}

func (r *Remote) noteLatest(ctx context.Context, record *runRecord) error {
	return each(ctx, record.Experiments, func(e experiment) error {
		return r.write(ctx, latestName(Rounding(record.Machine), e.Name), []byte(runName(record.run())))
	})
}

// A Recalled task is what Lookup would give.
type Recalled struct {
	Task   *store.Task
	Result *store.RemoteResult
}

// Recall returns the tasks of the last pushed run of some experiments, by their keys. That takes two requests
// for each, where Lookup takes one for each task. It leaves out whatever cannot be read.
func (r *Remote) Recall(ctx context.Context, rounding string, experiments []string) map[string]Recalled {
	tasks, seen := map[string]Recalled{}, map[string]bool{}
	for _, experiment := range experiments {
		hint, err := r.read(ctx, latestName(rounding, experiment), 1<<10)
		name := string(hint)
		if err != nil || seen[name] || top(name) != runsFolder || !ours.MatchString(name) {
			continue
		}
		seen[name] = true
		record, err := r.readRun(ctx, name)
		if err != nil {
			continue
		}
		for _, t := range record.Tasks {
			if outline, sent := record.Results[t.Result]; sent {
				tasks[t.Key] = Recalled{new(store.Task(t)), &store.RemoteResult{Source: r.address, Outline: outline}}
			}
		}
	}
	return tasks
}
