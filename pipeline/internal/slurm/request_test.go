package slurm

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/job"
)

func TestAStageOverridesTheSite(t *testing.T) {
	for _, c := range []struct {
		site, stage, end, partition string
		gpus                        int
	}{
		{"", "", "--partition=main", "main", 0},
		{"", "", "--partition=main --gres=gpu:2", "main", 2},
		{"--gres=gpu:1,scratch:5", "-pgpu", "-pgpu --gres=scratch:5,gpu:2", "gpu", 2},
		{"", "--gres=gpu:a100:2", "main --gres=gpu:a100:2", "main", 2},
		{"", "--gpus=2 --partition=big", "--gpus=2 --partition=big", "big", 2},
	} {
		site := Site{Partition: "main", Options: strings.Fields(c.site), CPUs: 1}
		r := site.requestFor(&job.Job{Settings: graph.Settings{Resources: &graph.Resources{GPUs: c.gpus, Sbatch: strings.Fields(c.stage)}}})
		if got := strings.Join(site.options(r, false), " "); !strings.HasSuffix(got, c.end) || site.partitions(r) != c.partition {
			t.Errorf("%+v gives %s, in the partition %s", c, got, site.partitions(r))
		}
	}
}

func TestAFullQueueIsNoDeadController(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	for _, said := range []string{"Slurm job queue full", "Slurm temporarily unable to accept job"} {
		script := "#!/bin/sh\necho 'sbatch: error: " + said + ", sleeping and retrying' >&2\nexec sleep 120\n"
		if err := os.WriteFile(filepath.Join(dir, "sbatch"), []byte(script), 0o777); err != nil {
			t.Fatal(err)
		}
		if _, err := sbatch(t.Context(), "", nil); !errors.Is(err, errNoRoom) || !queueFull.MatchString(err.Error()) {
			t.Errorf("%s: %v", said, err)
		}
	}
}
