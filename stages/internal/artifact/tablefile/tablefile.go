// Package tablefile is the folder that a stage of type "table" makes.
package tablefile

import (
	"errors"

	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// Write writes the table in every format.
func Write(task *stage.Task, t *tables.Table) error {
	err := task.WriteJSON("table.json", t)
	for format, ending := range map[string]string{"text": "txt", "markdown": "md", "latex": "tex", "csv": "csv"} {
		text, failed := tables.Write(format, 0, t)
		err = errors.Join(err, failed, task.Write("table."+ending, []byte(text)))
	}
	return err
}
