package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
)

// A Site holds what differs from one cluster to the next. None of it is part of a key.
type Site struct {
	Partition, Account string
	// Options go to sbatch, each as one argument.
	Options []string
	// CPUs, Memory and Time are for tasks that state none. Without Time, the partition's default holds.
	CPUs   int
	Memory int64
	Time   time.Duration
	// MaxJobs bounds the jobs that a run has in the queue, waiting or running.
	MaxJobs int
	// Poll is the time between two calls of squeue, and Patience how long these may fail.
	Poll, Patience time.Duration
	// Program is runexp on the nodes. Without it, they run a copy of this program.
	Program string
}

// DefaultSite is the Site without a file.
func DefaultSite() Site {
	return Site{CPUs: 1, Memory: 1 << 30, MaxJobs: 500, Poll: 10 * time.Second, Patience: time.Hour}
}

// ReadSite lays a site file over the defaults.
func ReadSite(path string) (Site, error) {
	s := DefaultSite()
	data, err := os.ReadFile(path)
	if err != nil {
		return s, fmt.Errorf("reading the site file: %w", err)
	}
	root, err := value.Parse(data, &value.Source{Name: path})
	if err != nil {
		return s, err
	}
	written := struct {
		Partition string   `json:"partition"`
		Account   string   `json:"account"`
		Options   []string `json:"sbatch"`
		CPUs      int      `json:"cpus" min:"1" max:"100000"`
		Memory    string   `json:"memory"`
		Time      string   `json:"time"`
		MaxJobs   int      `json:"max_jobs" min:"1" max:"1000000"`
		Poll      string   `json:"poll"`
		Patience  string   `json:"patience"`
		Program   string   `json:"program"`
	}{CPUs: s.CPUs, MaxJobs: s.MaxJobs}
	if err := options.Into(&written, root, "the site file"); err != nil {
		return s, err
	}
	s.Partition, s.Account, s.Options = written.Partition, written.Account, written.Options
	s.CPUs, s.MaxJobs, s.Program = written.CPUs, written.MaxJobs, written.Program
	var mistakes value.Mistakes
	for _, option := range root.Get("sbatch").AsList() {
		if err := CheckOption(option.Text); err != nil {
			mistakes.Add(option.Errorf("%v", err))
		}
	}
	if v := root.Get("memory"); !v.IsNull() {
		bytes, err := humanize.ParseBytes(v.Text)
		if s.Memory = int64(bytes); err != nil || v.Kind == value.Number || s.Memory <= 0 {
			mistakes.Add(v.Errorf("memory must be a size with its unit, such as 4GiB, not %s", v.Describe()))
		}
	}
	if s.Program != "" && !filepath.IsAbs(s.Program) {
		mistakes.Add(root.Get("program").Errorf("program must be an absolute path"))
	}
	mistakes.Add(readTime(&s.Time, root, "time", time.Minute))
	mistakes.Add(readTime(&s.Poll, root, "poll", 100*time.Millisecond))
	mistakes.Add(readTime(&s.Patience, root, "patience", time.Second))
	return s, mistakes.Err()
}

func readTime(into *time.Duration, root *value.Value, name string, least time.Duration) (err error) {
	v := root.Get(name)
	if v.IsNull() {
		return nil
	}
	if *into, err = time.ParseDuration(v.Text); err != nil || *into < least {
		return v.Errorf("%s must be a time with its unit, such as 90s or 1h30m, and at least %s; it is %s", name, short(least), v.Describe())
	}
	return nil
}

// reserved lists the options of sbatch that a site cannot give, each with its letter.
var reserved = []struct{ options, why string }{
	{"--array -a --job-name -J --output -o --error -e --chdir -D --open-mode --requeue", "runexp sets it"},
	{"--wrap --wait -W --test-only --quiet -Q", "runexp could not follow the jobs"},
	{"--ntasks -n --nodes -N", "a task is one process on one node"},
	{"--clusters -M", "set SLURM_CLUSTERS, which squeue and scancel read too"},
	{"--cpus-per-task -c", "give cpus in the stage's resources or the site file"},
	{"--mem --mem-per-cpu --mem-per-gpu", "give memory in the stage's resources or the site file"},
	{"--time -t", "give time in the stage's resources or the site file"},
}

// CheckOption refuses what is no option of sbatch, and those that would clash with ours.
func CheckOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	if len(name) < 2 || name[0] != '-' || name == "--" || strings.ContainsAny(name, " \t\n") {
		return fmt.Errorf("write each sbatch option as one word, such as --qos=long, not %q", option)
	}
	if name[1] != '-' {
		name = name[:2]
	}
	for _, r := range reserved {
		if strings.Contains(" "+r.options+" ", " "+name+" ") {
			return errors.New("the sbatch option " + name + " cannot be given: " + r.why)
		}
	}
	return nil
}

// partitions returns the list that jobs are sent to, or "" for Slurm's default.
func (s Site) partitions() string {
	list := os.Getenv("SBATCH_PARTITION")
	for _, option := range s.Options {
		for _, flag := range []string{"--partition=", "-p"} {
			if named, ok := strings.CutPrefix(option, flag); ok {
				list = named
			}
		}
	}
	return cmp.Or(s.Partition, list)
}

// tick is the time between two looks at the shared folder, which cost the controller nothing.
func (s Site) tick() time.Duration { return min(s.Poll/5, time.Second) }

// lag is how long a file that a node wrote may stay unseen here. NFS caches folders for up to a minute.
func (s Site) lag() time.Duration { return min(6*s.Poll, time.Minute) }
