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
		Use:   "report [RUN|FILE|EXPERIMENT]",
		Short: "Write a run, a saved result or a shipped reference as one HTML file",
		Long: "Write a run, by default the last, as one HTML file that needs no network: what moved since the run before, its tables and figures, and its provenance. " +
			"A saved JSON result, or the reference result of a shipped experiment, has only tables and provenance.",
		Example: "  runexp report -o tonight.html\n  runexp report foell2019 -o foell2019.html",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := cmp.Or(a.allow(reportFormats...), checkStyle(style)); err != nil {
				return err
			}
			source, write := append(args, "last")[0], a.reportRun
			if !a.isRun(source) {
				write = a.reportSaved
			}
			page, err := write(source, style)
			if err != nil {
				return err
			}
			if output == "-" {
				return a.print(page)
			}
			path := cmp.Or(output, filepath.Join(a.outputDir(), "report.html"))
			if err := writeFile(path, page, nil); err != nil {
				return err
			}
			return a.print(path + "\n")
		},
	}
	c.Flags().StringVarP(&output, "output", "o", "", "the `file`, or - for standard output; by default, report.html in the store")
	styleFlag(c, &style)
	return c
}

var reportFormats = []string{"text", "html"}

func (a *app) reportRun(name, style string) (page string, err error) {
	err = a.withStore(reportFormats, func(p openStore) error {
		run, r, err := p.read(name)
		if err != nil {
			return err
		}
		if r.Origin, err = result.OriginOf(p.Store, run); err != nil {
			return failed(err)
		}
		var earlier []*result.Result
		runs := earlierRuns(p.runs, run)
		for _, old := range runs[max(len(runs)-trendRuns, 0):] {
			stored, before, err := p.read(strconv.FormatInt(old.ID, 10))
			if err == nil && old == runs[len(runs)-1] {
				before.Origin, err = result.OriginOf(p.Store, stored)
			}
			if err != nil {
				return err
			}
			earlier = append(earlier, before)
		}
		page, err = report.Write(p.Store, a.kinds, run, r.InStyle(style), earlier)
		return failed(err)
	})
	return page, err
}

func (a *app) reportSaved(source, style string) (string, error) {
	r, shipped, err := readSaved(source)
	if err != nil {
		return "", err
	}
	r.LayOut()
	heading, titles := "Saved result", map[string]string{}
	if shipped {
		heading = "Shipped reference"
		if titles, err = a.runner.Shipped(); err != nil {
			return "", failed(err)
		}
	}
	page, err := report.WriteSaved(heading, r.InStyle(style), titles)
	return page, failed(err)
}
