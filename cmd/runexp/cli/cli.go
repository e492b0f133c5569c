// Package cli is runexp's command line. A program that calls Main with models or stages of
// its own gets every command for them.
package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/experiments"
	"runexp/models/compute"
	"runexp/models/external"
	"runexp/models/forecast"
	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages"
)

// Extras are what a program adds to the built-in models and stages. One that has a built-in
// name takes that one's place.
type Extras struct {
	Models []Model
	Kinds  []*stage.Kind
}

// A Model is one more choice for the stage fit.
type Model struct {
	Name, Summary string
	// Defaults points to a struct of options.
	Defaults forecast.Trainer
	// Source holds the model's code, so that editing it reruns its tasks. Without it, any
	// change to the executable does.
	Source fs.FS
}

// The exit codes.
const (
	exitFailed      = 1
	exitWrongCall   = 2
	exitRegression  = 3
	exitInterrupted = 130
)

// An exit is an error with its exit code. Any other error is a wrong call.
type exit struct {
	code int
	err  error
}

func (e *exit) Error() string { return fmt.Sprint(e.err) }

// failed marks an error that is no fault of the call.
func failed(err error) error {
	if err == nil {
		return nil
	}
	return &exit{exitFailed, err}
}

// An app holds what every command shares.
type app struct {
	kinds          []*stage.Kind
	runner         *pipeline.Runner
	stdout, stderr io.Writer
	dir, format    string
}

// Main carries out the process's command line, and exits.
func Main(extras Extras) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		ctx, _ = signal.NotifyContext(ctx, syscall.SIGHUP)
	}
	reserveHeap()
	context.AfterFunc(ctx, external.Stop) // planning may be waiting for a model's imports
	a, err := newApp(extras)
	if err == nil {
		err = a.root().ExecuteContext(ctx)
	}
	external.Stop()
	code := 0
	if coded, ok := errors.AsType[*exit](err); ok {
		code, err = coded.code, coded.err
	} else if err != nil {
		code = exitWrongCall
	}
	if ctx.Err() != nil {
		code, err = exitInterrupted, errors.New("interrupted; what had finished is kept")
	}
	if err != nil {
		tell(os.Stderr, strings.TrimSpace(err.Error()))
	}
	stop()
	os.Exit(code)
}

func newApp(extras Extras) (*app, error) {
	var choices []stage.Choice
	for _, m := range extras.Models {
		choices = append(choices, stage.Choice{Name: m.Name, Summary: m.Summary, Options: m.Defaults, Source: m.Source})
	}
	builtIn := slices.DeleteFunc(stages.All(choices...), func(kind *stage.Kind) bool {
		return slices.ContainsFunc(extras.Kinds, func(own *stage.Kind) bool { return own.Name == kind.Name })
	})
	a := &app{kinds: append(builtIn, extras.Kinds...), stdout: os.Stdout, stderr: os.Stderr}
	a.runner = pipeline.New(a.kinds, experiments.Files, stages.Sources())
	return a, cmp.Or(stage.CheckKinds(a.kinds), compute.CheckKernels())
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "runexp",
		Short: "Run forecasting experiments from YAML files, and print their tables",
		Example: "  runexp run girard2003\n  runexp run mine.yaml --set lags=20 --format markdown\n" +
			"  runexp help fit",
		Version: version(), SilenceErrors: true, SilenceUsage: true,
	}
	root.PersistentFlags().StringVar(&a.dir, "dir", cmp.Or(os.Getenv("RUNEXP_DIR"), "artifacts"), "the store's `folder`; RUNEXP_DIR also sets it")
	root.PersistentFlags().StringVar(&a.format, "format", "text", "text, markdown, latex, csv, json or macros, as the command allows")
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, c.CommandPath())
	})
	root.AddCommand(a.runCommand(), a.planCommand(), a.listCommand(), a.schemaCommand(), a.versionCommand())
	root.AddCommand(a.dataCommand(), a.initCommand(), a.predictCommand(), a.modelCommand(), a.workerCommand())
	root.AddCommand(a.historyCommand(), a.showCommand(), a.diffCommand(), a.reportCommand(), a.exportCommand(), a.verifyCommand(), a.gcCommand())
	root.AddCommand(a.logsCommand(), a.shellCommand())
	root.AddCommand(a.pushCommand(), a.pullCommand())
	a.pullingFirst(root, "history", "show", "diff", "report", "export", "verify")
	root.SetHelpFunc(func(c *cobra.Command, _ []string) { fmt.Fprint(a.stdout, usage(c, a.width())) })
	root.SetHelpCommand(a.helpCommand(root))
	return root
}

// allow fails unless --format is one of formats.
func (a *app) allow(formats ...string) error {
	if slices.Contains(formats, a.format) {
		return nil
	}
	return fmt.Errorf("--format cannot be %q here; the choices are %s", a.format, strings.Join(formats, ", "))
}

// width is that of the terminal, or 100 columns.
func (a *app) width() int {
	return cmp.Or(progress.Width(a.stdout), 100)
}

// tell writes a message to out, folded if that is a terminal.
func tell(out io.Writer, message string) {
	fmt.Fprint(out, progress.Fold(message+"\n", "  ", progress.Width(out)))
}

func (a *app) print(text string) error {
	_, err := io.WriteString(a.stdout, text)
	return failed(err)
}

func (a *app) printJSON(v any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", " ")
	return failed(encoder.Encode(v))
}
