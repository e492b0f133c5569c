package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/compare"
	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

func (a *app) diffCommand() *cobra.Command {
	var (
		rules     compare.Rules
		tolerance string
	)
	c := &cobra.Command{
		Use:   "diff [A [B]]",
		Short: "Compare two runs or saved results, and exit with 3 on a regression",
		Long: "Compare B with A. Each is a run, a file from run --save or --format json, or a shipped experiment, for its reference result. " +
			"B is by default the last run, and A the last finished run of the same experiments before it.\n\n" +
			"A figure that leaves the range of A's runs is a regression. So is a cell that vanished, failed or newly " +
			"diverged, and a claim that newly fails. If there is no A, it exits with 2.",
		Example: "  runexp diff\n  runexp diff baseline.json last --tolerance 2%\n  runexp diff girard2003 last --tolerance 0",
		Args:    cobra.MaximumNArgs(2),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			if rules.Tolerance, err = fraction(tolerance); err != nil {
				return err
			}
			if err := a.allow(textOrJSON...); err != nil {
				return err
			}
			before, after, err := a.sides(args)
			if err != nil {
				return err
			}
			d := compare.Results(before, after, rules)
			if a.format == "json" {
				err = a.printJSON(d)
			} else {
				err = a.print(diffText(d, a.width()))
			}
			if err == nil && d.Regressions > 0 {
				return &exit{code: exitRegression}
			}
			return err
		},
	}
	c.Flags().StringVar(&tolerance, "tolerance", "", "allow this relative `change`, such as 0.05 or 5%, in place of the range of the runs")
	c.Flags().BoolVar(&rules.AllowBetter, "allow-better", false, "count no improvement as a regression, however large; a metric of unknown direction never improves")
	return c
}

func fraction(text string) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	number, percent := strings.CutSuffix(text, "%")
	x, err := strconv.ParseFloat(number, 64)
	if err != nil || x < 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return nil, fmt.Errorf("--tolerance must be a fraction such as 0.05, or 5%%, not %q", text)
	}
	if percent {
		x /= 100
	}
	return &x, nil
}

// sides reads the two results. It fails if there is no first one, so that a nightly run whose baseline is lost does not pass.
func (a *app) sides(args []string) (before, after *result.Result, err error) {
	if len(args) == 0 {
		err = a.withStore(textOrJSON, func(p openStore) error {
			last, err := history.Pick(p.runs, "last")
			if earlier := earlierRuns(p.runs, last); len(earlier) > 0 {
				args = []string{strconv.FormatInt(earlier[len(earlier)-1].ID, 10)}
			} else if err == nil {
				err = errors.New("there is no earlier run of these experiments to compare with; if its history is on a remote, pull it first")
			}
			return err
		})
	}
	if err == nil {
		before, err = a.side(args[0])
	}
	if err == nil {
		after, err = a.side(append(args, "last", "last")[1])
	}
	return before, after, err
}

// earlierRuns returns the runs of the same experiments that ended before one.
func earlierRuns(runs []*pipeline.Run, of *pipeline.Run) []*pipeline.Run {
	return slices.DeleteFunc(slices.Clone(runs[:max(slices.Index(runs, of), 0)]), func(r *pipeline.Run) bool {
		return r.Status != "done" && r.Status != "failed" || !slices.Equal(experimentsOf(r), experimentsOf(of))
	})
}

func (a *app) side(name string) (r *result.Result, err error) {
	_, notNumber := strconv.Atoi(name)
	if notNumber != nil && (isFile(name) || !a.isRun(name)) {
		r, _, err = readSaved(name)
		return r, err
	}
	err = a.withStore(textOrJSON, func(p openStore) error {
		var run *pipeline.Run
		if run, r, err = p.read(name); err != nil {
			return err
		}
		r.Origin, err = result.OriginOf(p.Store, run)
		return failed(err)
	})
	return r, err
}

func diffText(d *compare.Difference, width int) string {
	number := func(x *float64) string {
		if x == nil {
			return "-"
		}
		return fmt.Sprintf("%.5g", *x)
	}
	rows, improvements, undirected := [][]string{{"before", "after", "change", "cell"}}, 0, 0
	for _, m := range d.Cells {
		change := m.Describe()
		if m.Regression && m.Change == "better" {
			change, improvements = change+", UNEXPECTED", improvements+1
		} else if m.Regression {
			change += ", REGRESSION"
		}
		if m.Regression && m.Change == "changed" {
			undirected++
		}
		rows = append(rows, []string{number(m.Before), number(m.After), change, m.Experiment + "/" + m.Place()})
	}
	text := ""
	if len(d.Cells) > 0 {
		text = columns(rows, width) + "\n"
	}
	for i, list := range [][]string{d.Claims, d.Causes, d.Slower} {
		rows = nil
		for _, line := range list[:min(len(list), 40)] {
			rows = append(rows, []string{"", line})
		}
		if len(list) > 40 {
			rows = append(rows, []string{"", fmt.Sprintf("and %d more, which --format json lists", len(list)-40)})
		}
		if len(list) > 0 {
			text += []string{"Claims", "What differs", "Slower"}[i] + ":\n" + columns(rows, width) + "\n"
		}
	}
	text += fmt.Sprintf("%s unchanged, %d moved, %s", progress.Count(d.Same, "cell"), len(d.Cells), progress.Count(d.Regressions, "regression"))
	if improvements > 0 {
		text += fmt.Sprintf(" (%d for the better, which --allow-better accepts)", improvements)
	}
	if undirected > 0 {
		text += fmt.Sprintf(" (%d in a metric whose direction its table does not state)", undirected)
	}
	return text + "\n"
}
