// Package flags checks the options that a user gives to sbatch.
package flags

import (
	"errors"
	"fmt"
	"strings"
)

// reserved lists the options of sbatch that a user cannot give, each with its letter.
var reserved = []struct{ options, why string }{
	{"--array -a --job-name -J --output -o --error -e --chdir -D --open-mode --requeue", "runexp sets it"},
	{"--wrap --wait -W --test-only --quiet -Q", "runexp could not follow the jobs"},
	{"--ntasks -n --nodes -N", "a task is one process on one node"},
	{"--clusters -M", "set SLURM_CLUSTERS, which squeue and scancel read too"},
	{"--cpus-per-task -c", "give cpus in the stage's resources or the site file"},
	{"--mem --mem-per-cpu --mem-per-gpu", "give memory in the stage's resources or the site file"},
	{"--time -t", "give time in the stage's resources or the site file"},
}

// Check refuses what is no option of sbatch, and those that would clash with ours.
func Check(option string) error {
	name, _, _ := strings.Cut(option, "=")
	if len(name) < 2 || name[0] != '-' || name == "--" || strings.ContainsAny(name, " \t\n") || strings.ContainsRune(option, 0) {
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
