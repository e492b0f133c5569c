// Package command is the stage that runs a shell command.
package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"runexp/pipeline/stage"
)

// Kind is what a stage with `run` uses. It makes a result of any type.
var Kind = &stage.Kind{Name: "command", Defaults: &Command{}}

// Command holds a stage's run, files and with, as Options arranges them.
type Command struct {
	Script string            `json:"run"`
	Files  []stage.File      `json:"files"`
	Env    map[string]string `json:"env"`
	// Unset variables were given as null.
	Unset    []string                 `json:"unset"`
	Single   map[string]stage.Input   `json:"input"`
	Gathered map[string][]stage.Input `json:"gathered"`

	// Dir is where the command runs. Like any path, it is not part of the key.
	Dir string `json:"-"`
}

// patience is the time between asking a command to stop and killing it.
const patience = 500 * time.Millisecond

// Run gives the command private copies of its inputs, so that even root cannot harm the
// store through them, and no part that was not asked for lies beside them.
func (c *Command) Run(ctx context.Context, t *stage.Task) error {
	variables := map[string]string{"out": t.Out}
	maps.Copy(variables, c.Env)
	if err := c.copyInputs(t.Out+".in", variables); err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", c.Script)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = c.Dir, t.Log, t.Log, ownGroup()
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains(c.Unset, name)
	})
	for name, text := range variables {
		cmd.Env = append(cmd.Env, name+"="+text)
	}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	cmd.WaitDelay = patience
	// The shell is killed when the thread that started it ends, so keep to that thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting the command: %w", err)
	}
	err := cmd.Wait()
	// Nothing that it left in the background may go on writing to the result.
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exitError{exit}
	}
	if _, missing := os.Stat(t.Out); err == nil && missing != nil {
		return errors.New("the command removed the folder $out")
	}
	return err
}
