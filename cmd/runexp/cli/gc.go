package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

func (a *app) gcCommand() *cobra.Command {
	var (
		policy    history.Policy
		age, size string
		remote    remoteFlag
	)
	c := &cobra.Command{
		Use:   "gc",
		Short: "Forget old runs, and delete the results that no other run needs",
		Long: "Forget the runs that break a limit, and delete the results that no other run needs. With no limit, only " +
			"leftovers go. A command's checkpoint goes with the runs that tried it, or once it is older than the age, by default 30 days. " +
			"Runs that are going, have a name, or are pinned by runexp history pin are always kept.\n\n" +
			"With --remote, it prunes that remote and leaves the store alone. That is safe beside a push.",
		Example: "  runexp gc --older-than 30d --dry-run\n  runexp gc --max-size 5GB\n  runexp gc --remote s3://lab/cache --keep 30",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			if policy.MaxAge, err = parseAge(age); err != nil {
				return err
			}
			if size != "" {
				bytes, err := humanize.ParseBytes(size)
				policy.MaxBytes = max(int64(bytes), 1)
				if err != nil || int64(bytes) < 0 {
					return fmt.Errorf("--max-size must be a size such as 5GB, not %q", size)
				}
			}
			if c.Flags().Changed("keep") && policy.MaxRuns < 1 {
				return errors.New("--keep must be at least 1; to forget every run, use --older-than 0")
			}
			if c.Flags().Changed("remote") {
				return remote.with(a, c, func(r *pipeline.Remote) error { return a.prune(c.Context(), r, policy) })
			}
			return a.withStore(textOrJSON, func(p openStore) error {
				gone, err := p.Collect(c.Context(), policy)
				if err != nil {
					return failed(err)
				}
				if a.format == "json" {
					return a.printJSON(gone)
				}
				return a.print(collectedText(gone, policy.DryRun))
			})
		},
	}
	c.Flags().StringVar(&age, "older-than", "", "forget runs older than this `age`, such as 30d or 12h")
	c.Flags().StringVar(&size, "max-size", "", "keep the newest runs whose results fit in this `size`, such as 5GB")
	c.Flags().IntVar(&policy.MaxRuns, "keep", 0, "keep only this `many` of the newest runs")
	c.Flags().StringVar(&remote.address, "remote", "", "prune this `remote` in place of the store; RUNEXP_REMOTE does not count here")
	c.Flags().BoolVarP(&policy.DryRun, "dry-run", "n", false, "say what would go, and change nothing")
	return c
}

func parseAge(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	age, err := time.ParseDuration(text)
	if number, ok := strings.CutSuffix(text, "d"); ok {
		var days float64
		days, err = strconv.ParseFloat(number, 64)
		age = time.Duration(min(days, 1e5) * float64(24*time.Hour))
	}
	if err != nil || age < 0 {
		return 0, fmt.Errorf("--older-than must be an age such as 30d or 12h, not %q", text)
	}
	return max(age, 1), nil
}

func collectedText(c *history.Collected, dry bool) string {
	text := fmt.Sprintf("%s %s and %s (%s), which leaves %s\n", map[bool]string{false: "removed", true: "would remove"}[dry],
		progress.Count(len(c.Runs), "run"), progress.Count(c.Results, "result"), humanize.Bytes(uint64(c.Bytes)), humanize.Bytes(uint64(c.KeptBytes)))
	if len(c.Runs) > 0 {
		text += "runs: " + strings.Trim(fmt.Sprint(c.Runs), "[]") + "\n"
	}
	if c.Checkpoints > 0 {
		text += fmt.Sprintf("and %s of unfinished commands (%s)\n", progress.Count(c.Checkpoints, "checkpoint"), humanize.Bytes(uint64(c.CheckpointBytes)))
	}
	if c.Busy > 0 {
		text += fmt.Sprintf("%s may be in use by a run that is going, and will go next time\n", progress.Count(c.Busy, "result"))
	}
	return text
}

func (a *app) prune(ctx context.Context, r *pipeline.Remote, policy history.Policy) error {
	if err := a.allow(textOrJSON...); err != nil {
		return err
	}
	gone, err := history.Prune(ctx, r, policy)
	if err != nil {
		return failed(err)
	}
	if a.format == "json" {
		return a.printJSON(gone)
	}
	text := fmt.Sprintf("%s %s and %s (%s) from %s, which leaves %s\n", map[bool]string{false: "removed", true: "would remove"}[policy.DryRun],
		progress.Count(len(gone.Runs), "run"), progress.Count(gone.Results, "result"), humanize.Bytes(uint64(gone.Bytes)), r, humanize.Bytes(uint64(gone.KeptBytes)))
	if gone.Busy > 0 {
		text += fmt.Sprintf("a push is going there, or was in the last five minutes, so %s will go next time\n", progress.Count(gone.Busy, "file"))
	}
	return a.print(text)
}
