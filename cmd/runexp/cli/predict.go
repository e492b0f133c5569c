package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
	"runexp/stages"
)

func (a *app) predictCommand() *cobra.Command {
	var (
		p       stages.Prediction
		reading readingFlags
		where   []string
	)
	command := &cobra.Command{
		Use: "predict MODEL --data FILE", Short: "Forecast from a saved model, and print the CSV", Args: cobra.ExactArgs(1),
		Long: "Print forecast.csv for the samples that follow the data. MODEL is a folder that export wrote for fit, tune or combine, " +
			"or the folder model that auto writes. It needs no store and no training data, and finds its columns by name.",
		Example: "  runexp predict artifacts/auto/model --data past.csv --future inputs.csv\n  runexp predict sales-model --data sales.csv --horizon 24",
		RunE: func(c *cobra.Command, args []string) error {
			if err := errors.Join(a.allow("text", "csv"), reading.check(c)); err != nil {
				return err
			}
			switch {
			case p.Past == "":
				return errors.New("predict needs the measurements to start from, as in --data past.csv")
			case c.Flags().Changed("horizon") && (p.Horizon < 1 || p.Horizon > mostSteps):
				return fmt.Errorf("--horizon must be from 1 to %d, not %d", mostSteps, p.Horizon)
			case p.Samples < 2:
				return fmt.Errorf("--samples must be at least 2, not %d", p.Samples)
			}
			p.Model, p.Reading, p.Time, p.Where = args[0], reading.Options, reading.time, map[string][]string{}
			for _, condition := range where {
				column, value, ok := strings.Cut(condition, "=")
				if !ok {
					return fmt.Errorf("--where takes COLUMN=VALUE, not %q", condition)
				}
				p.Where[column] = append(p.Where[column], value)
			}
			p.Warn = func(message string) { tell(a.stderr, "warning: "+progress.Plain(message)) }
			text, err := a.predictFromOneModel(c.Context(), p)
			if err != nil {
				return err
			}
			return a.print(string(text))
		},
	}
	flags := command.Flags()
	flags.StringVar(&p.Past, "data", "", "the `file` of past outputs and inputs")
	flags.StringVar(&p.Future, "future", "", "the `file` of the inputs to come, for a model that has inputs")
	flags.IntVar(&p.Horizon, "horizon", 0, "`steps` to forecast; with --future, by default all its rows")
	flags.Float64SliceVar(&p.Quantiles, "quantiles", nil, "`levels` such as 0.1,0.5,0.9, each of which adds a column")
	flags.StringVar(&p.Method, "method", "", "the `method` of uncertainty propagation; by default, the model's best")
	flags.IntVar(&p.Samples, "samples", 50, "`trajectories`, for methods and models that draw them")
	flags.IntVar(&p.Seed, "seed", 1, "a `number`, the source of all randomness")
	flags.BoolVar(&p.Trust, "trust", false, "open a model that holds code, such as one in Python; that code then runs with your rights")
	flags.BoolVar(&p.Interpolate, "interpolate", false, "fill gaps linearly")
	flags.StringVar(&p.Resample, "resample", "", "an even `step` to put the rows on, as for the stage file")
	flags.StringVar(&p.Record, "record", "", "the `column` that names the records of a stacked file, each of which is forecast")
	flags.StringArrayVar(&where, "where", nil, "keep only the rows with this `column=value`; may be repeated")
	reading.add(command)
	return command
}

// mostSteps is the limit of the stage forecast.
const mostSteps = 10_000_000
