package bind

import (
	"runexp/pipeline/internal/environment"
	"runexp/pipeline/internal/graph"
)

// AddEnvironment puts the output of a stage's environment command, if it has one, in a task's key.
func (c Context) AddEnvironment(t *Task, s *graph.Stage) error {
	script := s.Environment()
	if script == nil {
		return nil
	}
	dir := ""
	if source := script.Pos.Source; source != nil && source.FS == nil {
		dir = source.Dir
	}
	description, err := c.Probes.Describe(script.Text, dir)
	if err != nil {
		t.Unread = true
		return script.Errorf("%v", err)
	}
	t.Contents[environment.Entry] = description
	return nil
}
