package main

import (
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/creack/pty"
)

var escapes = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]|\r`)

// onTerminal returns what runexp prints to a terminal of that many columns.
func (d desk) onTerminal(columns uint16, args ...string) string {
	command := exec.CommandContext(d.Context(), "runexp", args...)
	command.Dir, command.Env = d.dir, append(os.Environ(), "RUNEXP_DIR=", "TERM=xterm")
	terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 40, Cols: columns})
	d.must(err)
	defer terminal.Close()
	text, _ := io.ReadAll(terminal) // Linux ends it with an error
	_ = command.Wait()
	return escapes.ReplaceAllString(string(text), "")
}

func TestOutputFitsTheTerminal(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "stages:\n  a: {uses: fit, with: {model: no-such-model}}\n")
	tank, err := os.ReadFile("../../docs/examples/tank.csv")
	d.must(err)
	d.write("tank.csv", string(tank))
	calls := [][2]string{
		{"", "Commands:"}, {"list", "groot2011"}, {"help stages", "forecast"}, {"help models", "drgp-ss"}, {"help fit", "lags"},
		{"init tank.csv", "tank.yaml"}, {"run tank.yaml --set model=arx --force fitted", "warning:"}, {"run x.yaml", "x.yaml:2:"},
		{"data show tank.csv", "level"}, {"plan tank.yaml", "to run"}, {"show", "rmse"}, {"history", "done"},
	}
	for _, command := range []string{"run", "plan", "init", "data", "data show", "data fetch", "show", "diff", "export", "report", "verify", "gc", "history", "help", "completion"} {
		calls = append(calls, [2]string{command + " --help", "Usage:"})
	}
	for _, columns := range []uint16{80, 120} {
		for _, call := range calls {
			text := d.onTerminal(columns, strings.Fields(call[0])...)
			if !strings.Contains(text, call[1]) {
				t.Errorf("runexp %s lacks %q:\n%s", call[0], call[1], text)
			}
			for line := range strings.SplitSeq(text, "\n") {
				if utf8.RuneCountInString(line) > int(columns) {
					t.Errorf("runexp %s passes column %d:\n%s", call[0], columns, line)
				}
			}
		}
	}
}
