package graph

import (
	"regexp"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/slurm/flags"
	"runexp/pipeline/internal/value"
)

// Settings say how a stage's tasks are run. None is part of a key.
type Settings struct {
	// Grace is the time from TERM to KILL, or zero for the default.
	Timeout, Grace time.Duration
	Retries        int
	// Export names the folder that the results are also written to, or is empty.
	Export string
	// Resources is nil if the stage states none.
	Resources *Resources
}

// Resources are what a task asks of a machine. Each is zero where it is not stated.
type Resources struct {
	CPUs, GPUs int
	Memory     int64 // bytes
	Time       time.Duration
	// Sbatch holds further options for the jobs of a Slurm cluster.
	Sbatch []string
}

// Environment returns the shell command whose output is part of the stage's keys, or nil. The one
// at the top of the file serves every command that states none, and false stands for none.
func (s *Stage) Environment() *value.Value {
	script := s.Body.Get("environment")
	if script.IsNull() && s.Kind == nil {
		script = s.graph.Document.Root.Get("environment")
	}
	if script.IsNull() || script.Text == "" || script.Text == "false" {
		return nil
	}
	return script
}

var (
	folderName  = regexp.MustCompile(`^[A-Za-z][\w-]*$`)
	booleanWord = regexp.MustCompile(`(?i)^(true|false|yes|no|on|off|y|n)$`)
)

// constant writes out the references in a value that may depend on parameters alone.
func (l *linker) constant(v *value.Value, what string) (*value.Value, error) {
	var r reach
	if err := l.deep(v, &r); err != nil {
		return nil, err
	}
	if len(r.axes)+len(r.stages) > 0 {
		return nil, v.Errorf("%s may refer to parameters, but not to axes or stages", what)
	}
	return (&resolver{stage: &Stage{graph: l.Graph}}).resolve(v)
}

func (l *linker) settings(s *Stage) error {
	var written struct {
		Timeout   string `json:"timeout"`
		Grace     string `json:"grace"`
		Retries   int    `json:"retries" min:"0" max:"100"`
		Export    bool   `json:"export"`
		Resources *struct {
			CPUs   int      `json:"cpus" min:"1" max:"100000"`
			GPUs   int      `json:"gpus" min:"0" max:"1000"`
			Sbatch []string `json:"sbatch"`
			Memory string   `json:"memory"`
			Time   string   `json:"time"`
		} `json:"resources"`
	}
	body := s.Body
	for _, key := range []string{"uses", "with", "set", "run", "files", "over", "labels", "when", "unless", "environment"} {
		body = body.Without(key)
	}
	body, err := l.constant(body, "timeout, grace, retries, export and resources")
	if err != nil {
		return err
	}
	folder := body.Get("export")
	named := !folder.IsNull() && folder.Kind == value.Text && folderName.MatchString(folder.Text) && !booleanWord.MatchString(folder.Text)
	if named {
		body = body.Without("export")
	} else if !folder.IsNull() && folder.Kind == value.Text && !booleanWord.MatchString(folder.Text) {
		return folder.Errorf("export must be true, false, or a folder's name of letters, digits, _ and -, not %s", folder.Describe())
	}
	if err := options.Into(&written, body, s.Name); err != nil {
		return err
	}
	var mistakes value.Mistakes
	s.Settings = Settings{Retries: written.Retries}
	if named {
		s.Settings.Export = folder.Text
	} else if written.Export {
		s.Settings.Export = s.Name
	}
	s.Settings.Timeout, err = duration(body.Get("timeout"), "timeout", true)
	mistakes.Add(err)
	s.Settings.Grace, err = duration(body.Get("grace"), "grace", true)
	mistakes.Add(err)
	stated := body.Get("resources")
	if written.Resources != nil {
		r := &Resources{CPUs: written.Resources.CPUs, GPUs: written.Resources.GPUs, Sbatch: written.Resources.Sbatch}
		for _, option := range r.Sbatch {
			if err := flags.Check(option); err != nil {
				mistakes.Add(stated.Get("sbatch").Errorf("%v", err))
			}
		}
		r.Time, err = duration(stated.Get("time"), "time", false)
		mistakes.Add(err)
		if memory := stated.Get("memory"); !memory.IsNull() {
			bytes, err := humanize.ParseBytes(memory.Text)
			if r.Memory = int64(bytes); err != nil || memory.Kind == value.Number || r.Memory <= 0 {
				mistakes.Add(memory.Errorf("memory must be a size with its unit, such as 500MB or 4GiB, not %s", memory.Describe()))
			}
		}
		s.Settings.Resources = r
	}
	return mistakes.Err()
}

// duration reads a time such as 1h30m. If bare is set, a number without a unit is seconds. A
// cluster's time limit needs its unit, since Slurm's users would expect minutes.
func duration(v *value.Value, name string, bare bool) (time.Duration, error) {
	if v.IsNull() {
		return 0, nil
	}
	text := v.Text
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && bare && v.Kind == value.Number {
		text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, v.Errorf("%s must be a positive time such as 90s, 10m or 1h30m, not %s", name, v.Describe())
	}
	return d, nil
}
