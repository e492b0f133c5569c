package job

import (
	"context"
	"os"
	"testing"
	"time"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/store"
)

type idleHost struct{ Host }

func TestOnlyATasksOwnFailureIsAFault(t *testing.T) {
	files := store.Files{Dir: t.TempDir()}
	if err := os.MkdirAll(files.Path("logs"), 0o777); err != nil {
		t.Fatal(err)
	}
	for script, want := range map[string]bool{
		"exit 1":                            true,
		"echo ValueError; exit 1":           true,
		"echo nonsense > $out/metrics.json": true,
		"kill -9 $$":                        false,
		"sh -c 'kill -9 $$'; exit $?":       false,
		"echo MemoryError; exit 1":          false,
		"echo CUDA out of memory; exit 1":   false,
		"a-program-that-is-not-installed":   false,
		"sleep 60":                          false,
	} {
		j := &Job{Key: "key", Stage: &command.Command{Script: script}}
		if script == "sleep 60" {
			j.Settings = graph.Settings{Timeout: 10 * time.Millisecond}
		}
		_, err := NewLocal(files, t.TempDir(), 1<<30).Execute(context.Background(), j, idleHost{})
		if err == nil || IsFault(err) != want {
			t.Errorf("%s: %v, and IsFault should be %v", script, err, want)
		}
	}
}
