package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/pipeline/stage"
)

const remoteForms = "a folder, a .zip file, s3://BUCKET/FOLDER or https://SITE/FOLDER"

// A remoteFlag is --remote, for a command that RUNEXP_REMOTE also gives a remote to.
type remoteFlag struct{ address string }

func (f *remoteFlag) add(c *cobra.Command, help string) {
	// The variable is not the flag's default, since --help would then print any password in it.
	c.Flags().StringVar(&f.address, "remote", "", help+": "+remoteForms+". RUNEXP_REMOTE also sets it")
}

// open returns nil if no remote is named, or if --remote is empty.
func (f *remoteFlag) open(c *cobra.Command) (*pipeline.Remote, error) {
	if !c.Flags().Changed("remote") {
		f.address = os.Getenv("RUNEXP_REMOTE")
	}
	if f.address == "" {
		return nil, nil
	}
	return pipeline.OpenRemote(f.address)
}

// with calls work with the remote, which the command cannot do without.
func (f *remoteFlag) with(a *app, c *cobra.Command, work func(*pipeline.Remote) error) error {
	r, err := f.open(c)
	if err != nil {
		return err
	} else if r == nil {
		return errors.New("name the remote with --remote or RUNEXP_REMOTE; it is " + remoteForms)
	}
	defer r.Close()
	r.Progress = a.transferProgress
	return work(r)
}

func (a *app) transferProgress(message string) { tell(a.stderr, "remote: "+message) }

// sharing holds the flags of run that concern a remote, and the run's name.
type sharing struct {
	remote remoteFlag
	push   bool
	name   string
}

func (s *sharing) flags(c *cobra.Command) {
	s.remote.add(c, "take results from this `remote`")
	c.Flags().BoolVar(&s.push, "push", false, "also send each result to the remote as it is made, and then the run with its data")
	c.Flags().StringVar(&s.name, "name", "", "give the run a `name`, such as baseline")
}

// open sets the options of a run, and returns the function that closes its remote.
func (s *sharing) open(c *cobra.Command, o *pipeline.Options) (done func(), err error) {
	if err := checkRunName(c, s.name); err != nil {
		return nil, err
	}
	switch o.Remote, err = s.remote.open(c); {
	case err != nil:
		return nil, err
	case o.Remote == nil && s.push:
		return nil, errors.New("--push needs a remote, from --remote or RUNEXP_REMOTE")
	case o.Remote == nil:
		return func() {}, nil
	}
	o.Push = s.push
	return o.Remote.Close, nil
}

// finish names a run that has ended, and pushes it. A failed push decides the exit code, whatever the run's own outcome.
func (s *sharing) finish(ctx context.Context, a *app, to *pipeline.Remote, run int64, quiet bool, outcome error) error {
	if s.name == "" && !s.push {
		return outcome
	}
	store, err := history.Open(a.dir)
	if err == nil {
		defer store.Close()
		if s.name != "" {
			err = store.Name(run, s.name)
		}
	}
	if err == nil && s.push {
		if !quiet {
			to.Progress = a.transferProgress
		}
		var pushed *history.Pushed
		if pushed, err = a.push(ctx, store, to, run); err == nil && !quiet {
			fmt.Fprint(a.stderr, pushedText(run, to, pushed))
		}
	}
	if err == nil {
		return outcome
	}
	if coded, ok := errors.AsType[*exit](outcome); ok {
		outcome = coded.err
	}
	return failed(errors.Join(outcome, err))
}

func (a *app) push(ctx context.Context, store *history.Store, to *pipeline.Remote, run int64) (*history.Pushed, error) {
	pushed, err := store.Push(ctx, to, run)
	if err != nil {
		return nil, fmt.Errorf("the push failed: %s", progress.Plain(err.Error()))
	}
	for _, warning := range pushed.Warnings {
		tell(a.stderr, "warning: "+progress.Plain(warning))
	}
	return pushed, nil
}

func pushedText(run int64, to *pipeline.Remote, p *history.Pushed) string {
	return fmt.Sprintf("pushed run %d to %s, with its data and %s; %s of files were new there\n", run, to, progress.Count(p.Results, "result"), humanize.Bytes(uint64(p.Bytes)))
}

func (a *app) pushCommand() *cobra.Command {
	var (
		remote remoteFlag
		name   string
	)
	c := &cobra.Command{
		Use:   "push [RUN]",
		Short: "Send a run with its results and data to a remote",
		Long: "Send a run, by default the last, to a remote. The push includes your data: every result of the run, and every file that its " +
			"experiment names. Anyone who can read the remote can read them. It exits with 1 if anything could not be sent.",
		Example: "  runexp push --remote s3://lab/cache\n  runexp push 12 --remote paper.zip --name submitted",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if err := checkRunName(c, name); err != nil {
				return err
			}
			return remote.with(a, c, func(to *pipeline.Remote) error {
				return a.withStore(textOrJSON, func(p openStore) error {
					run, err := history.Pick(p.runs, append(args, "last")[0])
					if err == nil && name != "" {
						err = failed(p.Name(run.ID, name))
					}
					if err != nil {
						return err
					}
					pushed, err := a.push(c.Context(), p.Store, to, run.ID)
					switch {
					case err != nil:
						return failed(err)
					case a.format == "json":
						return a.printJSON(struct {
							Run int64 `json:"run"`
							*history.Pushed
						}{run.ID, pushed})
					}
					return a.print(pushedText(run.ID, to, pushed))
				})
			})
		},
	}
	remote.add(c, "the `remote` to send it to")
	c.Flags().StringVar(&name, "name", "", "first give the run a `name`, such as baseline")
	return c
}

func (a *app) pullCommand() *cobra.Command {
	var (
		remote remoteFlag
		all    bool
	)
	c := &cobra.Command{
		Use:   "pull",
		Short: "Add the runs on a remote to the history",
		Long: "Add the runs that were pushed to a remote to the history, for history, show, diff and report. It fetches their tables and figures. " +
			"Other results stay there until a run, export or verify --rerun needs them.\n\n" +
			"Whoever can write to a remote can choose its results, the code in a saved Python model, and the commands that verify --rerun runs.",
		Example: "  runexp pull --remote s3://lab/cache\n  runexp pull --remote paper.zip --all",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if err := a.allow(textOrJSON...); err != nil {
				return err
			}
			return remote.with(a, c, func(from *pipeline.Remote) error {
				pulled, err := a.pull(c.Context(), from, all)
				switch {
				case err != nil:
					return err
				case a.format == "json":
					err = a.printJSON(pulled)
				default:
					err = a.print(pulledText(from, pulled))
				}
				if err == nil && len(pulled.Problems) > 0 {
					return &exit{code: exitFailed}
				}
				return err
			})
		},
	}
	remote.add(c, "the `remote` to take them from")
	c.Flags().BoolVar(&all, "all", false, "fetch every result, data and models too")
	return c
}

func (a *app) kind(name string) *stage.Kind {
	if i := slices.IndexFunc(a.kinds, func(k *stage.Kind) bool { return k.Name == name }); i >= 0 {
		return a.kinds[i]
	}
	return &stage.Kind{}
}

func (a *app) pull(ctx context.Context, from *pipeline.Remote, all bool) (*history.Pulled, error) {
	// First, so that a wrong address leaves no empty store behind.
	if err := from.Check(ctx); err != nil {
		return nil, failed(fmt.Errorf("the remote %s: %s", from, progress.Plain(err.Error())))
	}
	store, err := history.Create(a.dir)
	if err != nil {
		return nil, failed(err)
	}
	defer store.Close()
	pulled, err := store.Pull(ctx, from, func(kind string) bool { return all || a.kind(kind).Report != "" })
	if err != nil {
		return nil, failed(errors.New(progress.Plain(err.Error())))
	}
	if n := len(pulled.Problems); n > 0 {
		more := map[bool]string{true: fmt.Sprintf(", like %d more", n-1)}[n > 1]
		tell(a.stderr, progress.Plain(fmt.Sprintf("warning: the remote %s: %s; it is left out%s", from, pulled.Problems[0], more)))
	}
	return pulled, nil
}

func pulledText(from *pipeline.Remote, p *history.Pulled) string {
	text := fmt.Sprintf("pulled %s from %s, and fetched %s", progress.Count(len(p.Runs), "run"), from, humanize.Bytes(uint64(p.Bytes)))
	if p.Known > 0 {
		text += fmt.Sprintf("; the store already had %d", p.Known)
	}
	return text + "\n"
}

// pullingFirst gives commands that read the history the flag --remote. RUNEXP_REMOTE does not count
// here, so that looking at one's own runs never waits for the network.
func (a *app) pullingFirst(root *cobra.Command, names ...string) {
	for _, c := range root.Commands() {
		if !slices.Contains(names, c.Name()) {
			continue
		}
		var remote remoteFlag
		c.Flags().StringVar(&remote.address, "remote", "", "first pull the runs of this `remote`")
		c.PreRunE = func(c *cobra.Command, _ []string) error {
			if remote.address == "" {
				return nil
			}
			return remote.with(a, c, func(from *pipeline.Remote) error {
				pulled, err := a.pull(c.Context(), from, false)
				if err == nil && len(pulled.Problems) > 0 {
					return &exit{code: exitFailed} // since last might not be the run that is meant
				}
				return err
			})
		}
	}
}

// fetchForExport gets the files of a pulled run that an export writes out.
func (a *app) fetchForExport(ctx context.Context, p openStore, run int64, whole func(makes string) bool) {
	err := p.Fetch(ctx, run, func(kind string) bool { return a.kind(kind).Report != "" || whole(a.kind(kind).Makes) }, a.transferProgress)
	if err != nil {
		tell(a.stderr, "warning: "+progress.Plain(err.Error()))
	}
}

// withoutSecrets returns the program's arguments as the history may keep them.
func withoutSecrets(args []string) []string {
	args = slices.Clone(args)
	for i, word := range args {
		address, joined := strings.CutPrefix(word, "--remote=")
		if joined || i > 0 && args[i-1] == "--remote" {
			args[i] = strings.TrimSuffix(word, address) + pipeline.RedactAddress(address)
		}
	}
	return args
}
