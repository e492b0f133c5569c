package remote

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"runexp/pipeline/internal/store"
)

// A runRecord is all that the history knows of a run, so that one request pulls it.
type runRecord struct {
	Started string  `json:"started"`
	Instant int64   `json:"instant"`
	Seconds float64 `json:"seconds"`
	Status  string  `json:"status"`
	Command string  `json:"command"`
	Version string  `json:"version"`
	Machine string  `json:"machine"`

	Experiments []experiment `json:"experiments"`
	RunTasks    []runTask    `json:"run_tasks"`
	Tasks       []task       `json:"tasks"`
	// Results has an outline for each result of the tasks, and for the files of each experiment.
	Results map[string]store.Outline `json:"results"`
}

type experiment struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	YAML  string `json:"yaml"`
	// Commit is that of git, and Dirty is set if the files differed from it.
	Commit string `json:"commit,omitempty"`
	Dirty  bool   `json:"dirty,omitempty"`
	// Result holds the files that the experiment names. Dir, and the path of each file that is not shipped, lie inside it.
	Result string                     `json:"result"`
	Dir    string                     `json:"dir"`
	Files  map[string]store.NamedFile `json:"files"`
}

// runTask is a store.RunTask as a remote holds it.
type runTask struct {
	ID         int     `json:"id"`
	Experiment string  `json:"experiment"`
	Stage      string  `json:"stage"`
	At         string  `json:"at"`
	Kind       string  `json:"kind"`
	Needs      string  `json:"needs"`
	Status     string  `json:"status"`
	Reason     string  `json:"reason"`
	Key        string  `json:"key"`
	Result     string  `json:"result"`
	Seconds    float64 `json:"seconds"`
	Report     *string `json:"report,omitempty"`
}

// runName is the same in every store that has the run, though its number is not.
func runName(r store.Run) string {
	started, _ := time.Parse(time.RFC3339, r.Started)
	sum := sha256.Sum256([]byte(store.JSON([]any{r.Started, r.Seconds, r.Command, r.Version, r.Machine})))
	return fmt.Sprintf("%s/%s-%.8x", runsFolder, started.UTC().Format("20060102T150405Z"), sum[:])
}

func (r *runRecord) run() store.Run {
	return store.Run{Started: r.Started, Seconds: r.Seconds, Status: r.Status, Command: r.Command, Version: r.Version, Machine: r.Machine}
}

// check looks hardest at the names from which show, export and verify make paths.
func (r *runRecord) check(name string) error {
	if _, err := time.Parse(time.RFC3339, r.Started); err != nil || name != runName(r.run()) || !slices.Contains([]string{"done", "failed", "interrupted", "killed"}, r.Status) {
		return errors.New("it is not the record of this run")
	}
	for hash, outline := range r.Results {
		if outline.Files.Hash() != hash {
			return errors.New("a result does not match its list of files")
		}
	}
	seen := map[string]bool{}
	for _, e := range r.Experiments {
		inside := store.IsInside(e.Name) && !strings.Contains(e.Name, "/") && store.IsHash(e.Result) && store.IsInside(e.Dir)
		for _, file := range e.Files {
			inside = inside && store.IsInside(file.Path) && store.IsHash(file.Hash)
		}
		if !inside || seen[e.Name] {
			return fmt.Errorf("the experiment %.100q is listed twice, or has a name that leads out of its folder", e.Name)
		}
		seen[e.Name] = true
	}
	for _, t := range r.RunTasks {
		sound := seen[t.Experiment] && store.IsInside(t.Stage) && (t.Key == "" || store.IsHash(t.Key)) && (t.Result == "" || store.IsHash(t.Result))
		if !sound || json.Unmarshal([]byte(t.At), new(map[string]any)) != nil || json.Unmarshal([]byte(t.Needs), new([]int)) != nil {
			return fmt.Errorf("task %d has a name, a key or a result that is not valid", t.ID)
		}
		// What show prints must be what verify --rerun repeats.
		if outline, sent := r.Results[t.Result]; sent && t.Report != nil {
			hash := fmt.Sprintf("%x", sha256.Sum256([]byte(*t.Report)))
			if !slices.ContainsFunc(outline.Files, func(e store.Entry) bool { return e.Hash == hash }) {
				return fmt.Errorf("the table of task %d is not that of its result", t.ID)
			}
		}
	}
	for _, t := range r.Tasks {
		if err := t.check(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Remote) readRun(ctx context.Context, name string) (*runRecord, error) {
	data, err := r.read(ctx, name, maxRun)
	if err != nil {
		return nil, err
	}
	text, err := expand(data)
	if err != nil {
		return nil, &Damage{name, "is damaged: " + err.Error()}
	}
	record := &runRecord{}
	return record, unseal(name, text, record)
}

// expand decompresses no more than the size that the last four bytes of a gzip file state.
func expand(data []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	stated := int64(binary.LittleEndian.Uint32(data[len(data)-4:]))
	if stated > maxRun {
		return nil, fmt.Errorf("it states more than the limit of %d MiB", maxRun>>20)
	}
	text, err := io.ReadAll(io.LimitReader(reader, stated+1))
	if int64(len(text)) > stated {
		return nil, errors.New("it expands past its stated size")
	}
	return text, err
}

func (r *Remote) writeRun(ctx context.Context, record *runRecord) error {
	text := seal(record)
	if len(text) > maxRun {
		return fmt.Errorf("the run's record is larger than the limit of %d MiB; run the experiment in parts", maxRun>>20)
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(text)
	if err := errors.Join(err, w.Close()); err != nil {
		return err
	}
	return r.write(ctx, runName(record.run()), packed.Bytes())
}
