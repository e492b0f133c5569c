package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/contract"
	"runexp/cmd/runexp/internal/progress"
	"runexp/models/external"
)

func (a *app) modelCheckCommand() *cobra.Command {
	var set []string
	c := &cobra.Command{
		Use: "check MODEL", Short: "Test a model in Python or another language, and exit with 3 if it fails", Args: cobra.ExactArgs(1),
		Long: "Fit MODEL to small made-up data, and test its shapes, gaps, several records, the same result from the same seed, and saving. " +
			"MODEL is named as in an experiment. What it prints goes to standard error.",
		Example: "  runexp model check mine.py\n  runexp model check nets.py:Small --set iterations=10\n" +
			"  runexp model check command --set 'run=Rscript arima.R' --set files=arima.R",
		RunE: func(c *cobra.Command, args []string) error {
			request, err := modelRequest(args[0], set)
			if err := errors.Join(err, a.allow("text", "json")); err != nil {
				return err
			}
			results, failures := []contract.Result{}, 0
			contract.Check(c.Context(), request, a.stderr, func(r contract.Result) {
				if results = append(results, r); r.Status == contract.Failed {
					failures++
				}
				if a.format == "text" {
					line := strings.TrimSuffix(fmt.Sprintf("%-8s %s: %s", r.Status, r.Check, progress.Plain(r.Cause)), ": ")
					err = errors.Join(err, a.print(line+"\n"))
				}
			})
			if a.format == "json" {
				err = a.printJSON(map[string]any{"model": request.Name, "passed": failures == 0, "checks": results})
			}
			if err == nil && failures > 0 {
				return &exit{exitRegression, fmt.Errorf("%s failed %d of %d checks", request.Name, failures, len(results))}
			}
			return err
		},
	}
	c.Flags().StringArrayVar(&set, "set", nil, "give the model an option, as `name=value`; a list is written in JSON; may be repeated")
	return c
}

func modelRequest(name string, set []string) (external.Request, error) {
	r := external.Request{Name: name, Options: map[string]any{}}
	if !external.Names.MatchString(name) {
		return r, fmt.Errorf("%q names no model in another language; give a file as mine.py, a class as mine.py:Small or sklearn.svm:SVR, or command", name)
	}
	if file, _, _ := strings.Cut(name, ".py:"); strings.HasSuffix(name, ".py") || file != name {
		file = strings.TrimSuffix(file, ".py") + ".py"
		if _, err := os.Stat(file); err != nil {
			return r, fmt.Errorf("there is no file %s; runexp model new %[1]s writes a model to start from", file)
		}
	}
	for _, argument := range set {
		option, text, ok := strings.Cut(argument, "=")
		if !ok {
			return r, fmt.Errorf("--set takes NAME=VALUE, not %q", argument)
		}
		var value any
		if json.Unmarshal([]byte(text), &value) != nil {
			value = text
		}
		r.Options[option] = value
	}
	return r, nil
}
