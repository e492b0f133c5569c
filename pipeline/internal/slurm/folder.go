package slurm

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"runexp/pipeline/internal/fingerprint"
	"runexp/pipeline/internal/store"
)

// format is the version of a folder's layout and files. Folders of another are left alone.
const format = 1

// A task's file moves through these parts of a folder, named by its key. Each move is a
// rename, so that one worker alone gets a task, and a crash leaves it in some part.
const (
	todo      = "todo"      // orders
	taken     = "taken"     // orders, as KEY.JOB
	done      = "done"      // receipts
	collected = "collected" // receipts that a run has read, but perhaps not yet recorded
)

// A folder holds all the state of a pool, under store/slurm. Its name is that of the pool's jobs.
type folder string

// A poolConfig tells workers, and a run that adopts them, what a pool is.
type poolConfig struct {
	Request request
	// Linger is how long a worker waits for a further task, and Tick how often it looks.
	Linger, Tick time.Duration
	// Lag is how long a file from another machine may stay unseen.
	Lag time.Duration
}

func folderName(run int64) string { return fmt.Sprintf("runexp%d-%d-%s", format, run, store.Token()) }

// run returns the run that made the folder, or false if it is not of our format.
func (f folder) run() (int64, bool) {
	rest, ok := strings.CutPrefix(f.name(), fmt.Sprintf("runexp%d-", format))
	number, _, _ := strings.Cut(rest, "-")
	run, err := strconv.ParseInt(number, 10, 64)
	return run, ok && err == nil
}

func (f folder) name() string { return filepath.Base(string(f)) }

func (f folder) path(parts ...string) string {
	return filepath.Join(append([]string{string(f)}, parts...)...)
}

func (f folder) log(job string) string { return f.path("logs", job+".log") }

// files returns the store that the folder is in.
func (f folder) files() store.Files { return store.Files{Dir: f.path("..", "..", "..")} }

func (f folder) create(c poolConfig) error {
	for _, part := range []string{todo, taken, done, collected, "logs", "work"} {
		if err := os.MkdirAll(f.path(part), 0o777); err != nil {
			return err
		}
	}
	return write(f.path("charter"), c)
}

// list returns the names in a part, without files that are being written.
func (f folder) list(part string) (names []string, err error) {
	entries, err := os.ReadDir(f.path(part))
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// A census says where a folder's tasks are, by their keys.
type census struct {
	todo, done map[string]bool
	// taken holds the ID of each task's job.
	taken map[string]string
}

// census reads the parts in the order in which tasks move, so that it misses none on the move.
func (f folder) census() (census, error) {
	c := census{map[string]bool{}, map[string]bool{}, map[string]string{}}
	for _, part := range []string{todo, taken, done} {
		names, err := f.list(part)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return c, err
		}
		for _, name := range names {
			switch key, job, _ := strings.Cut(name, "."); part {
			case todo:
				c.todo[key] = true
			case taken:
				c.taken[key] = job
			default:
				c.done[key] = true
			}
		}
	}
	return c, nil
}

func (c census) holds(key string) bool { return c.todo[key] || c.done[key] || c.taken[key] != "" }
func (c census) empty() bool           { return len(c.todo)+len(c.taken)+len(c.done) == 0 }

// write uses gob, which unlike JSON keeps the types of axis values, and paths that are not UTF-8.
func write(path string, v any) error {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(v); err != nil {
		return err
	}
	return store.WriteFile(path, data.Bytes())
}

func read(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(into); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// copyProgram copies the running program, so that a rebuild cannot change it under waiting jobs.
func copyProgram(to string) error {
	source, err := fingerprint.OpenExecutable()
	if err != nil {
		return err
	}
	defer source.Close()
	copied, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o777)
	if err != nil {
		return err
	}
	_, err = io.Copy(copied, source)
	return errors.Join(err, copied.Close())
}
