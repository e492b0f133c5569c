package cli

import (
	"cmp"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/report"
	"runexp/cmd/runexp/internal/result"
)

// trendRuns is the number of earlier runs that a report's trends go back.
const trendRuns = 30

func (a *app) reportCommand() *cobra.Command {
	var output, style string
	c := &cobra.Command{
		Use:   "report [RUN]",
		Short: "Write a run as one HTML file",
		Long:  "Write a run, by default the last, as one HTML file that needs no network: its tables, figures, stages, trends and provenance.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.withStore([]string{"text", "html"}, func(p openStore) error {
				run, r, err := p.read(args...)
				if err := cmp.Or(err, checkStyle(style)); err != nil {
					return err
				}
				if r.Origin, err = result.OriginOf(p.Store, run); err != nil {
					return failed(err)
				}
				var earlier []*result.Result
				runs := earlierRuns(p.runs, run)
				for _, old := range runs[max(len(runs)-trendRuns, 0):] {
					_, before, err := p.read(strconv.FormatInt(old.ID, 10))
					if err != nil {
						return err
					}
					earlier = append(earlier, before)
				}
				page, err := report.Write(p.Store, a.kinds, run, r.InStyle(style), earlier)
				if output == "-" {
					return cmp.Or(failed(err), a.print(page))
				}
				path := cmp.Or(output, filepath.Join(a.dir, "report.html"))
				if err := writeFile(path, page, err); err != nil {
					return err
				}
				return a.print(path + "\n")
			})
		},
	}
	c.Flags().StringVarP(&output, "output", "o", "", "the `file`, or - for standard output; by default, report.html in the store")
	styleFlag(c, &style)
	return c
}
