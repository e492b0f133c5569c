package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"
)

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the shipped experiments", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := a.allow("text", "json"); err != nil {
				return err
			}
			titles, err := a.runner.Shipped()
			if err != nil {
				return failed(err)
			}
			var rows [][]string
			var entries []map[string]string
			for _, name := range slices.Sorted(maps.Keys(titles)) {
				rows, entries = append(rows, []string{name, titles[name]}), append(entries, map[string]string{"name": name, "title": titles[name]})
			}
			if a.format == "json" {
				return a.printJSON(entries)
			}
			return a.print(columns(rows, a.width()))
		},
	}
}

func (a *app) completeExperiments(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	titles, _ := a.runner.Shipped() // with none, the shell offers files
	var names []string
	for _, name := range slices.Sorted(maps.Keys(titles)) {
		names = append(names, name+"\t"+titles[name])
	}
	return names, cobra.ShellCompDirectiveDefault
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of an experiment file, for editors", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			schema, err := a.runner.Schema()
			if err != nil {
				return failed(err)
			}
			return a.print(string(schema) + "\n")
		},
	}
}
