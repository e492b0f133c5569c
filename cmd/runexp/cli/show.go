package cli

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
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
		Use:   "show [RUN|FILE|EXPERIMENT [STAGE]]",
		Short: "Print the tables of a past run, a saved result or a shipped reference, or trace a cell",
		Long: "Print tables without computing anything: those of a past run, by default the last; of a JSON file from run --save or " +
			"--format json; or the reference result that comes with a shipped experiment.\n\nWith --cell or --trace, " +
			"list the tasks of a run behind a table, a cell or any other stage: their options, seeds, data, code and machine.",
		Example: "  runexp show foell2019 table1\n  runexp show 12 table1 --format latex\n  runexp show saved.json --style paper\n" +
			"  runexp show last table1 --cell method=exact",
		Args: cobra.MaximumNArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			name := ""
			if len(args) == 2 {
				name = args[1]
			}
			if len(args) > 0 && !a.isRun(args[0]) {
				if trace || len(cell) > 0 {
					return fmt.Errorf("--cell and --trace need a run in the store, such as last, and %q is not one", args[0])
				}
				return a.showSaved(args[0], name, saving)
			}
			return a.withStore(tables.Formats, func(p openStore) error {
				run, r, err := p.read(args...)
				if err := cmp.Or(err, saving.check()); err != nil {
					return err
				}
				keepNamed(r, name)
				if trace || len(cell) > 0 || name != "" && len(r.Shown) == 0 {
					return a.trace(p, run, name, cell)
				}
				tell(a.stderr, fmt.Sprintf("run %d, %s: %s\nstarted %s, took %s, runexp %s, %s",
					run.ID, run.Status, progress.Plain(run.Command), run.Started, progress.Seconds(run.Seconds), progress.Plain(run.Version), progress.Plain(run.Machine)))
				checkouts := result.Checkouts(run)
				for _, name := range slices.Sorted(maps.Keys(checkouts)) {
					a.remark(fmt.Sprintf("%s was at %s", name, checkouts[name]))
				}
				return cmp.Or(a.printResult(saving, r), a.save(saving, run, r))
			})
		},
	}
	c.Flags().StringSliceVar(&cell, "cell", nil, "trace the cells at `axis=value,...`")
	c.Flags().BoolVar(&trace, "trace", false, "trace every task")
	saving.flags(c)
	return c
}

// namesRun matches what stands for a run in the store.
var namesRun = regexp.MustCompile(`^(-?\d*|last(~.*)?|latest)$`)

// keepNamed drops the tables of other stages.
func keepNamed(r *result.Result, name string) {
	other := func(t *tables.Table) bool { return !isNamed(name, t.Experiment, t.Name) }
	r.Tables, r.Shown = slices.DeleteFunc(r.Tables, other), slices.DeleteFunc(r.Shown, other)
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
