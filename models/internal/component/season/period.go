package season

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/component/univariate"
)

// Longest bounds a period, in samples.
const Longest = 1e6

// One is the option of a model with one season. Model options embed it.
type One struct {
	Season *float64 `json:"season" min:"1" max:"1000000" help:"period of the season in samples, rounded; 1 is none; by default the calendar's, or without dates a guess from the data"`
}

// Period returns the period of a series of one output, or 1 if it has no season. A season of
// which no record holds more than that many cycles is dropped, with a warning.
func (o One) Period(ctx context.Context, s forecast.Series, cycles float64) int {
	var given []float64
	if o.Season != nil {
		given = []float64{*o.Season}
	}
	periods, _ := Several{given}.Periods(ctx, s)
	if len(periods) == 0 {
		return 1
	}
	period := math.Round(periods[0])
	if !Seen(ctx, s, period, cycles) {
		return 1
	}
	return int(period)
}

// Seen reports whether some record holds that many cycles of a season, and warns if none does.
func Seen(ctx context.Context, s forecast.Series, period, cycles float64) bool {
	has, needs := len(univariate.Longest(univariate.Records(s))), int(math.Ceil(period*cycles))
	if has < needs {
		forecast.Warn(ctx, "the season of %g samples is left out: it needs a record of %d samples, and the longest has %d", period, needs, has)
	}
	return has >= needs
}

// Several is the option of a model with any number of seasons. Model options embed it.
type Several struct {
	Season []float64 `json:"season" min:"1" max:"1000000" help:"periods of the seasons in samples, the main one first; 1 is none; by default the calendar's, or without dates a guess from the data"`
}

// Check refuses a period that samples cannot show, and one that is given twice.
func (o Several) Check() error {
	for i, period := range o.Season {
		if period != 1 && !(period >= 2 && period <= Longest) {
			return fmt.Errorf("season is %g, and must be 1, for none, or from 2 to %d samples", period, int(Longest))
		}
		if slices.Contains(o.Season[:i], period) {
			return fmt.Errorf("season has the period %g twice", period)
		}
	}
	return nil
}

// Periods returns the seasons of a series of one output: those given, or else the calendar's, or
// else a guess, of which it warns.
func (o Several) Periods(ctx context.Context, s forecast.Series) (periods []float64, guessed bool) {
	periods = o.Season
	if len(periods) == 0 {
		periods = s.Seasons
	}
	if len(periods) > 0 {
		return slices.DeleteFunc(slices.Clone(periods), func(p float64) bool { return p < 2 }), false
	}
	period := Guess(univariate.Records(s))
	if period == 1 {
		forecast.Warn(ctx, "no calendar gives a season, and none was found in the data; set season to give one")
		return nil, true
	}
	forecast.Warn(ctx, "no calendar gives a season, and one of %d samples was guessed from the data; set season to give another, or 1 for none", period)
	return []float64{float64(period)}, true
}
