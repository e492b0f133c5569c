package command

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"runexp/pipeline/stage"
)

func TestKilledGoesByTheSignal(t *testing.T) {
	for script, want := range map[string]bool{
		"kill -KILL $$": true, "kill -TERM $$": true, "exit 137": true, "exit 143": true,
		"kill -USR1 $$": false, "exit 1": false, "exit 9": false, "true": false,
	} {
		err := (&Command{Script: script}).Run(t.Context(), &stage.Task{Out: t.TempDir(), Log: io.Discard})
		if got := Killed(fmt.Errorf("wrapped: %w", err)); got != want {
			t.Errorf("%s: Killed(%v) = %v", script, err, got)
		}
	}
	if Killed(errors.New("the command ended with signal: killed")) {
		t.Error("the wording alone counted")
	}
}
