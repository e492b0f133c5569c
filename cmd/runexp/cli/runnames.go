package cli

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"runexp/experiments"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

func isShipped(name string) bool {
	_, err := fs.Stat(experiments.Files, name+".yaml")
	return err == nil
}

// checkRunName checks the flag --name, if it is given.
func checkRunName(c *cobra.Command, name string) error {
	if !c.Flags().Changed("name") {
		return nil
	}
	return usableName(name)
}

func usableName(name string) error {
	if isShipped(name) {
		return fmt.Errorf("a run cannot be named %s, which stands for the reference result of that shipped experiment", name)
	}
	return history.CheckName(name)
}

// isRun reports whether an argument stands for a run in the store. A file and a shipped experiment come before a run's name.
func (a *app) isRun(text string) (found bool) {
	if namesRun.MatchString(text) || isFile(text) || usableName(text) != nil {
		return namesRun.MatchString(text)
	}
	if store, err := history.Open(a.dir); err == nil {
		defer store.Close()
		runs, _ := store.Runs() // without them, it is no run
		found = slices.ContainsFunc(runs, func(r *pipeline.Run) bool { return slices.Contains(r.Names, text) })
	}
	return found
}

func (a *app) nameCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "name RUN NAME",
		Short: "Give a run a name, which stands for it in any command",
		Long: "Give a run a name, which stands for it in any command. A name belongs to one run at a time, and travels with it when " +
			"it is pushed. gc keeps a run that has one.",
		Example: "  runexp history name last baseline\n  runexp diff baseline last",
		Args:    cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := usableName(args[1]); err != nil {
				return err
			}
			return a.withStore(textOrJSON, func(p openStore) error {
				run, err := history.Pick(p.runs, args[0])
				if err != nil {
					return err
				}
				return failed(p.Name(run.ID, args[1]))
			})
		},
	}
}

func (a *app) unnameCommand() *cobra.Command {
	var remote remoteFlag
	c := &cobra.Command{
		Use: "unname NAME", Short: "Take a name away from its run", Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			return a.withStore(textOrJSON, func(p openStore) error {
				if remote.address != "" {
					return remote.with(a, c, func(on *pipeline.Remote) error { return failed(p.Unname(c.Context(), args[0], on)) })
				}
				if !slices.ContainsFunc(p.runs, func(r *pipeline.Run) bool { return slices.Contains(r.Names, args[0]) }) {
					return fmt.Errorf("no run is named %q", args[0])
				}
				return failed(p.Unname(c.Context(), args[0], nil))
			})
		},
	}
	c.Flags().StringVar(&remote.address, "remote", "", "take it away on this `remote` too")
	return c
}
