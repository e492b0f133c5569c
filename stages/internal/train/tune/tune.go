// Package tune is the stage that searches a model's options on validation data.
package tune

import (
	"cmp"
	"maps"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/folds"
	"runexp/stages/internal/train/internal/strategy"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "tune", Summary: "search a model's options on validation data, and fit the winner to the whole training part", Makes: model.Makes,
	Defaults: &Tune{Options: strategy.DefaultOptions(), Validation: 0.2, Folds: 1, Split: "rolling", Warmup: series.DefaultWarmup, Rank: 1, Refit: true, Seed: 1},
}

// Tune is given the training part alone. Each trial is a fit, a forecast and a score for each fold.
type Tune struct {
	Data  stage.Input    `json:"data" takes:"data" part:"train" required:"true" help:"the data to learn from"`
	Model any            `json:"model" named:"true" help:"a model's name, or a mapping of its name and the options that are not searched"`
	Space strategy.Named `json:"space" required:"true" help:"the values to try for each option of fit or of the model; model itself may be one"`
	Fixed map[string]any `json:"fixed" help:"more options for every fit; a model's mapping overrides them"`

	strategy.Options

	Metric     metric.Definition `json:"metric" help:"a built-in metric, by default rmse, or a formula with its direction; the loss is its mean over the folds; for coverage, the distance of that from 0.95; pinball is over the nine deciles"`
	Validation float64           `json:"validation" above:"0" help:"length of each validation segment: samples, or a fraction of each record. With split: records, the number or fraction of the records"`
	Folds      int               `json:"folds" min:"1" max:"100" help:"validation segments, counted back from the end of the training part"`
	Enough     int               `json:"enough" min:"0" help:"use no more folds than it takes to validate on this many samples; 0 uses all"`
	Samples    *int              `json:"samples" min:"10" help:"most samples that a trial trains on, as pieces from all over its fold; by default, all"`
	Split      string            `json:"split" choices:"rolling,blocked,records,adaptive" help:"rolling trains on what comes before a segment, and blocked also on what comes after it; records leaves out whole records; adaptive does that if there are enough, and is otherwise blocked unless an output trends or there are no inputs"`
	Warmup     int               `json:"warmup" min:"0" help:"samples of a record that is left out whole that start the simulation, and are not scored"`
	RunIn      bool              `json:"run_in" help:"for data with inputs and no horizon, reach each segment by simulating from the start of the training part, which shows up slow drift"`
	HoldInputs bool              `json:"hold_inputs" help:"as for forecast"`
	Past       *int              `json:"past" min:"0" help:"the most samples that a model may need before an origin; lags and input_lags are searched only that far"`
	Method     string            `json:"method" choices:"exact,taylor,monte-carlo,naive" help:"as for forecast"`
	Horizon    *int              `json:"horizon" min:"1" help:"steps from each origin; by default, a free simulation of each segment"`
	Origins    *int              `json:"origins" min:"1" help:"origins in each segment; by default, one every horizon steps"`
	Steps      []int             `json:"steps" min:"1" help:"the steps to score; by default, all"`

	Rank     int            `json:"rank" min:"1" help:"the trial to fit in the end: 1 is the best, and a sweep over it gives an ensemble its members"`
	Quick    map[string]any `json:"quick" help:"options that change in the trials alone, to make them cheaper"`
	Thorough bool           `json:"thorough" help:"leave quick out, as for data that cost little"`
	Refit    bool           `json:"refit" help:"false skips that last fit, and gives the trial as it was fitted to the first fold"`
	Final    map[string]any `json:"final" help:"options that change for that last fit, such as more members"`
	Seed     int            `json:"seed" help:"source of all randomness, in the search and in the fits"`
}

// Cheap keeps it off a cluster, to which its trials go.
func (s *Tune) Cheap() {}

// Check fills in the budget, and refuses a space that is empty or too large for a grid.
func (s *Tune) Check() error {
	if err := cmp.Or(s.Complete(s.Space), s.Metric.CheckLoss("metric", "rmse")); err != nil {
		return err
	}
	for option, given := range map[string]bool{"space": len(s.Space["data"].Choices) > 0, "fixed": s.Fixed["data"] != nil, "final": s.Final["data"] != nil, "quick": s.Quick["data"] != nil} {
		if given {
			return stage.Blame(option, "data is not an option of a model")
		}
	}
	if _, searched := s.Space["model"]; searched == (s.Model != nil) {
		return stage.Blame("model", "give the model either here or as a list in the space")
	}
	switch {
	case s.RunIn && s.Horizon == nil && len(s.Steps) > 0:
		return stage.Blame("steps", "after a run-in the early steps are not in the segment; give a horizon, or leave out run_in")
	case s.Split != folds.ByRecords && s.Validation < 1 && s.Validation*float64(s.Folds) >= 1:
		return stage.Blame("folds", "%d segments of %g leave nothing before the first; lower folds or validation", s.Folds, s.Validation)
	}
	return nil
}

// Requests has every choice and both ends of every range checked while planning.
func (s *Tune) Requests() (budget int, examples []*stage.Request) {
	// Check has not run if an option is still to be computed, and may fail for want of it.
	if s.Budget == nil || s.Check() != nil {
		return 0, nil
	}
	fold, settings := folds.Division{Options: s.foldOptions()}.Request(s.Data, 0), s.Space.Examples()
	for _, values := range settings {
		_, scores := s.trial(values, fold, "")
		examples = append(examples, scores)
	}
	return s.Folds*(1+3**s.Budget) + 1, append(examples, s.fit(fold, settings[0], s.Final, ""))
}

func (s *Tune) foldOptions() folds.Options {
	return folds.Options{
		Validation: s.Validation, Folds: s.Folds, Enough: s.Enough, Warmup: s.Warmup, Split: s.Split, RunIn: s.RunIn, Samples: s.Samples, Horizon: s.Horizon,
	}
}

// fit asks for a fit to data. The values override the model's mapping, and final overrides them.
func (s *Tune) fit(data any, values, final map[string]any, label string) *stage.Request {
	model := s.Model
	if model == nil {
		model = values["model"]
	}
	options := map[string]any{"seed": s.Seed}
	maps.Copy(options, s.Fixed)
	if mapping, ok := model.(map[string]any); ok {
		maps.Copy(options, mapping)
		// With null, a mapping takes back a fixed option that its model does not have.
		maps.DeleteFunc(options, func(name string, value any) bool { return value == nil && s.Fixed[name] != nil })
		model = mapping["name"]
	}
	maps.Copy(options, values)
	maps.Copy(options, final)
	delete(options, "name")
	options["model"], options["data"] = model, data
	return &stage.Request{Uses: "fit", With: options, Label: label}
}

func (s *Tune) quick() map[string]any {
	if s.Thorough {
		return nil
	}
	return s.Quick
}

// trial asks for the validation forecast of one fold, and for its scores.
func (s *Tune) trial(values map[string]any, fold any, label string) (forecast, scores *stage.Request) {
	fit := s.fit(fold, values, s.quick(), label)
	fit.Quiet = true
	forecast = &stage.Request{Uses: "forecast", Label: label, Quiet: true, With: map[string]any{"model": fit, "data": fold, "seed": s.Seed}}
	scores = &stage.Request{Uses: "score", Label: label, Quiet: true, With: map[string]any{"forecast": forecast}}
	s.Metric.Request(scores.With)
	if strings.Contains(cmp.Or(s.Metric.Formula, s.Metric.Name), "pinball") {
		forecast.With["quantiles"] = []any{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
	}
	if s.HoldInputs {
		forecast.With["hold_inputs"] = true
	}
	if s.Method != "" {
		forecast.With["method"] = s.Method
	}
	if s.Horizon != nil {
		forecast.With["horizon"] = *s.Horizon
	}
	if s.Origins != nil {
		forecast.With["origins"] = *s.Origins
	} else if s.Horizon != nil {
		forecast.With["stride"] = *s.Horizon
	}
	var steps []any
	for _, step := range s.Steps {
		steps = append(steps, step)
		scores.With["steps"] = steps
	}
	return forecast, scores
}
