package remote

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"runexp/pipeline/internal/store"
)

// Format is the version of the layout below, and of the records in it. A later version of runexp may
// add objects and fields without raising it. testdata/format1 holds a remote that must always open.
const Format = 1

// A remote has these objects:
//
//	runexp-remote.json         the format
//	runexp-index.json          the names in runs, names and kernels, for a host that cannot list
//	files/AB/HASH              the content of a file, under its SHA-256
//	tasks/ROUNDING/AB/KEY      a task's record, with the outline of its result
//	runs/START-HASH            a run's record, compressed with gzip
//	names/NAME                 which run has a name
//	latest/ROUNDING/HASH       the run that was pushed last, by the hash of its experiment's name
//	kernels/ROUNDING           nothing; it says that results of this rounding have been pushed
//	pushing/TOKEN              nothing; it says that a push is going
//	pruning/TOKEN              the same for gc
//	tmp/TOKEN.part             in a folder, an object that is being written
//
// A push writes files before the records that refer to them, and gc removes them in the opposite order.
const (
	markerName    = "runexp-remote.json"
	indexName     = "runexp-index.json"
	filesFolder   = "files"
	tasksFolder   = "tasks"
	runsFolder    = "runs"
	namesFolder   = "names"
	latestFolder  = "latest"
	kernelsFolder = "kernels"
	pushingFolder = "pushing"
	pruningFolder = "pruning"
	partsFolder   = "tmp"
)

// ours matches the names of the objects that gc may remove. A folder or a bucket may hold other things too.
var ours = regexp.MustCompile(`^((files|tasks/[\w-]+)/[0-9a-f]{2}/[0-9a-f]{64}|runs/\d{8}T\d{6}Z-[0-9a-f]{16}|names/[\w.-]+|kernels/[\w-]+|` +
	`(pushing|pruning)/[a-z2-7]{16}|tmp/[a-z2-7]{16}\.part)$`)

// The most bytes that a record may have, and that a run's may have once it is decompressed.
const (
	maxRecord = 64 << 20
	maxRun    = 512 << 20
)

func fileName(hash string) string { return filesFolder + "/" + hash[:2] + "/" + hash }

func taskName(rounding, key string) string {
	return tasksFolder + "/" + rounding + "/" + key[:2] + "/" + key
}

var indexed = []string{runsFolder, namesFolder, kernelsFolder}

// indexOf returns the index of a remote that has some objects.
func indexOf(names []string) []byte {
	listed := slices.DeleteFunc(append([]string{}, names...), func(name string) bool {
		return !slices.Contains(indexed, top(name)) || !ours.MatchString(name)
	})
	slices.Sort(listed)
	return []byte(store.JSON(listed) + "\n")
}

var arithmetic = regexp.MustCompile(`\w+/(\w+)(/v\d)?, (avx|[a-z]+)\w* kernels`)

// Rounding names the arithmetic of a machine, from its description. Machines of one rounding give
// the same bits. It depends on the architecture, on whether Go fuses products with sums, and on the
// kernels, of which those for AVX2 and AVX-512 agree.
func Rounding(machine string) string {
	parts := arithmetic.FindStringSubmatch(machine)
	switch {
	case parts == nil:
		return "unknown"
	case parts[2] != "":
		return parts[1] + "-fused-" + parts[3]
	}
	return parts[1] + "-" + parts[3]
}

// Damage says that one object cannot be used, although the remote answers.
type Damage struct{ Name, Problem string }

func (d *Damage) Error() string { return d.Name + " " + d.Problem }

// IsDamage reports whether err concerns one object, and not the remote as a whole.
func IsDamage(err error) bool { return errors.As(err, new(*Damage)) }

// An envelope holds a record with the hash of its text, so that any change to it shows.
type envelope struct {
	Sum    string          `json:"sha256"`
	Record json.RawMessage `json:"record"`
}

func seal(record any) []byte {
	text := store.JSON(record)
	return fmt.Appendf(nil, "{\"sha256\":\"%x\",\"record\":%s}\n", sha256.Sum256([]byte(text)), text)
}

// A checker is a record that can tell whether it makes sense under a name.
type checker interface{ check(name string) error }

func unseal(name string, data []byte, record checker) error {
	var e envelope
	if json.Unmarshal(data, &e) != nil || e.Sum != fmt.Sprintf("%x", sha256.Sum256(e.Record)) {
		return &Damage{name, "is damaged"}
	}
	err := json.Unmarshal(e.Record, record)
	if err == nil {
		err = record.check(name)
	}
	if err != nil {
		return &Damage{name, "is refused: " + err.Error()}
	}
	return nil
}

// task is a store.Task as a remote holds it.
type task struct {
	Key      string  `json:"key"`
	Kind     string  `json:"kind"`
	Options  string  `json:"options"`
	Inputs   string  `json:"inputs"`
	Code     string  `json:"code"`
	Children string  `json:"children"`
	Result   string  `json:"result"`
	Bytes    int64   `json:"bytes"`
	Warnings string  `json:"warnings"`
	Seconds  float64 `json:"seconds"`
	Run      int64   `json:"-"`
	Computed string  `json:"computed"`
	Version  string  `json:"version"`
	Machine  string  `json:"machine"`
}

func (t *task) check() error {
	if !store.IsHash(t.Key) || !store.IsHash(t.Result) || t.Bytes < 0 || t.Seconds < 0 {
		return errors.New("a task has no valid key or result")
	}
	return cmp.Or(json.Unmarshal([]byte(t.Children), new(map[string]string)), json.Unmarshal([]byte(t.Warnings), new([]string)))
}

// provisional reports whether the result serves only the history, and must not be reused.
func (t *task) provisional() bool { return strings.Contains(t.Children, `"!provisional":`) }

type taskRecord struct {
	Task    task          `json:"task"`
	Outline store.Outline `json:"outline"`
}

func (r *taskRecord) check(name string) error {
	switch err := r.Task.check(); {
	case err != nil:
		return err
	case name != taskName(Rounding(r.Task.Machine), r.Task.Key):
		return errors.New("it is the record of another task")
	case r.Outline.Files.Hash() != r.Task.Result:
		return errors.New("its files are not those of its result")
	}
	return nil
}

type nameRecord struct {
	Name string `json:"name"`
	Run  string `json:"run"`
	// Given is in nanoseconds since 1970. Of two runs that were given one name, the later keeps it.
	Given int64 `json:"given"`
}

func (r *nameRecord) check(name string) error {
	if name != namesFolder+"/"+r.Name || !store.IsRunName(r.Name) {
		return errors.New("it is not the record of this name")
	}
	return nil
}
