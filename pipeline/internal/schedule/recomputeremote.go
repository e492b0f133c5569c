package schedule

import (
	"context"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/store"
)

// forRerun returns the second tier of a cache whose tasks are run again outside any run. It takes results
// of any rounding, since whoever checks another's results may have another kind of machine.
func forRerun() *secondTier { return &secondTier{outlinesSuffice: true} }

// fetchNamedFiles gets the files that an experiment names, if it was pulled.
func fetchNamedFiles(ctx context.Context, s *store.Store, e store.Experiment) error {
	sources := &remote.Sources{Store: s}
	defer sources.Close()
	return sources.FetchFiles(ctx, e)
}

// fetchInputs gets those inputs of a task that were left on a remote.
func (c cache) fetchInputs(ctx context.Context, n *node, bound *bind.Task) error {
	var hashes []string
	for _, input := range c.inputsOf(n, bound) {
		hashes = append(hashes, input.hash)
	}
	sources := &remote.Sources{Store: c.store}
	defer sources.Close()
	return sources.FetchAll(ctx, hashes)
}
