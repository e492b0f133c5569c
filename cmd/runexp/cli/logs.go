package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/pipeline/history"
)

// picksTasks gives a command the arguments STAGE [AXIS=VALUE...] and the flag --run.
func (a *app) picksTasks(c *cobra.Command, work func(*cobra.Command, pipeline.TaskQuery) error) *cobra.Command {
	name := c.Flags().String("run", "", "the `run`; by default, the newest that has such a task")
	c.RunE = func(c *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%s needs the name of a stage, as in runexp %[1]s train seed=3", c.Name())
		}
		q := pipeline.TaskQuery{Dir: a.dir, Stage: args[0], At: args[1:]}
		err := a.withStore([]string{"text"}, func(p openStore) error {
			if *name == "" {
				return nil
			}
			run, err := history.Pick(p.runs, *name)
			if err == nil {
				q.Run = run.ID
			}
			return err
		})
		if err != nil {
			return err
		}
		return work(c, q)
	}
	return c
}

// remark shows a message that may quote a user's text.
func (a *app) remark(message string) {
	for line := range strings.SplitSeq(message, "\n") {
		tell(a.stderr, progress.Plain(line))
	}
}

func (a *app) logsCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "logs STAGE [AXIS=VALUE...]",
		Short: "Print a task's output, also while it runs",
		Long: "Print what the tasks of a stage have written to standard output and standard error. Values of its axes pick some of them. " +
			"A task that was cached has the output of the run that computed it.",
		Example: "  runexp logs train seed=3\n  runexp logs -f train",
	}
	follow := c.Flags().BoolP("follow", "f", false, "go on printing until the tasks have ended, and wait for those that have not started")
	return a.picksTasks(c, func(c *cobra.Command, q pipeline.TaskQuery) error {
		return pipeline.Logs(c.Context(), pipeline.LogOptions{Query: q, Follow: *follow, Out: a.stdout, Tell: a.remark})
	})
}

func (a *app) shellCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "shell STAGE [AXIS=VALUE...]",
		Short: "Open a shell with a command's folder, variables and inputs",
		Long: "Open a shell as a task's command would be started, to run it by hand or under a debugger. It has the inputs of the run, " +
			"and your files as they are now. $RUNEXP_COMMAND holds the command. Nothing enters the cache, and the exit code is the shell's.",
		Example: "  runexp shell train seed=3\n  runexp shell train seed=3 -c 'python3 -m pdb train.py'",
	}
	script := c.Flags().StringP("command", "c", "", "run this `command` in place of a shell")
	return a.picksTasks(c, func(_ *cobra.Command, q pipeline.TaskQuery) error {
		code, err := a.runner.Shell(pipeline.ShellOptions{Query: q, Command: *script, Tell: a.remark})
		if err == nil && code != 0 {
			return &exit{code: code}
		}
		return err
	})
}
