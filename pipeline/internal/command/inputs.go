package command

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// An indexEntry describes one subfolder of a gathered input.
type indexEntry struct {
	Path string         `json:"path"`
	At   map[string]any `json:"at"`
}

// copyInputs lays the inputs out under dir, and adds their paths to variables.
func (c *Command) copyInputs(dir string, variables map[string]string) error {
	for name, in := range c.Single {
		variables[name] = filepath.Join(dir, name)
		if info, err := os.Stat(in.Dir); err == nil && !info.IsDir() {
			variables[name] = filepath.Join(dir, name, filepath.Base(in.Dir))
		}
		if err := copyResult(in.Dir, variables[name]); err != nil {
			return err
		}
	}
	for name, list := range c.Gathered {
		variables[name] = filepath.Join(dir, name)
		index := make([]indexEntry, len(list))
		width := len(strconv.Itoa(len(list)))
		for i, in := range list {
			// Equal widths make a shell's * give them in order.
			number := strconv.Itoa(i + 1)
			index[i] = indexEntry{Path: "0000000"[:width-len(number)] + number, At: in.At.Map()}
			if err := copyResult(in.Dir, filepath.Join(variables[name], index[i].Path)); err != nil {
				return err
			}
		}
		text, err := json.Marshal(index)
		if err == nil {
			err = os.WriteFile(filepath.Join(variables[name], "index.json"), append(text, '\n'), 0o444)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// copyResult copies a file or a folder. Its files are read-only, and stay executable if they were.
func copyResult(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := to + path[len(from):]
		if entry.IsDir() {
			return os.MkdirAll(target, 0o777)
		}
		source, err := os.Open(path)
		if err != nil {
			return err
		}
		defer source.Close()
		info, err := source.Stat()
		if err != nil {
			return err
		}
		if info.Mode()&0o111 != 0 {
			// A process that starts meanwhile would inherit the open file, and running the copy would fail with "text file busy".
			syscall.ForkLock.RLock()
			defer syscall.ForkLock.RUnlock()
		}
		copied, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o444|info.Mode()&0o111)
		if err != nil {
			return err
		}
		_, err = io.Copy(copied, source)
		return errors.Join(err, copied.Close())
	})
}
