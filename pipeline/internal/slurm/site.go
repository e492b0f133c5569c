package slurm

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/slurm/flags"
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
		if err := flags.Check(option.Text); err != nil {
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

// partitions returns the list that the jobs of a request are sent to, or "" for Slurm's default.
func (s Site) partitions(r request) string {
	return cmp.Or(lastValue(r.sbatch(), "--partition=", "-p"), s.Partition, lastValue(s.Options, "--partition=", "-p"), os.Getenv("SBATCH_PARTITION"))
}

// lastValue returns what follows one of some spellings of an option. Of several, sbatch takes the last.
func lastValue(options []string, spellings ...string) (found string) {
	for _, option := range options {
		for _, spelling := range spellings {
			if rest, ok := strings.CutPrefix(option, spelling); ok {
				found = rest
			}
		}
	}
	return found
}

// tick is the time between two looks at the shared folder, which cost the controller nothing.
func (s Site) tick() time.Duration { return min(s.Poll/5, time.Second) }

// lag is how long a file that a node wrote may stay unseen here. NFS caches folders for up to a minute.
func (s Site) lag() time.Duration { return min(6*s.Poll, time.Minute) }
