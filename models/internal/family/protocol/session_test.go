package protocol

import (
	"os/exec"
	"sync"
	"testing"
	"testing/fstest"
)

func TestSessionsAtOnceCanAllRunTheirCopyOfAProgram(t *testing.T) {
	files := fstest.MapFS{"model": {Data: []byte("#!/bin/sh\n"), Mode: 0o755}}
	start := func(l Launch) (*Process, error) {
		if err := exec.Command(l.Dir + "/model").Run(); err != nil {
			return nil, err
		}
		return Watch(func() {}, func() error { return nil }), nil
	}
	var workers sync.WaitGroup
	for range 16 {
		workers.Go(func() {
			for range 40 {
				s, err := Open(start, files, Task{})
				if err != nil {
					t.Error(err)
					return
				}
				s.Close()
			}
		})
	}
	workers.Wait()
}
