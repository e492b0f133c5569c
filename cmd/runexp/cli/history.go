package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

// An openStore is a store with the list of its runs.
type openStore struct {
	*history.Store
	runs []*pipeline.Run
}

// withStore calls work with the store, once --format is known to be one of formats.
func (a *app) withStore(formats []string, work func(openStore) error) error {
	if err := a.allow(formats...); err != nil {
		return err
	}
	store, err := history.Open(a.dir)
	if errors.Is(err, history.ErrNoStore) {
		return err
	} else if err != nil {
		return failed(err)
	}
	defer store.Close()
	runs, err := store.Runs()
	if err != nil {
		return failed(err)
	}
	return work(openStore{store, runs})
}

var textOrJSON = []string{"text", "json"}

// read returns the run that the first of args names, or the last run, with its result.
func (p openStore) read(args ...string) (*pipeline.Run, *result.Result, error) {
	run, err := history.Pick(p.runs, append(args, "last")[0])
	if err != nil {
		return nil, nil, err
	}
	if err := p.Fill(run, true); err != nil {
		return nil, nil, failed(err)
	}
	r, err := result.Of(run)
	return run, r, failed(err)
}

func experimentsOf(run *pipeline.Run) []string {
	names := []string{}
	for _, e := range run.Experiments {
		names = append(names, e.Name)
	}
	return names
}

func (a *app) historyCommand() *cobra.Command {
	var limit int
	c := &cobra.Command{
		Use: "history [EXPERIMENT]", Short: "List past runs, newest first", Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			err := a.withStore(textOrJSON, func(p openStore) error {
				var runs []*pipeline.Run
				for _, run := range slices.Backward(p.runs) {
					if (limit <= 0 || len(runs) < limit) && (len(args) == 0 || slices.Contains(experimentsOf(run), args[0])) {
						if err := p.Fill(run, false); err != nil {
							return failed(err)
						}
						runs = append(runs, run)
					}
				}
				return a.printRuns(runs)
			})
			if errors.Is(err, history.ErrNoStore) {
				return a.printRuns(nil)
			}
			return err
		},
	}
	c.Flags().IntVarP(&limit, "limit", "n", 0, "list only this `many`")
	c.AddCommand(a.pinCommand("pin", "Make gc keep runs", true), a.pinCommand("unpin", "Let gc remove runs again", false), a.nameCommand(), a.unnameCommand())
	return c
}

func (a *app) printRuns(runs []*pipeline.Run) error {
	entries := []map[string]any{}
	rows := [][]string{{"run", "started (UTC)", "took", "status", "ran", "cached", "failed", "command"}}
	for _, r := range runs {
		entries = append(entries, map[string]any{
			"run": r.ID, "started": r.Started, "seconds": r.Seconds, "status": r.Status, "pinned": r.Pinned, "tasks": r.Counts,
			"experiments": experimentsOf(r), "command": r.Command, "version": r.Version, "machine": r.Machine, "git": result.Checkouts(r),
			"names": append([]string{}, r.Names...), "pulled": r.Pulled,
		})
		status := r.Status + map[bool]string{true: ", pinned"}[r.Pinned] + map[bool]string{true: ", pulled"}[r.Pulled]
		rows = append(rows, []string{
			strings.Join(append([]string{strconv.FormatInt(r.ID, 10)}, r.Names...), " "), strings.Replace(r.Started[:min(16, len(r.Started))], "T", " ", 1), progress.Seconds(r.Seconds), status,
			strconv.Itoa(r.Counts.Ran), strconv.Itoa(r.Counts.Cached), strconv.Itoa(r.Counts.Failed), strings.TrimPrefix(r.Command, "runexp "),
		})
	}
	if a.format == "json" {
		return a.printJSON(entries)
	}
	if len(runs) == 0 {
		return a.print(fmt.Sprintf("There are no such runs in %s.\n", a.dir))
	}
	return a.print(columns(rows, a.width()))
}

func (a *app) pinCommand(name, short string, pinned bool) *cobra.Command {
	return &cobra.Command{
		Use: name + " RUN...", Short: short, Args: cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.withStore(textOrJSON, func(p openStore) (err error) {
				for _, text := range args {
					run, unknown := history.Pick(p.runs, text)
					if err = cmp.Or(err, unknown); err == nil {
						err = failed(p.Pin(run.ID, pinned))
					}
				}
				return err
			})
		},
	}
}
