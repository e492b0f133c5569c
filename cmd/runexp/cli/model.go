package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/contract"
)

func (a *app) modelCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "model", Short: "Start, check or look at a model", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(a.modelNewCommand(), a.modelCheckCommand(), a.modelShowCommand())
	return c
}

func (a *app) modelNewCommand() *cobra.Command {
	return &cobra.Command{
		Use: "new FILE.py", Short: "Write a working model in Python, to put your own method into", Args: cobra.ExactArgs(1),
		Example: "  runexp model new mine.py",
		RunE: func(_ *cobra.Command, args []string) error {
			name := args[0]
			if err := a.allow("text"); err != nil {
				return err
			}
			if !strings.HasSuffix(name, ".py") || filepath.Base(name) == ".py" {
				return fmt.Errorf("the name of a Python model ends in .py, as mine.py does, and this is %q", name)
			}
			if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
				return failed(err)
			}
			file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists already, and is left as it is", name)
			} else if err != nil {
				return failed(err)
			}
			_, err = file.WriteString(contract.Template)
			if err := errors.Join(err, file.Close()); err != nil {
				return failed(err)
			}
			return a.print(fmt.Sprintf("wrote %s\ntest it with: runexp model check %[1]s\nname it in an experiment as: model: %[1]s\n", name))
		},
	}
}
