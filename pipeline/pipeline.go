// Package pipeline runs experiments: it reads a file, expands it into tasks, and computes
// those whose results are not in the store. It knows nothing of what the stages do.
package pipeline

import (
	"context"
	"embed"
	"io/fs"
	"maps"

	"runexp/pipeline/internal/fingerprint"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/schedule"
	"runexp/pipeline/stage"
)

//go:embed stage internal/command internal/options internal/scorefile internal/value
var source embed.FS

// A Runner knows the kinds of stage and the shipped experiments.
type Runner struct{ program plan.Program }

// New returns a Runner. The sources hold the code that keys are made from, each tree named
// by the import path of its root.
func New(kinds []*stage.Kind, shipped fs.FS, sources map[string]fs.FS) *Runner {
	trees := map[string]fs.FS{"runexp/pipeline": source}
	maps.Copy(trees, sources)
	return &Runner{plan.Program{Kinds: kinds, Shipped: shipped, Code: fingerprint.New(trees)}}
}

// Shipped returns the title of each shipped experiment, by its name.
func (r *Runner) Shipped() (map[string]string, error) { return r.program.Titles() }

// Schema returns the JSON Schema of an experiment file.
func (r *Runner) Schema() ([]byte, error) { return r.program.Schema() }

// Load reads experiments, and finds every mistake that can be found without running.
func (r *Runner) Load(selection Selection) (*Plan, error) {
	p, err := r.program.Load(selection)
	if err != nil {
		return nil, err
	}
	return &Plan{*p}, nil
}

// Restore rebuilds a choice of a kind from its name and canonical options, outside any run.
func (r *Runner) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	return r.program.Restore(kind, name, canonical)
}

// Recompute runs a random sample of n cached tasks of the store in dir again. A task is Failed,
// with a Reason, unless it gave the bytes that are stored.
func (r *Runner) Recompute(ctx context.Context, dir string, n int) ([]*Task, error) {
	return schedule.Recompute(ctx, &r.program, dir, n)
}

// Work computes tasks that a run has sent to a cluster. It writes files, and never the database.
func (r *Runner) Work(ctx context.Context, o WorkOptions) error {
	return schedule.Work(ctx, &r.program, o)
}

// A Plan holds checked experiments, ready to run.
type Plan struct{ plan plan.Plan }

// Warnings returns what the experiments are allowed to say, and probably do not mean.
func (p *Plan) Warnings() []string { return p.plan.Warnings() }

// Preview looks every task up in the store in dir, and changes nothing there.
func (p *Plan) Preview(dir string) ([]StagePreview, error) { return schedule.Preview(&p.plan, dir) }

// PreviewWith is Preview for a run with some options. It uses their Dir, Remote and Machine, and tells Observe of warnings.
func (p *Plan) PreviewWith(ctx context.Context, options Options) ([]StagePreview, error) {
	return schedule.PreviewWith(ctx, &p.plan, options)
}

// Run computes every task that is not cached. A task that fails is counted, and is no error.
// If ctx ends, what had finished is kept, and the Run comes with the context's error.
func (p *Plan) Run(ctx context.Context, options Options) (*Run, error) {
	return schedule.Execute(ctx, &p.plan, options)
}

// Memory returns the bytes that tasks may use together: RUNEXP_MEMORY, or else most of what the machine has.
func Memory() (int64, error) { return job.Memory() }

// Slurm checks the options, and that Slurm's commands are on the path.
func Slurm(o SlurmOptions) (*Cluster, error) { return schedule.Slurm(o) }

// OpenRemote checks the address of a remote: a folder, a .zip file, s3://BUCKET/FOLDER or https://SITE/FOLDER. The caller closes it.
func OpenRemote(address string) (*Remote, error) { return remote.Open(address) }

// RedactAddress returns the address of a remote without the parts that may be secret.
func RedactAddress(address string) string { return remote.Redact(address) }

// An Option is one line of help.
type Option struct{ Name, Type, Default, Help string }

// Describe lists the options of a kind's Defaults or Shared, or of a choice's Options.
func Describe(defaults any) []Option {
	var list []Option
	for _, d := range options.Describe(defaults) {
		list = append(list, Option(d))
	}
	return list
}
