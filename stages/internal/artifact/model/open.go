package model

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"runexp/pipeline/stage"
)

// Open reads a model from a folder that a user named. An error starts with the folder.
func Open(t *stage.Task, folder string) (*Model, error) {
	info, err := os.Stat(folder)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: there is no such folder", folder)
	case !info.IsDir():
		return nil, fmt.Errorf("%s: a saved model is a folder, and this is a file", folder)
	}
	m, err := Read(t, stage.Input{Dir: folder})
	if err == nil {
		return m, nil
	}
	// A stage that is swept exports a model for each value of its axes.
	for _, pattern := range []string{"*/model.json", "*/*/model.json", "*/*/*/model.json"} {
		if below, _ := fs.Glob(os.DirFS(folder), pattern); len(below) > 0 && filepath.Dir(filepath.Dir(below[0])) != "members" {
			return nil, fmt.Errorf("%s: %w; there is one in %s", folder, err, filepath.Join(folder, filepath.Dir(below[0])))
		}
	}
	return nil, fmt.Errorf("%s: %w", folder, err)
}
