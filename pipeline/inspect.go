package pipeline

import (
	"context"

	"runexp/pipeline/internal/inspect"
)

// Each of these types has its fields described where it is declared.
type (
	// A TaskQuery picks tasks of a run, by their Stage and their values on the axes.
	TaskQuery = inspect.Query
	// LogOptions say whose output to write, and where.
	LogOptions = inspect.LogOptions
	// ShellOptions say in which task's place to work.
	ShellOptions = inspect.ShellOptions
)

// Logs writes what some tasks have printed, even while another process runs them.
func Logs(ctx context.Context, o LogOptions) error { return inspect.Logs(ctx, o) }

// Shell starts a shell with the folder, the variables and the inputs of a command's task, and returns its exit code.
func (r *Runner) Shell(o ShellOptions) (int, error) { return inspect.Shell(&r.program, o) }
