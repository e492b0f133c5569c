package slurm

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
)

// sbatch obeys both of these variables, and Slurm's other commands only the second.
const (
	sbatchClusters = "SBATCH_CLUSTERS"
	slurmClusters  = "SLURM_CLUSTERS"
)

// cluster returns the one that the environment names, or "" for the local one.
func cluster() string { return cmp.Or(os.Getenv(slurmClusters), os.Getenv(sbatchClusters)) }

// CheckCluster fails unless all jobs will go to one cluster, since their IDs are unique only there.
func CheckCluster() error {
	for _, variable := range []string{sbatchClusters, slurmClusters} {
		switch name := os.Getenv(variable); {
		case strings.Contains(name, ",") || strings.EqualFold(name, "all"):
			return fmt.Errorf("%s is %q, and runexp can follow its jobs on one cluster only; name one, or unset it", variable, name)
		case name != "" && name != cluster():
			return fmt.Errorf("%s is %q, and %s is %q; unset one of them", sbatchClusters, name, slurmClusters, cluster())
		}
	}
	return nil
}

// A user's defaults for the commands would hide jobs, or wait for an answer.
var interfering = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SINFO_|SBATCH_WAIT=|(SBATCH|SLURM)_CLUSTERS=)`)

// environment is ours, arranged so that every command talks to the same cluster.
func environment() []string {
	variables := slices.DeleteFunc(os.Environ(), interfering.MatchString)
	if cluster() != "" {
		variables = append(variables, slurmClusters+"="+cluster())
	}
	return variables
}

// cancelCommand is what a user can type to end the jobs of a name.
func cancelCommand(name string) string {
	if cluster() != "" {
		return "scancel --clusters=" + cluster() + " --name=" + name
	}
	return "scancel --name=" + name
}
