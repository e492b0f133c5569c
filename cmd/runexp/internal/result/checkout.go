package result

import (
	"fmt"

	"runexp/pipeline"
)

// A Checkout is the state of an experiment's folder in git.
type Checkout struct {
	Commit string `json:"commit"`
	Dirty  bool   `json:"dirty"`
}

func (c Checkout) String() string {
	if c.Dirty {
		return fmt.Sprintf("git commit %.12s, with uncommitted changes (dirty)", c.Commit)
	}
	return fmt.Sprintf("git commit %.12s", c.Commit)
}

// Checkouts returns those of a run's experiments that were in a repository, by name.
func Checkouts(run *pipeline.Run) map[string]Checkout {
	all := map[string]Checkout{}
	for _, e := range run.Experiments {
		if e.Commit != "" {
			all[e.Name] = Checkout{e.Commit, e.Dirty}
		}
	}
	return all
}
