package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"runexp/cmd/runexp/internal/progress"
)

// usage is the help on a command, fitted to width.
func usage(c *cobra.Command, width int) string {
	var commands [][]string
	for _, sub := range c.Commands() {
		if !sub.Hidden {
			commands = append(commands, []string{"  " + sub.Name(), sub.Short})
		}
	}
	var calls string
	if c.Runnable() {
		calls = "  " + c.UseLine() + "\n"
	}
	if commands != nil {
		calls += "  " + c.CommandPath() + " COMMAND [--help]\n"
	}
	text := progress.Fold(strings.TrimSpace(cmp.Or(c.Long, c.Short+"."))+"\n", "", width)
	for _, section := range [][2]string{
		{"Usage", calls},
		{"Examples", c.Example},
		{"Commands", columns(commands, width)},
		{"Flags", c.LocalFlags().FlagUsagesWrapped(width)},
		{"Flags of every command", c.InheritedFlags().FlagUsagesWrapped(width)},
	} {
		if body := strings.TrimRight(section[1], "\n"); body != "" {
			text += "\n" + section[0] + ":\n" + body + "\n"
		}
	}
	return text
}
