// Package ensemble is the stage that mixes forecasts.
package ensemble

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/metric"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "ensemble", Summary: "mix forecasts, with the mean and variance of the mixture", Makes: forecasts.Makes,
	Defaults: &Ensemble{Power: 4},
}

// Ensemble weights its members equally, or by their errors on validation data. It leaves
// out one that failed or diverged, and never looks at the true outputs of the forecasts.
type Ensemble struct {
	Forecasts       []stage.Input `json:"forecasts" takes:"forecast" failed:"ok" required:"true" help:"the members, as a list or gathered with over"`
	Validation      []stage.Input `json:"validation" takes:"forecast,model" failed:"ok" help:"for each member, its result of tune or its forecast of holdout data; the weights then come from these"`
	Power           float64       `json:"power" min:"0" max:"1000" help:"a weight goes as the validation MSE to minus this power; 0 makes them equal"`
	Weights         []float64     `json:"weights" min:"0" max:"1e100" help:"in place of that, a weight for each member"`
	Trim            *float64      `json:"trim" min:"1" help:"leave out a member that is further from the members' median forecast than this multiple of their median distance, and of their median validation error"`
	Doubt           *float64      `json:"doubt" min:"1" help:"the earlier name of variance_penalty"`
	VariancePenalty *float64      `json:"variance_penalty" min:"1" help:"lower the weight of a member whose own standard deviation is over this multiple of its validation RMSE, unless most members' are"`
	Truth           *stage.Input  `json:"truth" takes:"data" help:"the data that were forecast; a member that is a command needs it"`
}

// Cheap keeps it off a cluster.
func (s *Ensemble) Cheap() {}

// Check pairs the lists.
func (s *Ensemble) Check() error {
	if s.Doubt != nil && s.VariancePenalty != nil {
		return stage.Blame("doubt", "it is the earlier name of variance_penalty, so give only one of them")
	}
	option := "doubt"
	if s.VariancePenalty != nil {
		option, s.Doubt, s.VariancePenalty = "variance_penalty", s.VariancePenalty, nil
	}
	switch n := len(s.Forecasts); {
	case n == 0:
		return stage.Blame("forecasts", "an ensemble needs at least one member")
	case len(s.Validation) > 0 && len(s.Validation) != n:
		return stage.Blame("validation", "there are %d results for %d members", len(s.Validation), n)
	case s.Doubt != nil && len(s.Validation) == 0:
		return stage.Blame(option, "it needs validation")
	case s.Weights != nil && len(s.Weights) != n:
		return stage.Blame("weights", "there are %d weights for %d members", len(s.Weights), n)
	case s.Weights != nil && floats.Sum(s.Weights) == 0:
		return stage.Blame("weights", "they are all zero")
	}
	for i, in := range s.Validation {
		for _, c := range in.At {
			if other := s.Forecasts[i].At.Get(c.Axis); other != nil && other != c.Value {
				return stage.Blame("validation", "result %d is at %s, and its member is at %s", i+1, in.At, s.Forecasts[i].At)
			}
		}
	}
	return nil
}

// A member is one forecast, and what decides its weight.
type member struct {
	mixture.Member
	name           string
	set, validated *forecasts.Set
	loss           float64
}

// Run writes the mixture, the weights, and the same mixture of the validation forecasts.
func (s *Ensemble) Run(_ context.Context, t *stage.Task) error {
	members, given, remarks, err := s.read(t)
	if err != nil {
		return err
	}
	var sets, validated []*forecasts.Set
	for _, m := range members {
		sets, validated = append(sets, m.set), append(validated, m.validated)
	}
	// Only an overlap with the test part is a leak. Validation forecasts are always weighted by their own errors.
	if remarks.Test && given == nil && len(s.Validation) > 0 && validation.Overlaps(validated[0], sets[0]) {
		remarks.Notes = append(remarks.Notes, "An ensemble was weighted on samples that it is scored on.")
		t.Warn("the validation forecasts cover samples of the test part, so the weights have seen it")
	}
	weights := s.weigh(members, given)
	recipe := s.recipe(members, weights)
	mixed, used := mix(sets, recipe)
	w := csvfile.New("member", "validation_mse", "weight")
	for i, m := range members {
		w.Text(m.name).Number(m.loss).Number(used[i]).End()
		if weights[i] > 0 && slices.ContainsFunc(m.set.Origins, func(o forecasts.Origin) bool { return o.Diverged }) {
			t.Warn(fmt.Sprintf("member %s diverged, and is left out where any other did not", m.name))
		}
	}
	err = errors.Join(mixed.Write(t), recipe.Write(t), remarks.Write(t), t.Write("weights.csv", w.Bytes()))
	if len(s.Validation) > 0 && err == nil {
		mixed, _ = mix(validated, recipe)
		return validation.Write(t, mixed)
	}
	return err
}

// read returns the members that did not fail, with their given weights.
func (s *Ensemble) read(t *stage.Task) (members []member, given []float64, remarks notes.Notes, err error) {
	var truth *series.Data
	if s.Truth != nil {
		if truth, err = series.Read(*s.Truth); err != nil {
			return nil, nil, remarks, err
		}
	}
	remarks.Validation = true
	for i, in := range s.Forecasts {
		m, failure := member{Member: mixture.Member{Place: i + 1, At: in.At.String()}, name: fmt.Sprint(i + 1), loss: math.NaN()}, in.Failure
		if len(in.At) > 0 {
			m.name += " (" + in.At.String() + ")"
		}
		if len(s.Validation) > 0 {
			failure = cmp.Or(failure, s.Validation[i].Failure)
		}
		if failure != "" {
			t.Warn(fmt.Sprintf("member %s failed, and is left out: %s", m.name, failure))
			remarks.Notes = append(remarks.Notes, fmt.Sprintf("Member %s of an ensemble failed, and is left out.", m.name))
			continue
		}
		if s.Weights != nil && s.Weights[i] == 0 {
			continue
		}
		own, err := notes.Read(in)
		if err = cmp.Or(err, s.load(&m, i, truth, members)); err != nil {
			return nil, nil, remarks, fmt.Errorf("member %s: %w", m.name, err)
		}
		if truth != nil {
			own.ScoredOn(truth.Validation)
		}
		remarks.Merge(own)
		members = append(members, m)
		if s.Weights != nil {
			given = append(given, s.Weights[i])
		}
	}
	if len(members) == 0 {
		err = errors.New("every member failed")
	}
	return members, given, remarks, err
}

// load reads member i, and compares what it forecasts with the first of the earlier ones.
func (s *Ensemble) load(m *member, i int, truth *series.Data, earlier []member) (err error) {
	if m.set, err = forecasts.Read(s.Forecasts[i], truth); err == nil && len(earlier) > 0 {
		err = alike(m.set, earlier[0].set)
	}
	own, unread := mixture.Read(s.Forecasts[i])
	if err := cmp.Or(err, unread); err != nil {
		return err
	}
	own.Describe(&m.Member)
	if len(s.Validation) == 0 {
		return nil
	}
	if m.validated, err = validation.Read(s.Validation[i]); err == nil && len(earlier) > 0 {
		err = alike(m.validated, earlier[0].validated)
	}
	if err != nil {
		return fmt.Errorf("validation: %w", err)
	}
	// The MSE is in training standard deviations, so that outputs count alike.
	var sum, count float64
	for c, spread := range m.validated.Spread {
		spread = cmp.Or(spread, 1)
		validation.Errors(m.validated, c, func(e, _ float64) { sum, count = sum+(e/spread)*(e/spread), count+1 })
	}
	m.loss = sum / count
	return nil
}

// weigh returns weights that need not sum to 1. A member that diverged on validation data
// gets none, unless they all did.
func (s *Ensemble) weigh(members []member, given []float64) []float64 {
	if given != nil {
		return given
	}
	least := math.Inf(1)
	for _, m := range members {
		if m.loss < least {
			least = m.loss
		}
	}
	weights := make([]float64, len(members))
	for i, m := range members {
		if math.IsInf(least, 1) || m.loss == least {
			weights[i] = 1
		} else if !math.IsNaN(m.loss) {
			weights[i] = math.Pow(least/m.loss, s.Power)
		}
	}
	return weights
}

func (s *Ensemble) recipe(members []member, weights []float64) mixture.Recipe {
	r := mixture.Recipe{Spread: members[0].set.Spread}
	var losses []float64
	for i, m := range members {
		m.Weight = weights[i]
		if s.Doubt != nil && m.loss < math.Inf(1) {
			r.Doubt, r.Power, m.Loss = *s.Doubt, s.Power, m.loss
		}
		r.Members = append(r.Members, m.Member)
		if !math.IsNaN(m.loss) {
			losses = append(losses, m.loss)
		}
	}
	if s.Trim != nil {
		r.Trim = *s.Trim
	}
	if s.Trim != nil && losses != nil {
		r.Usual = min(metric.Median(losses), math.MaxFloat64)
	}
	return r
}
