// Package halving is the stage that chooses among families of models by successive halving.
//
// It spends little on each candidate at first, and more on those that do well:
//
//  1. The families are tried on the first folds, tier by tier from the cheapest. One of a later tier gets
//     a few trials, and the rest of its first trials only if it comes near the best of the earlier tiers.
//  2. The best families try settings next to their best one. Halfway, the worse half of them stop.
//  3. The best trials are validated on twice as many folds, on more samples and with more care, and the best
//     of those go on, until all the folds are used.
//  4. The best of those are weighted by their validation errors, and fitted to the whole training part.
package halving

import (
	"maps"
	"math/bits"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/folds"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "halving", Summary: "search families of models by successive halving on validation data, and mix the best into one model", Makes: model.Makes,
	Defaults: &Halving{
		Seed: 1,
		Validating: Validating{
			Validation: 0.2, Folds: 4, MinValidationSamples: 1200, MinTraining: 0.5, Split: "adaptive", Warmup: series.DefaultWarmup,
			MaxDrift: 0.5, Origins: 8, MaxRunIn: 30_000,
		},
		Searching: Searching{
			ScreeningSamples: 4000, Probe: 2, GiveUp: 1.5,
			Within: 1.5, Slack: 1.5, Samples: 12_000,
		},
		Mixing: Mixing{RefitValues: 450_000, Distinct: 0.35, MinWeight: 0.04, Tolerance: 1.1, Trim: 2, VariancePenalty: 4},
	},
}

// Halving is given the training part alone. Each trial is a cached fit and forecast for each fold.
type Halving struct {
	Data      stage.Input        `json:"data" takes:"data" part:"train" required:"true" help:"the data to learn from"`
	Families  map[string]Family  `json:"families" required:"true" help:"the families to try, each under a name of your choice"`
	Baselines []any              `json:"baselines" named:"true" help:"simple models that are validated on every fold, and may be chosen too; seasonal-naive is tried with each season that the data have"`
	Fixed     map[string]any     `json:"fixed" help:"options for every fit, which are then not searched; a model's own mapping overrides them"`
	Metric    *metric.Definition `json:"metric" help:"the error to minimise, as a built-in metric or a formula; by default rmse with inputs and mae without, or for several outputs nrmse and mase"`
	Seed      int                `json:"seed" help:"source of all randomness, in the search and in the fits"`
	Validating
	Searching
	Mixing
}

// Validating are the options that say what a trial is judged on.
type Validating struct {
	Horizon              *int     `json:"horizon" min:"1" help:"steps from each validation origin, as far as a fold has room; by default, data with inputs are simulated through each whole fold"`
	MaxSteps             *int     `json:"max_steps" min:"1" help:"for a series without inputs and no horizon, the most steps from each origin; they never pass two thirds of a fold"`
	Origins              int      `json:"origins" min:"1" max:"1000" help:"least origins in each fold; a short horizon gets up to 50 times as many, to cover the fold"`
	Validation           float64  `json:"validation" above:"0" help:"length of each fold, as for tune"`
	Folds                int      `json:"folds" min:"1" max:"100" help:"most folds, counted back from the end of the training part"`
	MinValidationSamples int      `json:"min_validation_samples" min:"0" help:"use no more folds than it takes to validate on this many samples; 0 uses all"`
	MinTraining          float64  `json:"min_training" min:"0" max:"1" help:"leave out a further fold that would train on less than this share of the samples"`
	Split                string   `json:"split" choices:"rolling,blocked,records,adaptive" help:"as for tune"`
	MaxDrift             float64  `json:"max_drift" min:"0" max:"1" help:"adaptive also blocks a series without inputs or a season, if the means of its fifths explain less than this share of its variance"`
	Warmup               int      `json:"warmup" min:"0" help:"as for tune"`
	MaxRunIn             int      `json:"max_run_in" min:"0" help:"up to this many training samples, a free simulation reaches each fold from the start of its record, which shows up slow drift"`
	Past                 *int     `json:"past" min:"0" help:"the most samples that a model may need before an origin, such as the warm-up of a separate test record"`
	MaxLags              *float64 `json:"max_lags" above:"0" max:"1" help:"lags and input_lags are searched up to this share of the longest record; by default 0.125 with inputs, and 0.2 without"`
}

// Searching are the options that say how many trials there are.
type Searching struct {
	Screening           *int    `json:"screening" min:"1" max:"1000" help:"first trials of each family, spread over its space; by default 6 with inputs, and 4 without"`
	ScreeningValidation *int    `json:"screening_validation" min:"1" help:"the search uses as many folds as hold this many samples, by default 400 with inputs and 120 without; only the best trials see the other folds"`
	ScreeningSamples    int     `json:"screening_samples" min:"10" help:"most samples that a trial of the search trains on"`
	Probe               int     `json:"probe" min:"1" help:"trials after which a family of a later tier may be given up, or a quarter of its first trials if that is more"`
	GiveUp              float64 `json:"give_up" min:"1" help:"it is given up if its error is then over this multiple of the least error in the earlier tiers"`
	Shortlist           *int    `json:"shortlist" min:"1" help:"most families that get further trials; by default 4 with inputs, and 3 without"`
	Budget              *int    `json:"budget" min:"1" max:"1000" help:"trials for each of the better half of those, with the first ones; by default 20 with inputs, and 12 without; the others get half as many further ones"`
	Within              float64 `json:"within" min:"1" help:"a family gets them only if its error is within this multiple of the least"`
	Slack               float64 `json:"slack" min:"1" help:"a trial is validated again only if an error this many times smaller would earn it min_weight"`
	Samples             int     `json:"samples" min:"10" help:"most samples that the best trials train on when they are validated again"`
}

// Mixing are the options that say how the best trials become one model.
type Mixing struct {
	Members         *int     `json:"members" min:"1" max:"100" help:"most members, by default 6 with inputs, and 12 without; twice as many trials are validated again"`
	Distinct        float64  `json:"distinct" min:"0" help:"two trials of one family count as one fit if their forecasts differ by less than this share of their error; for two families the share is 0.01"`
	RefitValues     int      `json:"refit_values" min:"1" help:"long data get fewer members, so that members × samples × channels is at most this, but always one"`
	Power           *float64 `json:"power" above:"0" max:"1000" help:"a member's weight goes as its validation error to minus this power; by default 8 with inputs, and 2 without"`
	Median          *bool    `json:"median" help:"forecast the members' weighted median at each step, in place of their mean; by default, for data without inputs"`
	MinWeight       float64  `json:"min_weight" min:"0.001" max:"1" help:"leave out a member that would have less weight"`
	Tolerance       float64  `json:"tolerance" min:"1" help:"raise the weight of the best trial or baseline until the mixture's validation error is within this multiple of its own"`
	Margin          *float64 `json:"margin" min:"0" help:"the stage offers $stage.widen for calibrate, which allows for this many standard errors in the size of the validation errors; by default 0.5 with inputs, and 1.5 without"`
	Trim            float64  `json:"trim" min:"1" help:"as for ensemble; a median needs none"`
	VariancePenalty float64  `json:"variance_penalty" min:"1" help:"give less weight to a member whose own standard deviation is over this multiple of its validation RMSE, unless most members' are"`
}

// Cheap keeps it off a cluster, to which its trials go.
func (s *Halving) Cheap() {}

// Check checks each family.
func (s *Halving) Check() error {
	if len(s.Families) == 0 {
		return stage.Blame("families", "name at least one, as in {linear: {model: arx, space: {lags: 1..20}}}")
	}
	if s.Fixed["data"] != nil || s.Fixed["model"] != nil {
		return stage.Blame("fixed", "data and model are not options of a model")
	}
	for _, name := range slices.Sorted(maps.Keys(s.Families)) {
		if err := s.Families[name].check(); err != nil {
			return stage.Blame("families", "%s: %v", name, err)
		}
	}
	return s.checkMetric()
}

// Requests has every model, every choice and both ends of every range checked while planning.
func (s *Halving) Requests() (budget int, examples []*stage.Request) {
	// Check has not run if an option is still to be computed.
	fold := folds.Division{Options: s.foldOptions()}.Request(s.Data, 0)
	for _, name := range slices.Sorted(maps.Keys(s.Families)) {
		f := s.Families[name]
		if f.check() != nil {
			continue
		}
		settings := f.Space.Examples()
		for _, values := range settings {
			examples = append(examples, s.fit(fold, f.Model, values))
		}
		examples = append(examples, s.fit(fold, f.Model, settings[0], f.Final), s.fit(fold, f.Model, settings[0], f.Recheck))
	}
	for _, baseline := range s.Baselines {
		examples = append(examples, s.fit(fold, baseline))
	}
	members := *s.withDefaults(false).Members
	again := (2*members + len(s.Baselines)) * (1 + bits.Len(uint(s.Folds)))
	return s.Folds*(2+2*(s.Trials()+again)) + members + 1, examples
}

// Trials is the most that there can be. Planning estimates times by it.
func (s *Halving) Trials() int {
	s = s.withDefaults(true)
	trials := len(s.Baselines) + min(*s.Shortlist, len(s.Families))*s.furtherTrials()
	for _, f := range s.Families {
		trials += s.firstTrials(f)
	}
	return trials
}

func (s *Halving) firstTrials(f Family) int {
	if f.Trials > 0 {
		return f.Trials
	}
	return min(*s.Screening, *s.Budget)
}

func (s *Halving) furtherTrials() int { return max(*s.Budget-*s.Screening, 0) }

func (s *Halving) foldOptions() folds.Options {
	return folds.Options{Validation: s.Validation, Folds: s.Folds, Enough: s.MinValidationSamples, Warmup: s.Warmup, Split: s.Split, Horizon: s.Horizon}
}

// fit asks for a fit of a model, which is a name or a mapping. Each layer of settings overrides those before it.
func (s *Halving) fit(data, chosen any, layers ...map[string]any) *stage.Request {
	name, own := split(chosen)
	options := map[string]any{"seed": s.Seed}
	for _, layer := range slices.Concat([]map[string]any{s.Fixed, own}, layers) {
		maps.Copy(options, layer)
	}
	// With null, a mapping takes back a fixed option that its model does not have.
	maps.DeleteFunc(options, func(_ string, value any) bool { return value == nil })
	options["model"], options["data"] = name, data
	return &stage.Request{Uses: "fit", With: options}
}

// split returns the name and the options of a model.
func split(chosen any) (name any, options map[string]any) {
	mapping, ok := chosen.(map[string]any)
	if !ok {
		return chosen, nil
	}
	options = maps.Clone(mapping)
	delete(options, "name")
	return mapping["name"], options
}
