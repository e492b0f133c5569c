package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/models/compute"
	"runexp/pipeline"
	"runexp/stages/tables"
)

// addSelectionFlags adds the flags that run and plan share.
func (a *app) addSelectionFlags(c *cobra.Command, s *pipeline.Selection) {
	c.Flags().StringArrayVar(&s.Set, "set", nil, "replace a parameter, the values of an axis or a stage's option: `name=value`, name=a,b, name=1..5 or stage.option=value")
	c.Flags().StringArrayVar(&s.Sweep, "sweep", nil, "turn a parameter or a stage's option into an axis: `name=a,b` or stage.option=a,b")
	c.Flags().StringSliceVar(&s.Only, "only", nil, "run this `stage` alone, with all that it needs")
	c.Flags().StringSliceVar(&s.Force, "force", nil, "run this `stage` even where it is cached")
	c.Flags().StringArrayVar(&s.Add, "add", nil, "compute this `model` alone, and show it among the rows of the experiment's reference or saved result: a name, or '{name: arx, lags: [5, 10]}'")
	c.Flags().StringVar(&s.Beside, "beside", "", "take the other rows of the tables from this `result`: a shipped experiment, a JSON file from --save, or a past run")
	s.Saved = a.findSaved
	c.Args = func(c *cobra.Command, args []string) error {
		s.Experiments = args
		if len(args) == 0 {
			return fmt.Errorf("%s needs an experiment: a YAML file, or a name from runexp list", c.Name())
		}
		return nil
	}
	c.ValidArgsFunction = a.completeExperiments
}

func (a *app) runCommand() *cobra.Command {
	var (
		selection pipeline.Selection
		options   = pipeline.Options{Share: compute.Share}
		quiet     bool
		saving    saving
		executor  executorFlags
		sharing   sharing
	)
	c := &cobra.Command{
		Use:   "run EXPERIMENT...",
		Short: "Run experiments, and print their tables",
		Long: "Run experiments, each a YAML file or the name of a shipped one, and print their tables. " +
			"Tasks whose results are in the store are not run again.",
		Example: "  runexp run girard2003\n  runexp run girard2003 --set run=1..3 --sweep lags=8,16\n  runexp run foell2019 --add krr.py --set dataset=drive,dryer",
		RunE: func(c *cobra.Command, _ []string) error {
			if err := cmp.Or(a.allow(tables.Formats...), saving.check()); err != nil {
				return err
			}
			if c.Flags().Changed("jobs") && options.Jobs < 1 {
				return errors.New("-j must be at least 1")
			}
			var err error
			if options.Cluster, err = executor.cluster(c, func(err error) { tell(a.stderr, "warning: "+err.Error()) }); err != nil {
				return err
			}
			closeRemote, err := sharing.open(c, &options)
			if err != nil {
				return err
			}
			defer closeRemote()
			plan, err := a.load(c.Context(), selection)
			if err != nil {
				return err
			}
			display := progress.New(a.stderr, len(selection.Experiments) > 1, quiet)
			options.Jobs = cmp.Or(options.Jobs, runtime.GOMAXPROCS(0))
			addIdleProcessors()
			options.Dir, options.Observe = a.dir, display.Observe
			options.Command, options.Version, options.Machine = commandLine(), version(), machine()
			run, err := plan.Run(c.Context(), options)
			display.Close()
			if err != nil {
				return failed(err)
			}
			return sharing.finish(c.Context(), a, options.Remote, run.ID, quiet, a.conclude(run, saving, quiet))
		},
	}
	a.addSelectionFlags(c, &selection)
	saving.flags(c)
	executor.flags(c)
	sharing.flags(c)
	c.Flags().IntVarP(&options.Jobs, "jobs", "j", 0, "`cores` to use; by default, all")
	c.Flags().BoolVarP(&quiet, "quiet", "q", false, "show warnings and failures, but no progress")
	return c
}

// addIdleProcessors gives Go's scheduler two more processors than -j can keep busy. When none is
// idle, it takes the processor from a thread that has been in a C kernel for 20 µs, and wakes
// another thread for it: thousands of context switches a second, for nothing.
func addIdleProcessors() { runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2) }

// unlessStopped does not wait for work that writes nothing, once ctx has ended.
func unlessStopped[T any](ctx context.Context, work func() (T, error)) (none T, err error) {
	var (
		value   T
		failure error
		done    = make(chan struct{})
	)
	go func() {
		defer close(done)
		value, failure = work()
	}()
	select {
	case <-done:
		return value, failure
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// conclude prints a run's tables and its tally, and returns its exit code as an error.
func (a *app) conclude(run *pipeline.Run, saving saving, quiet bool) error {
	r, err := result.Of(run)
	if err != nil {
		return failed(err)
	}
	if err := cmp.Or(a.printResult(saving, r), a.save(saving, run, r)); err != nil {
		return err
	}
	n := run.Counts
	if !quiet || n.Failed > 0 {
		fmt.Fprintf(a.stderr, "run %d: %s: %d ran, %d cached, %d failed, %d skipped, in %s\n",
			run.ID, progress.Count(n.Total, "task"), n.Ran, n.Cached, n.Failed, n.Skipped, progress.Seconds(run.Seconds))
	}
	if !quiet {
		for _, folder := range run.Folders {
			fmt.Fprintf(a.stderr, "files are in %s\n", folder)
		}
	}
	if n.Failed > 0 {
		return &exit{code: exitFailed}
	}
	if failed := r.FailedClaims(); failed != nil {
		const says = "a claim does not hold: "
		return &exit{exitRegression, errors.New(says + strings.Join(failed, "\n"+says))}
	}
	return nil
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// commandLine returns the arguments as a shell would take them.
func commandLine() string {
	words := []string{"runexp"}
	for _, word := range withoutSecrets(os.Args[1:]) {
		if !plainWord.MatchString(word) {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}
