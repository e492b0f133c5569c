package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/starter"
	"runexp/datasets/catalog"
	"runexp/experiments"
)

// initFlags holds the flags of init.
type initFlags struct {
	readingFlags
	output, inputs []string
	to, record     string
	// guesses are shown once the file is written.
	guesses []string
}

func (a *app) initCommand() *cobra.Command {
	var s initFlags
	command := &cobra.Command{
		Use: "init NAME|DATAFILE", Short: "Write a starter experiment", Args: cobra.ExactArgs(1),
		Long: "Write a commented experiment that runs as it stands, as NAME.yaml in the working directory.\n\n" +
			"For a data file or a set of the catalogue, it compares a few models with the baselines. " +
			"For a shipped experiment, it extends that one. For any other name, it uses a generated series.",
		Example: "  runexp init rig.csv\n  runexp init rig.csv --output level --inputs pump,valve\n  runexp init girard2003 --to ablation.yaml",
		RunE: func(c *cobra.Command, args []string) error {
			if s.to == "" {
				name := strings.TrimSuffix(filepath.Base(args[0]), ".gz")
				s.to = strings.TrimSuffix(name, filepath.Ext(name)) + ".yaml"
			}
			text, err := a.starter(c, &s, args[0])
			if err != nil {
				return err
			}
			if s.to == "-" {
				s.tellGuesses(a.stderr)
				return a.print(text)
			}
			f, err := os.OpenFile(s.to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s already exists, and is left as it is; name another file with --to", s.to)
			} else if err != nil {
				return failed(err)
			}
			_, err = f.WriteString(text)
			if err := errors.Join(err, f.Close()); err != nil {
				return failed(errors.Join(err, os.Remove(s.to)))
			}
			s.tellGuesses(a.stdout)
			return a.print(fmt.Sprintf("wrote %s; run it with: runexp run %[1]s\n", s.to))
		},
	}
	s.add(command)
	command.Flags().StringSliceVar(&s.output, "output", nil, "the `columns` to forecast; by default, guessed")
	command.Flags().StringSliceVar(&s.inputs, "inputs", nil, "the `columns` of exogenous inputs, which are known ahead, or \"\" for none; by default, guessed")
	command.Flags().StringVar(&s.record, "record", "", "the `column` that names the records of one system, in a stacked file")
	command.Flags().StringVar(&s.to, "to", "", "the `file` to write, or - for standard output")
	return command
}

func (a *app) starter(c *cobra.Command, s *initFlags, name string) (string, error) {
	info, err := os.Stat(name)
	bare := strings.TrimSuffix(name, ".yaml")
	if (err != nil || info.IsDir() || bare != name) && bare != "" && !strings.ContainsAny(bare, `./\`) {
		if shipped, err := experiments.Files.ReadFile(bare + ".yaml"); err == nil {
			return starter.Variant(s.to, bare, string(shipped)), nil
		}
		if set, err := catalog.Find(bare); err == nil {
			return starter.Measured(s.to, set), nil
		}
		return starter.Generated(s.to, bare), nil
	}
	table, err := s.read(c, name)
	if err != nil {
		return "", err
	}
	file := starter.File{Table: table, Path: seenFrom(s.to, name), Options: s.Options, TimeOption: s.time, Record: s.record, Output: s.output, Inputs: s.inputs}
	written, err := file.Experiment(s.to)
	if err != nil {
		a.warnOfFile(name, describeTable(table).Warnings)
		return "", fmt.Errorf("%s: %w", name, err)
	}
	a.warnOfFile(name, append(describeTable(written.Table).Warnings, written.Warnings...))
	s.guesses = written.Guesses
	return written.Text, nil
}

func (s *initFlags) tellGuesses(out io.Writer) {
	for _, guess := range s.guesses {
		tell(out, "guessed: "+progress.Plain(guess))
	}
}

// seenFrom returns a path as the given experiment file must write it.
func seenFrom(experiment, path string) string {
	folder, err := filepath.Abs(filepath.Dir(experiment))
	whole, failure := filepath.Abs(path)
	if filepath.IsAbs(path) || err != nil || failure != nil {
		return path
	}
	if relative, err := filepath.Rel(folder, whole); err == nil {
		return filepath.ToSlash(relative)
	}
	return whole
}
