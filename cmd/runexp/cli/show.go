package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

func (a *app) showCommand() *cobra.Command {
	var (
		cell   []string
		trace  bool
		saving saving
	)
	c := &cobra.Command{
		Use:   "show [RUN [STAGE]]",
		Short: "Print a past run's tables, or trace a cell to its tasks",
		Long: "Print the tables of a past run, by default the last, without computing anything. With --cell or --trace, " +
			"list the tasks behind a table, a cell or any other stage: their options, seeds, data, code and machine.",
		Example: "  runexp show 12 table1 --format latex\n  runexp show last table1 --cell method=exact",
		Args:    cobra.MaximumNArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.withPast(tables.Formats, func(p past) error {
				run, r, err := p.read(args...)
				if err := cmp.Or(err, saving.check()); err != nil {
					return err
				}
				name := ""
				if len(args) == 2 {
					name = args[1]
				}
				other := func(t *tables.Table) bool { return !isNamed(name, t.Experiment, t.Name) }
				r.Tables, r.Shown = slices.DeleteFunc(r.Tables, other), slices.DeleteFunc(r.Shown, other)
				if trace || len(cell) > 0 || name != "" && len(r.Shown) == 0 {
					return a.trace(p, run, name, cell)
				}
				tell(a.stderr, fmt.Sprintf("run %d, %s: %s\nstarted %s, took %s, runexp %s, %s",
					run.ID, run.Status, progress.Plain(run.Command), run.Started, progress.Seconds(run.Seconds), run.Version, run.Machine))
				return cmp.Or(a.printResult(r), a.save(saving, run, r))
			})
		},
	}
	c.Flags().StringSliceVar(&cell, "cell", nil, "trace the cells at `axis=value,...`")
	c.Flags().BoolVar(&trace, "trace", false, "trace every task")
	saving.flags(c)
	return c
}

// isNamed reports whether name is empty, a stage's name, or experiment/stage.
func isNamed(name, experiment, stageName string) bool {
	return name == "" || name == stageName || name == experiment+"/"+stageName
}

func unknownStage(run *pipeline.Run, tasks []pipeline.Task, name string) error {
	var known []string
	for _, t := range tasks {
		if isNamed(name, t.Experiment, t.Stage) {
			return nil
		} else if !slices.Contains(known, t.Stage) {
			known = append(known, t.Stage)
		}
	}
	return fmt.Errorf("run %d has no stage %q%s", run.ID, name, stage.Suggest(name, known))
}
