package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/result"
	"runexp/experiments"
	"runexp/pipeline/history"
	"runexp/stages/tables"
)

func (a *app) exportCommand() *cobra.Command {
	var (
		output string
		all    bool
	)
	c := &cobra.Command{
		Use:   "export [RUN [FOLDER]]",
		Short: "Write a run's tables, figures and forecasts as plain files",
		Long: "Write the tables, figures, forecasts and commands' results of a run, by default the last, as plain files. " +
			"Each experiment gets a folder, with the resolved experiment file and the files that it names, as they were when it ran.",
		Args: cobra.MaximumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			return a.withStore(tables.Formats, func(p openStore) error {
				run, r, err := p.read(args...)
				if err != nil {
					return err
				}
				if len(args) == 2 {
					output = args[1]
				}
				dir := cmp.Or(output, filepath.Join(a.outputDir(), fmt.Sprintf("export-%d", run.ID)))
				whole := func(makes string) bool { return all || makes == "forecast" || makes == "" }
				a.fetchForExport(c.Context(), p, run.ID, whole)
				missing, err := p.Export(run.ID, history.Export{
					Dir: dir, Kinds: a.kinds, Shipped: experiments.Files,
					Whole: whole,
					Remark: func(experiment string) string {
						remark := fmt.Sprintf("# Run %d as it was resolved, by runexp %s.\n", run.ID, run.Version)
						if at, known := result.Checkouts(run)[experiment]; known {
							remark += fmt.Sprintf("# Its folder was at %s.\n", at)
						}
						if slices.ContainsFunc(r.Tables, func(t *tables.Table) bool { return t.Experiment == experiment && departs(t) }) {
							remark += "# Some settings are not the paper's, so disregard the verdicts that this file prints.\n"
						}
						return remark
					},
				})
				if err := cmp.Or(failed(err), a.save(saving{files: []string{filepath.Join(dir, "result.json")}}, run, r)); err != nil {
					return err
				}
				for _, gap := range missing {
					tell(a.stderr, fmt.Sprint("warning: ", gap))
				}
				return a.print(dir + "\n")
			})
		},
	}
	c.Flags().StringVarP(&output, "output", "o", "", "the `folder`; by default, export-RUN in the store, or here if that is read-only")
	c.Flags().BoolVar(&all, "all", false, "write every result, data and models too")
	return c
}

// outputDir is where files go by default: the store, or the working folder if the store is read-only.
func (a *app) outputDir() string {
	if history.ReadOnly(a.dir) {
		return "."
	}
	return a.dir
}

// departs reports whether a table withholds a verdict.
func departs(t *tables.Table) bool {
	return slices.ContainsFunc(t.Cells, func(c tables.Cell) bool { return c.Published != nil && c.Verdict == "" && c.Status != "failed" })
}
