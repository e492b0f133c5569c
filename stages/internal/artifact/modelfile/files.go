package modelfile

import (
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"runexp/pipeline/stage"
)

// KeepFiles copies the files that a model's options name into its folder, so that it can forecast
// wherever that folder goes.
func KeepFiles(t *stage.Task, files []stage.File) error {
	for i, file := range files {
		tree, root := file.FS, file.Path
		if tree == nil {
			tree, root = os.DirFS(filepath.Dir(root)), filepath.Base(root)
		}
		if err := keep(t, tree, root, stage.FileName(i)); err != nil {
			return err
		}
	}
	return nil
}

// Attach gives the task's log and its variables to a model that runs in another process.
func Attach(t *stage.Task, trainer any) {
	if external, ok := trainer.(interface{ Attach(io.Writer, []string) }); ok {
		external.Attach(t.Log, t.Environ())
	}
}

// keep copies a file or a folder, and follows links. Like a key, it passes over .git and __pycache__.
func keep(t *stage.Task, tree fs.FS, from, to string) error {
	info, err := fs.Stat(tree, from)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		content, err := fs.ReadFile(tree, from)
		if err == nil {
			err = t.Write(to, content)
		}
		if err == nil && info.Mode()&0o100 != 0 {
			err = os.Chmod(filepath.Join(t.Out, to), 0o755)
		}
		return err
	}
	entries, err := fs.ReadDir(tree, from)
	if err == nil {
		err = os.MkdirAll(filepath.Join(t.Out, to), 0o777)
	}
	for _, entry := range entries {
		if name := entry.Name(); err == nil && name != ".git" && name != "__pycache__" {
			err = keep(t, tree, path.Join(from, name), path.Join(to, name))
		}
	}
	return err
}

// KeptFiles returns the files that KeepFiles put in a folder.
func (a About) KeptFiles(folder string) (files []stage.File) {
	for i := range a.Files {
		files = append(files, stage.File{Path: filepath.Join(folder, stage.FileName(i))})
	}
	return files
}

// WithPaths returns canonical options with the path of each file in place of its name.
func WithPaths(options json.RawMessage, files []stage.File) json.RawMessage {
	quoted := func(text string) []byte {
		q, _ := json.Marshal(text) // text is always JSON
		return q
	}
	for i, file := range files {
		options = bytes.ReplaceAll(options, quoted(stage.FileName(i)), quoted(file.Path))
	}
	return options
}
