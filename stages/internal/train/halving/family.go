package halving

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/train/internal/strategy"
)

// A Family is one model with the settings to try.
type Family struct {
	Model   any            `json:"model" short:"true" required:"true" help:"a model's name, or a mapping of its name and the options that are not searched"`
	Space   strategy.Named `json:"space" help:"the values to try for each option, as for tune; list them in order, as the search starts in the middle and then tries neighbours"`
	Recheck map[string]any `json:"recheck" help:"for data with inputs, options that change when its best trials are validated again, such as more starts"`
	Final   map[string]any `json:"final" help:"options that change for the fit to the whole training part, such as more members"`
	Prior   float64        `json:"prior" min:"0" max:"1000" help:"multiplies the weight of its members, for a model that is known to do well on most data; 0 is 1"`
	Trials  int            `json:"trials" min:"0" max:"10000" help:"its first trials, in place of screening"`

	Tier       int      `json:"tier" min:"0" max:"100" help:"a family of a later tier is tried after the earlier ones, and given up early if it is far behind them; use it for costly models"`
	SkipAtLead *float64 `json:"skip_at_lead" min:"1" help:"for data without inputs, do not try it if an earlier tier's error is already this many times smaller than the best baseline's"`

	Needs       []string `json:"needs" choices:"inputs,no_inputs,season,no_season,calendar" help:"what the data must have. Only inputs from columns whose future is known count as inputs. A family sees those from the dates only if its model or its space has the option calendar"`
	MinSamples  int      `json:"min_samples" min:"0" help:"least training samples"`
	MaxSamples  int      `json:"max_samples" min:"0" help:"most training samples; 0 is no limit"`
	MaxChannels int      `json:"max_channels" min:"0" help:"most outputs and inputs together; 0 is no limit"`
	// A series must teach a model all of its dynamics, where inputs excite them again and again.
	MinSeries int `json:"min_series" min:"0" help:"least training samples if the data have no inputs"`
}

func (f Family) check() error {
	for _, name := range []string{"data", "model"} {
		if _, searched := f.Space[name]; searched || f.Final[name] != nil || f.Recheck[name] != nil {
			return fmt.Errorf("%s is not an option of a model; give each model a family of its own", name)
		}
	}
	if name, _ := split(f.Model); name == nil {
		return errors.New("its model needs a name")
	}
	if len(f.Space) == 0 {
		return nil
	}
	return f.Space.Check()
}

// unsuited says why the family is not for the data, or gives "".
func (r *race) unsuited(f Family) string {
	samples, seasonal := r.samples(), len(r.data.Train.Seasons) > 0
	for _, reason := range []struct {
		applies bool
		text    string
	}{
		{slices.Contains(f.Needs, "inputs") && !r.driven, "needs inputs"},
		{slices.Contains(f.Needs, "no_inputs") && r.driven, "is for data without inputs"},
		{slices.Contains(f.Needs, "season") && !seasonal, "needs a season"},
		{slices.Contains(f.Needs, "no_season") && seasonal, "is for data without a season"},
		{slices.Contains(f.Needs, "calendar") && r.data.DateInputs() == 0, "needs inputs from the calendar"},
		{samples < f.MinSamples || !r.driven && samples < f.MinSeries, "needs more samples"},
		{f.MaxSamples > 0 && samples > f.MaxSamples, "is for fewer samples"},
		{f.MaxChannels > 0 && r.channels() > f.MaxChannels, "is for fewer channels"},
	} {
		if reason.applies {
			return reason.text
		}
	}
	return ""
}

// An entrant is a family in the race.
type entrant struct {
	Family
	name     string
	baseline bool
	rng      *rand.Rand
	// reach is the furthest back that its lags may look.
	reach int
	// waiting are its first trials that have not run yet.
	waiting []strategy.Point
	trials  []*trial
	outcome string
}

// enter lists the baselines and then the families. Of equal fits, the earlier one counts.
func (r *race) enter() {
	for _, baseline := range r.Baselines {
		name, own := split(baseline)
		f := Family{Model: baseline}
		if name == "seasonal-naive" && own["season"] == nil {
			f.Needs, f.Space = []string{"season"}, r.seasons()
		}
		f.Trials = max(len(f.Space["season"].Choices), 1)
		r.add(stage.Text(name), f).baseline = true
	}
	for _, name := range slices.Sorted(maps.Keys(r.Families)) {
		r.add(name, r.Families[name])
	}
}

// seasons returns a space of the data's seasons, without further ones that a fold could not repeat.
func (r *race) seasons() strategy.Named {
	var periods []any
	for i, period := range r.data.Train.Seasons {
		if i == 0 || 3*period <= float64(r.longest()) {
			periods = append(periods, math.Round(period))
		}
	}
	return strategy.Named{"season": {Choices: periods}}
}

func (r *race) add(name string, f Family) *entrant {
	e := &entrant{Family: f, name: name, rng: forecast.Stream(r.Seed, "family "+name)}
	r.entrants = append(r.entrants, e)
	if why := r.unsuited(f); why != "" {
		e.outcome = "not tried: it " + why
		return e
	}
	e.reach = min(max(int(*r.MaxLags*float64(r.longest())), 2), r.past())
	e.Space = r.narrow(f, e.reach)
	if e.waiting = e.Space.Spread(r.firstTrials(f), e.allows, e.rng); len(e.waiting) == 0 {
		e.outcome = "not tried: its lags reach too far back"
	}
	return e
}

// narrow returns the family's space without what is fixed, has no effect, or reaches too far back.
func (r *race) narrow(f Family, past int) strategy.Named {
	_, own := split(f.Model)
	delay := 1
	if given, err := strconv.Atoi(stage.Text(cmp.Or(own["input_delay"], r.Fixed["input_delay"]))); err == nil {
		delay = given
	}
	_, searched := f.Space["calendar"]
	space, seesCalendar := strategy.Named{}, searched || own["calendar"] == true
	for name, d := range f.Space {
		switch {
		case r.Fixed[name] != nil, name == "calendar" && r.data.DateInputs() == 0:
		case name == "lags":
			space[name] = d.AtMost(past)
		case name != "input_lags":
			space[name] = d
		case len(r.data.Inputs) > r.data.DateInputs() || len(r.data.Inputs) > 0 && seesCalendar:
			space[name] = d.AtMost(max(past+1-delay, 0))
		}
	}
	return space
}

// allows reports whether the spaced lags of a point stay within reach. One lag has no step.
func (e *entrant) allows(p strategy.Point) bool {
	values := e.Space.Values(p)
	lags, noLags := strconv.Atoi(stage.Text(values["lags"]))
	step, noStep := strconv.Atoi(stage.Text(values["lag_step"]))
	return noLags != nil || noStep != nil || step <= 1 || lags > 1 && (lags-1)*step < e.reach
}

// fitTrial asks for a trial's fit. The baselines see every input, and a family sees the calendar if it asks to.
func (r *race) fitTrial(data stage.Input, t *trial, changed map[string]any) *stage.Request {
	fit := r.fit(data, t.family.Model, t.settings, changed)
	if fit.With["calendar"] == nil && r.data.DateInputs() > 0 && !t.family.baseline {
		fit.With["calendar"] = false
	}
	fit.Label = fmt.Sprintf("family=%s trial=%d", t.family.name, t.number)
	return fit
}

// first returns up to count of its first trials that have not run.
func (e *entrant) first(count int) (trials []*trial) {
	for ; len(trials) < count && len(e.waiting) > 0; e.waiting = e.waiting[1:] {
		trials = append(trials, e.newTrial(e.waiting[0]))
	}
	return trials
}

// next returns up to count trials that are next to its best one.
func (e *entrant) next(count int) (trials []*trial) {
	centre := e.best().point
	for range count {
		var tried []strategy.Point
		for _, t := range e.trials {
			tried = append(tried, t.point)
		}
		if p := e.Space.Neighbour(centre, tried, e.allows, e.rng); p != nil {
			trials = append(trials, e.newTrial(p))
		}
	}
	return trials
}

func (e *entrant) newTrial(p strategy.Point) *trial {
	t := &trial{family: e, number: len(e.trials) + 1, point: p, settings: e.Space.Values(p)}
	e.trials = append(e.trials, t)
	return t
}

// best returns its best trial on the first folds. It must have one.
func (e *entrant) best() *trial {
	return slices.MinFunc(e.trials, func(a, b *trial) int { return cmp.Compare(a.losses[0], b.losses[0]) })
}

// loss is that of its best trial on the first folds.
func (e *entrant) loss() float64 {
	if len(e.trials) == 0 {
		return math.Inf(1)
	}
	return e.best().losses[0]
}
