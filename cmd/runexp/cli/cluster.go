package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"runexp/models/compute"
	"runexp/pipeline"
)

const workerName = "slurm-worker"

// executorFlags holds the flags that say where tasks are computed.
type executorFlags struct {
	executor string
	slurm    pipeline.SlurmOptions
}

func (e *executorFlags) flags(c *cobra.Command) {
	f := c.Flags()
	f.StringVar(&e.executor, "executor", "local", "where tasks run: local or slurm")
	f.StringVar(&e.slurm.Site, "site", "", "Slurm settings `file`; by default RUNEXP_SITE, or runexp/slurm.yaml in your configuration folder")
	f.StringVar(&e.slurm.Partition, "partition", "", "the Slurm partition's `name`")
	f.StringVar(&e.slurm.Account, "account", "", "the Slurm account's `name`")
	f.StringArrayVar(&e.slurm.Sbatch, "sbatch", nil, "one more `option` for sbatch, as in --sbatch=--qos=long")
	f.IntVar(&e.slurm.MaxJobs, "max-jobs", 0, "the most Slurm `jobs` to have waiting or running; by default 500")
	_ = c.RegisterFlagCompletionFunc("executor", cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp))
}

// cluster returns nil for a local run.
func (e *executorFlags) cluster(c *cobra.Command, warn func(error)) (*pipeline.Cluster, error) {
	switch {
	case e.executor == "local":
		for _, name := range []string{"site", "partition", "account", "sbatch", "max-jobs"} {
			if c.Flags().Changed(name) {
				return nil, fmt.Errorf("--%s needs --executor slurm", name)
			}
		}
		return nil, nil
	case e.executor != "slurm":
		return nil, fmt.Errorf("--executor cannot be %q; the choices are local, slurm", e.executor)
	case c.Flags().Changed("max-jobs") && e.slurm.MaxJobs < 1:
		return nil, errors.New("--max-jobs must be at least 1")
	}
	e.slurm.Site = cmp.Or(e.slurm.Site, os.Getenv("RUNEXP_SITE"), ownSite())
	e.slurm.Worker, e.slurm.Warn = []string{workerName}, warn
	return pipeline.Slurm(e.slurm)
}

// ownSite returns the path of the user's site file, if there is one.
func ownSite() string {
	folder, err := os.UserConfigDir()
	path := filepath.Join(folder, "runexp", "slurm.yaml")
	if _, missing := os.Stat(path); err != nil || missing != nil {
		return ""
	}
	return path
}

// workerCommand is what a Slurm job runs.
func (a *app) workerCommand() *cobra.Command {
	return &cobra.Command{
		Use: workerName + " FOLDER JOB", Short: "Compute the tasks that a run has sent to Slurm", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			return failed(a.runner.Work(c.Context(), pipeline.WorkOptions{
				Folder: args[0], Job: args[1], Share: compute.Share, Machine: machine(), Log: a.stderr,
			}))
		},
	}
}
