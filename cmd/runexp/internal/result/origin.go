package result

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline"
	"runexp/pipeline/history"
)

// An Origin says where a saved result came from, in enough detail to explain a difference.
type Origin struct {
	// Commit is the version of runexp: a release, or the commit that it was built from.
	Commit  string `json:"commit"`
	Machine string `json:"machine"`
	Started string `json:"started"`
	// Seconds is how long the run took. TaskSeconds adds up its tasks, whenever they were computed.
	Seconds     float64 `json:"seconds"`
	TaskSeconds float64 `json:"task_seconds"`
	Stages      []Stage `json:"stages"`
	// Files holds the hash of each file, by experiment and then by path.
	Files map[string]map[string]string `json:"files"`
	// Git holds the state of each experiment's folder, where that was in a repository.
	Git map[string]Checkout `json:"git,omitempty"`
	// Experiments holds each as it was run, so that a later run can tell whether it measures the same.
	Experiments map[string]string `json:"experiments,omitempty"`

	// Status and Tasks are known only for a run in the store.
	Status string          `json:"-"`
	Tasks  []pipeline.Task `json:"-"`
}

// A Stage sums up the tasks of one stage. Each text lists the values that occur among them.
type Stage struct {
	Experiment string            `json:"experiment"`
	Name       string            `json:"name"`
	Tasks      int               `json:"tasks"`
	Seconds    float64           `json:"seconds"`
	Options    map[string]string `json:"options,omitempty"`
	Code       map[string]string `json:"code,omitempty"`
	// Environment is what the stage's environment command printed.
	Environment string `json:"environment,omitempty"`
	// Data identifies the results of a stage that has no inputs.
	Data string `json:"data,omitempty"`
	// Parts is set in a result that was made in parts. It has the mean seconds of a task in each,
	// by its place, as in "dataset=drive model=rnn,lstm".
	Parts map[string]float64 `json:"parts,omitempty"`
}

// sets collects the values that each name takes.
type sets map[string]map[string]bool

func (s sets) add(values map[string]string, width int) {
	for name, v := range values {
		if s[name] == nil {
			s[name] = map[string]bool{}
		}
		s[name][v[:min(len(v), width)]] = true
	}
}

// texts lists each name's values, or if they are long, their start and a hash.
func (s sets) texts() map[string]string {
	out := map[string]string{}
	for name, values := range s {
		text := strings.Join(slices.SortedFunc(maps.Keys(values), func(a, b string) int {
			if len(a) != len(b) {
				return len(a) - len(b)
			}
			return strings.Compare(a, b)
		}), ", ")
		if len(text) > 80 {
			text = fmt.Sprintf("%.50s… (%.4x)", text, sha256.Sum256([]byte(text)))
		}
		out[name] = text
	}
	return out
}

// ExperimentsOf returns the YAML of a run's experiments, by their names.
func ExperimentsOf(run *pipeline.Run) map[string]string {
	all := map[string]string{}
	for _, e := range run.Experiments {
		all[e.Name] = e.YAML
	}
	return all
}

// OriginOf reads the provenance of a run's tasks.
func OriginOf(s *history.Store, run *pipeline.Run) (*Origin, error) {
	// A saved result is passed around, so it does not name the host.
	machine, _, _ := strings.Cut(run.Machine, ", on ")
	o := &Origin{Commit: run.Version, Machine: machine, Started: run.Started, Status: run.Status, Seconds: tenths(run.Seconds), Experiments: ExperimentsOf(run), Git: Checkouts(run)}
	var err error
	if o.Files, err = s.Files(run.ID); err != nil {
		return nil, err
	}
	if o.Tasks, err = s.Tasks(run.ID); err != nil {
		return nil, err
	}
	type totals struct {
		Stage
		options, code, data sets
	}
	var order []*totals
	stages, seen := map[[2]string]*totals{}, map[string]bool{}
	for _, t := range o.Tasks {
		name := [2]string{t.Experiment, t.Stage}
		if stages[name] == nil {
			stages[name] = &totals{Stage{Experiment: t.Experiment, Name: t.Stage}, sets{}, sets{}, sets{}}
			order = append(order, stages[name])
		}
		p, err := s.Provenance(t.Key)
		if err != nil {
			return nil, err
		}
		stage := stages[name]
		stage.Tasks++
		if p == nil || t.Result == "" {
			continue
		}
		stage.options.add(p.Options, math.MaxInt)
		stage.code.add(p.Code, 12)
		stage.Environment = p.Environment
		if len(t.Needs) == 0 && !t.Requested() {
			stage.data.add(map[string]string{"": t.Result}, 12)
		}
		if !seen[t.Key] {
			seen[t.Key], stage.Seconds = true, stage.Seconds+t.Seconds
		}
	}
	for _, stage := range order {
		o.TaskSeconds += stage.Seconds
		stage.Options, stage.Code, stage.Data, stage.Seconds = stage.options.texts(), stage.code.texts(), stage.data.texts()[""], tenths(stage.Seconds)
		o.Stages = append(o.Stages, stage.Stage)
	}
	o.TaskSeconds = tenths(o.TaskSeconds)
	return o, nil
}

func tenths(seconds float64) float64 { return math.Round(seconds*10) / 10 }
