package cli

import (
	"context"
	"fmt"
	"os"

	"runexp/stages"
)

// predictTries bounds how often predict starts again because its model was replaced.
const predictTries = 20

// predictFromOneModel starts again if a run exports a new model while the old one is being read.
// An export swaps the whole folder, so a folder that is still the same one has given one model's files.
func (a *app) predictFromOneModel(ctx context.Context, p stages.Prediction) ([]byte, error) {
	warn := p.Warn
	for range predictTries {
		var warnings []string
		p.Warn = func(message string) { warnings = append(warnings, message) }
		folder, _ := os.Open(p.Model + "/.") // held open, so that no other folder gets its number; Run reports a missing one
		text, err := p.Run(ctx, a.runner)
		before, absent := folder.Stat()
		after, _ := os.Stat(p.Model)
		_ = folder.Close()
		if absent != nil || os.SameFile(before, after) {
			for _, message := range warnings {
				warn(message)
			}
			return text, err
		}
	}
	return nil, failed(fmt.Errorf("%s was replaced each of the %d times that it was read; predict from a copy of it", p.Model, predictTries))
}
