// Package scores reads the metrics.json of results, and summarises them over runs.
package scores

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/samples"
)

// Makes is the type of the result.
const Makes = "scores"

// An Entry is the scores of one task, or of one part of it.
type Entry struct {
	// From is the task. If it failed, there are no metrics.
	From stage.Input
	// Part holds the axes that the task itself gives, such as step. At holds all axes.
	Part, At map[string]any
	// Metrics are nil where a simulation diverged.
	Metrics map[string]*float64
	notes.Notes
	// Samples identifies the true values that were scored, as in tables.Cell, and Reach is the
	// furthest step ahead among them.
	Samples string
	Reach   int

	set        samples.Set
	directions Directions
}

// Failed reports whether the task failed.
func (e Entry) Failed() bool { return e.From.Failure != "" }

// NewEntry returns an entry without metrics.
func NewEntry(in stage.Input, part map[string]any) Entry {
	e := Entry{From: in, Part: part, At: in.At.Map()}
	maps.Copy(e.At, part)
	return e
}

// Read returns an entry for each part of each result, in order. A task that failed gets the
// parts that the others have.
func Read(inputs ...stage.Input) ([]Entry, error) {
	var parts []map[string]any
	read, seen := make([][]Entry, len(inputs)), map[string]bool{}
	for i, in := range inputs {
		if in.Failure != "" {
			continue
		}
		var err error
		if read[i], err = readOne(in); err != nil {
			return nil, fmt.Errorf("the scores of %s: %w", cmp.Or(in.At.String(), "the only task"), err)
		}
		for _, e := range read[i] {
			if key := Key(e.Part); !seen[key] {
				seen[key], parts = true, append(parts, e.Part)
			}
		}
	}
	if parts == nil {
		parts = append(parts, nil)
	}
	for i, in := range inputs {
		if in.Failure == "" {
			continue
		}
		for _, part := range parts {
			read[i] = append(read[i], NewEntry(in, part))
		}
	}
	entries := slices.Concat(read...)
	preferOwn(entries)
	shareDirections(entries)
	return entries, nil
}

func readOne(in stage.Input) ([]Entry, error) {
	parts, err := stage.ReadMetrics(in.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("it has no %s", stage.MetricsFile)
	}
	remarks, unread := notes.Read(in)
	directions, undirected := readDirections(in)
	sets, damaged := samples.Read(in)
	entries := make([]Entry, len(parts))
	for i, part := range parts {
		entries[i] = NewEntry(in, part.At)
		entries[i].Metrics, entries[i].Notes, entries[i].directions = part.Metrics, remarks, directions
		set := sets[Key(part.At)]
		entries[i].set, entries[i].Samples, entries[i].Reach = set, samples.Union(set), set.Reach
	}
	return entries, cmp.Or(err, undirected, unread, damaged)
}

// ReadWhole returns the entry that covers a whole result, for a stage that needs one figure
// of a metric from it.
func ReadWhole(in stage.Input, metric string) (Entry, error) {
	if in.Failure != "" {
		return NewEntry(in, nil), nil
	}
	entries, err := readOne(in)
	if err != nil {
		return Entry{}, err
	}
	whole := slices.IndexFunc(entries, func(e Entry) bool { return len(e.Part) == 0 || len(entries) == 1 })
	if whole < 0 {
		return Entry{}, errors.New("they are in parts, and one figure is needed: score without each")
	}
	e := entries[whole]
	if _, has := e.Metrics[metric]; !has {
		return e, fmt.Errorf("there is no metric %q%s", metric, stage.Suggest(metric, slices.Sorted(maps.Keys(e.Metrics))))
	}
	return e, nil
}

// Key is equal for equal values on the axes.
func Key(at map[string]any) string { return samples.Key(at) }

// RivalAxes are the axes whose values a reader takes for rivals on the same problem.
var RivalAxes = []string{"model", "method"}

// And joins words as in "a, b and c".
func And(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}
