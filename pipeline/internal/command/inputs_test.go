package command

import (
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"runexp/pipeline/stage"
)

func TestTasksAtOnceCanAllRunAProgramFromTheirInput(t *testing.T) {
	built, work := t.TempDir(), t.TempDir()
	if err := os.WriteFile(filepath.Join(built, "tool"), []byte("#!/bin/sh\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	c := &Command{Single: map[string]stage.Input{"built": {Dir: built}}}
	var workers sync.WaitGroup
	for worker := range 16 {
		workers.Go(func() {
			for i := range 40 {
				out := filepath.Join(work, strconv.Itoa(worker*100+i))
				cmd, err := c.Process(&stage.Task{Out: out}, filepath.Join(out+".in", "built", "tool"))
				if err == nil {
					err = cmd.Run()
				}
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	workers.Wait()
}
