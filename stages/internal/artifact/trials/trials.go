// Package trials is the record of its trials that a search leaves in its result.
package trials

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// Makes is the type of a result that holds trials and no model.
const Makes = "trials"

// A Log is trials.json.
type Log struct {
	Metric  string   `json:"metric"`
	Options []string `json:"options"`
	Trials  []Trial  `json:"trials"`
	// Maximised says that a loss is minus the metric.
	Maximised bool `json:"maximised,omitempty"`
	// Validated is false unless every score is known to be of validation data. It is nil for
	// tune, which cuts its own.
	Validated *bool `json:"validated,omitempty"`
}

// A Trial is one setting of the options.
type Trial struct {
	Values map[string]any `json:"values"`
	// Loss is nil where Status is "failed" or "diverged".
	Loss   *float64 `json:"loss"`
	Status string   `json:"status,omitempty"`
	Cause  string   `json:"cause,omitempty"`
}

// Text returns the value of an option as tables show it.
func (t Trial) Text(option string) string {
	switch v := t.Values[option].(type) {
	case map[string]any, []any:
		text, _ := json.Marshal(v) // it came from YAML or JSON
		return string(text)
	default:
		return stage.Text(v)
	}
}

// Heading returns the name of an option's column. A parameter named loss gets space.loss.
func Heading(option string) string {
	if slices.Contains([]string{"trial", "loss", "best", "status"}, option) {
		return "space." + option
	}
	return option
}

// Write writes trials.json, and trials.csv with the best loss so far.
func (l *Log) Write(t *stage.Task) error {
	header := []string{"trial", "loss", "best", "status"}
	for _, option := range l.Options {
		header = append(header, Heading(option))
	}
	w, best := csvfile.New(header...), math.NaN()
	for i, trial := range l.Trials {
		loss, status := math.NaN(), trial.Status
		if trial.Loss != nil {
			loss, status = *trial.Loss, "done"
			if !(best < loss) {
				best = loss
			}
		}
		w.Int(i + 1).Number(loss).Number(best).Text(status)
		for _, option := range l.Options {
			w.Text(trial.Text(option))
		}
		w.End()
	}
	return errors.Join(t.WriteJSON("trials.json", l), t.Write("trials.csv", w.Bytes()))
}

// Read reads trials.json.
func Read(in stage.Input) (l Log, err error) {
	if err = in.ReadJSON("trials.json", &l); errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the input is not the result of tune or search: it has no trials.json")
	}
	return l, err
}
