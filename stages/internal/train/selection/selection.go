package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

// Kind is the stage. Its result has the type of what it passes on.
var Kind = &stage.Kind{
	Name: "select", Summary: "pick among the gathered runs or models by their validation score",
	Defaults: &Select{By: "rmse"},
}

const valuesFile = "values.json"

// Select offers the winner's axis values as $stage.at.AXIS, and its score as $stage.score.
type Select struct {
	Scores      []stage.Input `json:"scores" takes:"scores" failed:"ok" required:"true" help:"the candidates' validation scores, gathered with over"`
	From        []stage.Input `json:"from" failed:"ok" help:"results on the same axes, such as fits or test scores; the winner's becomes this stage's"`
	By          string        `json:"by" help:"the metric to compare"`
	Pick        string        `json:"pick" choices:"min,max" help:"which end of the metric wins; by default its best, which for coverage is nearest to 0.95. State it for a metric of your own"`
	Average     []string      `json:"average" help:"gathered axes, such as run or fold, over which a candidate's scores are averaged"`
	Unvalidated bool          `json:"unvalidated" help:"accept scores that do not come from holdout data; tables then say so"`
}

// Cheap keeps it off a cluster.
func (s *Select) Cheap() {}

// Check finds the names that the scores will not have.
func (s *Select) Check() error {
	slices.Sort(s.Average)
	s.Average = slices.Compact(s.Average)
	if len(s.Scores) == 0 || len(s.Scores[0].At) == 0 {
		return stage.Blame("scores", "there is nothing to pick among: name the candidates' axes beside uses, as in over: [units]")
	}
	gathered := axes(s.Scores)
	for _, axis := range s.Average {
		if !slices.Contains(gathered, axis) {
			return stage.Blame("average", "%q is not among the axes of over%s", axis, stage.Suggest(axis, gathered))
		}
	}
	if len(s.Average) == len(gathered) {
		return stage.Blame("average", "that averages over every gathered axis, and leaves nothing to pick among")
	}
	for _, axis := range axes(s.From) {
		if !slices.Contains(gathered, axis) {
			return stage.Blame("from", "it has the axis %s, which the scores do not have", axis)
		}
	}
	return scores.Expect(s.Scores).CheckMetrics("by", s.By)
}

func axes(inputs []stage.Input) []string {
	names := map[string]any{}
	for _, in := range inputs {
		maps.Copy(names, in.At.Map())
	}
	return slices.Sorted(maps.Keys(names))
}

// A candidate is the scores that differ only on the averaged axes.
type candidate struct {
	at      stage.Coordinates
	entries []scores.Entry
	mean    tables.Cell
}

// loss puts a candidate that diverged after all that did not, and one that failed last.
func (s *Select) loss(c *candidate) float64 {
	switch {
	case c.mean.Status == "failed":
		return math.Inf(1)
	case c.mean.Value == nil:
		return math.MaxFloat64
	}
	return cmp.Or(scores.Direction(s.Pick), scores.Best(c.entries, s.By)).Loss(*c.mean.Value)
}

// Run picks the best candidate, or the first of equals.
func (s *Select) Run(_ context.Context, t *stage.Task) error {
	candidates, validated, err := s.read(t)
	if err != nil {
		return err
	}
	best := slices.MinFunc(candidates, func(a, b *candidate) int { return cmp.Compare(s.loss(a), s.loss(b)) })
	values := map[string]any{"at": best.at.Map(), "score": nil}
	switch {
	case best.mean.Status == "failed":
		first := slices.IndexFunc(s.Scores, func(in stage.Input) bool { return in.Failure != "" })
		return fmt.Errorf("every candidate failed; %s: %s", s.Scores[first].At, s.Scores[first].Failure)
	case best.mean.Value == nil:
		t.Warn(fmt.Sprintf("no candidate has a validation score that did not diverge, so %s is picked for coming first", best.at))
	default:
		values["score"] = *best.mean.Value
	}
	fmt.Fprintf(t.Log, "picked %s, with %s %v\n", best.at, s.By, values["score"])

	remarks, offered, err := s.passOn(t, best.at)
	if err != nil {
		return err
	}
	picked := strings.Join(slices.Sorted(maps.Keys(best.at.Map())), " and ")
	picked = strings.Replace(picked, " and ", ", ", max(len(best.at)-2, 0))
	if validated {
		remarks.Notes = append(remarks.Notes, fmt.Sprintf("The choice of %s goes by %s on validation data.", picked, s.By))
	} else {
		remarks.Notes = append(remarks.Notes, fmt.Sprintf("The choice of %s goes by %s on scores that %s.", picked, s.By, taint(candidates, &remarks)))
	}
	if note := unlikeSamples(candidates); note != "" {
		t.Warn(note)
		remarks.Notes = append(remarks.Notes, note)
	}
	if s.Pick == "" && scores.Best(best.entries, s.By) == metric.Unknown {
		t.Warn(fmt.Sprintf("the direction of %s is not known, and the least was picked; add pick: min if that is right, or pick: max", s.By))
		remarks.Notes = append(remarks.Notes, fmt.Sprintf("The least %s was picked, although its direction is not stated.", s.By))
	}
	maps.Copy(offered, values)
	return errors.Join(remarks.Write(t), t.WriteJSON(valuesFile, offered))
}

// read returns the candidates in the order of their axes, and whether all were scored on validation data.
func (s *Select) read(t *stage.Task) (candidates []*candidate, validated bool, err error) {
	byPlace, validated := map[string]*candidate{}, true
	for _, in := range s.Scores {
		at := slices.DeleteFunc(slices.Clone(in.At), func(c stage.Coordinate) bool { return slices.Contains(s.Average, c.Axis) })
		place := fmt.Sprintf("%#v", at)
		if byPlace[place] == nil {
			byPlace[place] = &candidate{at: at}
			candidates = append(candidates, byPlace[place])
		}
		e, err := scores.ReadWhole(in, s.By)
		if err != nil {
			return nil, false, fmt.Errorf("the scores of %s: %w", in.At, err)
		}
		byPlace[place].entries = append(byPlace[place].entries, e)
		if e.Failed() {
			t.Warn(fmt.Sprintf("%s failed, and cannot be picked", in.At))
			continue
		}
		validated = validated && e.Validation
		if !validated && !s.Unvalidated {
			return nil, false, refusal(in, e.Notes)
		}
	}
	for _, c := range candidates {
		c.mean = scores.Mean(c.entries, s.By)
	}
	return candidates, validated, nil
}

// taint marks a result as resting on scores that are not of validation data, and says what they are.
func taint(candidates []*candidate, remarks *notes.Notes) string {
	remarks.Validation = false
	inSample := true
	for _, c := range candidates {
		for _, e := range c.entries {
			remarks.Test = remarks.Test || e.Test
			inSample = inSample && (e.Failed() || e.Validation || e.InSample != "" && !e.Test)
		}
	}
	if inSample {
		return "may be in-sample"
	}
	return "may have seen the test part"
}

func refusal(in stage.Input, remarks notes.Notes) error {
	const remedy = "fit and forecast on the result of one holdout stage, or set unvalidated: true"
	if err := remarks.Tainted(); err != nil {
		return fmt.Errorf("the scores of %s are not of validation data: %w; %s", in.At, err, remedy)
	}
	return fmt.Errorf("the scores of %s are not of validation data: %s", in.At, remedy)
}

// passOn copies the winner's result in From, or else its scores, and returns its notes and
// values. A winner that has several, on the averaged axes, passes on only the values that they share.
func (s *Select) passOn(t *stage.Task, at stage.Coordinates) (remarks notes.Notes, values map[string]any, err error) {
	from := s.From
	if len(from) == 0 {
		from = s.Scores
	}
	winners := slices.DeleteFunc(slices.Clone(from), func(in stage.Input) bool {
		return slices.ContainsFunc(in.At, func(c stage.Coordinate) bool {
			return !slices.Contains(s.Average, c.Axis) && c.Value != at.Get(c.Axis)
		})
	})
	if len(winners) == 0 {
		return remarks, nil, fmt.Errorf("from has no result for the winner, %s", at)
	}
	for i, in := range winners {
		if in.Failure != "" {
			return remarks, nil, fmt.Errorf("the winner, %s, failed: %s", in.At, in.Failure)
		}
		own := map[string]any{}
		if err := in.ReadJSON(valuesFile, &own); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return remarks, nil, err
		}
		if i == 0 {
			values = own
		}
		keepShared(values, own)
	}
	if len(winners) > 1 {
		return remarks, values, nil
	}
	if err := os.CopyFS(t.Out, os.DirFS(winners[0].Dir)); err != nil {
		return remarks, nil, fmt.Errorf("copying the winner's result, which must be a whole one: %w", err)
	}
	remarks, err = notes.Read(winners[0])
	return remarks, values, err
}

// keepShared deletes from a, at any depth, what b does not have too.
func keepShared(a, b map[string]any) {
	maps.DeleteFunc(a, func(name string, v any) bool {
		inner, isMap := v.(map[string]any)
		if other, both := b[name].(map[string]any); isMap && both {
			keepShared(inner, other)
			return false
		}
		return !reflect.DeepEqual(v, b[name])
	})
}
