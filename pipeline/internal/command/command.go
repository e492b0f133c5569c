// Package command is the stage that runs a shell command.
package command

import (
	"cmp"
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
	// Complete, if set, is given the result of a command that has succeeded.
	Complete func(*stage.Task) error `json:"-"`
}

// Process returns a program that is ready to start where the command would, and with its variables.
//
// It gets private copies of the inputs, so that even root cannot harm the store through them,
// and no part that was not asked for lies beside them.
func (c *Command) Process(t *stage.Task, program string, args ...string) (*exec.Cmd, error) {
	variables := map[string]string{"out": t.Out}
	maps.Copy(variables, c.Env)
	if err := c.copyInputs(t.Out+".in", variables); err != nil {
		return nil, err
	}
	cmd := exec.Command(program, args...)
	cmd.Dir = c.Dir
	// Of two entries, the later counts. Python would otherwise hold its output back until it ends.
	cmd.Env = slices.DeleteFunc(slices.Concat([]string{"PYTHONUNBUFFERED=1"}, cmd.Environ(), t.Environ()), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains(c.Unset, name)
	})
	for name, text := range variables {
		cmd.Env = append(cmd.Env, name+"="+text)
	}
	return cmd, nil
}

// Run starts the command, and waits for it.
func (c *Command) Run(ctx context.Context, t *stage.Task) error {
	cmd, err := c.Process(t, "/bin/sh", "-c", c.Script)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = t.Log, t.Log, ownGroup(), time.Second
	// The shell is killed when the thread that started it ends, so keep to that thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting the command: %w", err)
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		err = cmd.Wait()
	}()
	select {
	case <-ended:
	case <-time.After(guardAfter):
		defer guard(cmd.Process.Pid)()
	}
	select {
	case <-ended:
	case <-ctx.Done():
		stop(cmd.Process.Pid, t.Grace)
	}
	// Nothing that it left in the background may go on writing to the result.
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
	<-ended
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exitError{exit}
	}
	if _, missing := os.Stat(t.Out); err == nil && missing != nil {
		return errors.New("the command removed the folder $out")
	}
	if err == nil && c.Complete != nil {
		return c.Complete(t)
	}
	return err
}
