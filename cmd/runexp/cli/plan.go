package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"runtime"

	"github.com/spf13/cobra"

	"runexp/artifacts/reference"
	"runexp/cmd/runexp/internal/estimate"
	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
)

func (a *app) planCommand() *cobra.Command {
	var (
		selection pipeline.Selection
		each      bool
		cores     int
		remote    remoteFlag
	)
	c := &cobra.Command{
		Use:   "plan EXPERIMENT...",
		Short: "Check experiments, and say what would run, why, and for how long",
		Long: "Check experiments, and say what would run, why, and about how long it would take. The time comes from earlier runs in the store, " +
			"or from a shipped experiment's reference result. --format is text, json, dot or mermaid.",
		Example: "  runexp plan mine.yaml --set lags=20\n  runexp plan girard2003 --format dot | dot -Tsvg > graph.svg",
		RunE: func(c *cobra.Command, _ []string) error {
			if err := a.allow("text", "json", "dot", "mermaid"); err != nil {
				return err
			}
			if c.Flags().Changed("jobs") && cores < 1 {
				return errors.New("-j must be at least 1")
			}
			plan, err := a.load(c.Context(), selection)
			if err != nil {
				return err
			}
			options := pipeline.Options{Dir: a.dir, Machine: machine(), Observe: progress.New(a.stderr, false, true).Observe}
			if options.Remote, err = remote.open(c); err != nil {
				return err
			} else if options.Remote != nil {
				defer options.Remote.Close()
			}
			stages, err := unlessStopped(c.Context(), func() ([]pipeline.StagePreview, error) { return plan.PreviewWith(c.Context(), options) })
			if err != nil {
				return failed(err)
			}
			time := estimate.Of(stages, cmp.Or(cores, runtime.GOMAXPROCS(0)), references())
			switch a.format {
			case "json":
				return a.printJSON(planJSON(stages, time))
			case "text":
				return a.print(planText(stages, time, each, a.width()))
			}
			return a.print(planGraph(stages, a.format))
		},
	}
	a.addSelectionFlags(c, &selection)
	remote.add(c, "also look in this `remote`")
	c.Flags().BoolVar(&each, "tasks", false, "list every task that would run")
	c.Flags().IntVarP(&cores, "jobs", "j", 0, "`cores` to give the time for; by default, all")
	return c
}

// references returns a reader of the shipped results that reads each once, and gives nil for none.
func references() func(name string) *result.Origin {
	read := map[string]*result.Origin{}
	return func(name string) *result.Origin {
		if _, done := read[name]; !done {
			var saved struct{ *result.Origin }
			data, _ := reference.Files.ReadFile(name + ".json")
			_ = json.Unmarshal(data, &saved) // without one, the time is not known
			read[name] = saved.Origin
		}
		return read[name]
	}
}

// load checks the selected experiments, and shows their warnings.
func (a *app) load(ctx context.Context, selection pipeline.Selection) (*pipeline.Plan, error) {
	plan, err := unlessStopped(ctx, func() (*pipeline.Plan, error) { return a.runner.Load(selection) })
	if err != nil {
		return nil, err
	}
	for _, warning := range plan.Warnings() {
		tell(a.stderr, "warning: "+warning)
	}
	return plan, nil
}
