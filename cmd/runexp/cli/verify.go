package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/compare"
	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

func (a *app) verifyCommand() *cobra.Command {
	var rerun int
	c := &cobra.Command{
		Use:   "verify",
		Short: "Check the store, and exit with 3 if anything is damaged",
		Long: "Check the database, and every result against its hash. A run recomputes whatever this lists.\n\n" +
			"--rerun draws from the last run of each experiment. For a run that was pulled, it fetches the inputs that it needs, " +
			"and runs that run's commands and Python code on this machine, so use it only on a remote that you trust.",
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if rerun < 0 {
				return errors.New("--rerun must not be negative")
			}
			return a.withStore(textOrJSON, func(p openStore) error {
				results, damage, err := p.Verify(c.Context())
				var again []*pipeline.Task
				if err == nil && rerun > 0 {
					again, err = a.runner.Recompute(c.Context(), a.dir, rerun)
				}
				if err != nil {
					return failed(err)
				}
				if rerun > 0 && len(again) == 0 && len(p.runs) > 0 {
					tell(a.stderr, progress.Plain(fmt.Sprintf("warning: no task could be run again, since that needs the files and the code that made it; "+
						"the last run was by runexp %s, and this is %s", p.runs[len(p.runs)-1].Version, version())))
				}
				text, differing := "", []map[string]string{}
				for _, d := range damage {
					text += fmt.Sprintf("%s %.12s: %s: %s\n", d.Kind, d.Key, d.Problem, d.Path)
				}
				for _, t := range again {
					label := t.Experiment + "/" + t.Label()
					if t.Status == pipeline.Failed {
						if made, _ := p.Provenance(t.Key); made != nil && compare.RoundingCause(made.Machine, machine()) != "" {
							t.Reason += "; " + compare.RoundingCause(made.Machine, machine())
						}
						differing = append(differing, map[string]string{"task": label, "key": t.Key, "problem": t.Reason})
						text += progress.Plain(label+": "+t.Reason) + "\n"
					}
				}
				text += fmt.Sprintf("%s checked, %d damaged", progress.Count(results, "result"), len(damage))
				if rerun > 0 {
					text += fmt.Sprintf("; %s run again, %d differed", progress.Count(len(again), "task"), len(differing))
				}
				if a.format == "json" {
					err = a.printJSON(map[string]any{"results": results, "damage": append([]history.Damage{}, damage...), "rerun": len(again), "differing": differing})
				} else {
					err = a.print(text + "\n")
				}
				if err == nil && len(damage)+len(differing) > 0 {
					return &exit{code: exitRegression}
				}
				return err
			})
		},
	}
	c.Flags().IntVar(&rerun, "rerun", 0, "also run this `many` cached tasks again, picked at random, and compare their bytes")
	return c
}
