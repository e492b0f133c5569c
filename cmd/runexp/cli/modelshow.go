package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"runexp/stages"
)

func (a *app) modelShowCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "show FOLDER",
		Short: "Say what a saved model is: its order, lags, length scales, poles, gain and members",
		Long: "Describe a saved model in the data's units. A linear model has its poles and its steady-state gain, a polynomial its equation, " +
			"a Gaussian process its length scales, and an ensemble its members. The folder of a linear model also holds statespace.json.",
		Example: "  runexp model show artifacts/auto/model",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.allow(textOrJSON...); err != nil {
				return err
			}
			d, err := stages.Describe(a.runner, args[0])
			if err != nil {
				return err
			}
			if a.format == "json" {
				return a.printJSON(d)
			}
			rows := [][]string{{"model", d.Name}, {"outputs", strings.Join(d.Outputs, ", ")}, {"inputs", cmp.Or(strings.Join(d.Inputs, ", "), "none")}}
			return a.print(describeModel(d, rows, "", a.width()))
		},
	}
}

// describeModel writes a model's facts after some first rows, and then each member, numbered after prefix.
func describeModel(d stages.Description, rows [][]string, prefix string, width int) string {
	for i, fact := range d.Facts {
		if i > 0 && d.Facts[i-1][0] == fact[0] {
			fact[0] = ""
		}
		if prefix == "" || fact[0] != "sampling step" {
			rows = append(rows, fact[:])
		}
	}
	text := columns(rows, width)
	for k, member := range d.Members {
		number := fmt.Sprint(prefix, k+1)
		text += "\n" + describeModel(member, [][]string{{"member " + number, member.Name}, {"weight", fmt.Sprintf("%.3g", member.Weight)}}, number+".", width)
	}
	return text
}
