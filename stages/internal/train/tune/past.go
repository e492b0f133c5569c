package tune

import (
	"maps"
	"slices"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/train/internal/strategy"
)

// withinPast returns the search without the lags that reach further back than Past allows. A
// record that is left out whole allows no more than its warm-up.
func (s *Tune) withinPast(v division) *Tune {
	if s.Past == nil {
		return s
	}
	past, delay := *s.Past, 1
	if v.records {
		past = min(past, s.Warmup)
	}
	record, _ := s.Model.(map[string]any)
	for _, options := range []map[string]any{s.Fixed, record} {
		if given, err := strconv.Atoi(stage.Text(options["input_delay"])); err == nil {
			delay = given
		}
	}
	narrowed := *s
	narrowed.Space = maps.Clone(s.Space)
	for name, most := range map[string]int{"lags": past, "input_lags": max(past+1-delay, 0)} {
		if d, searched := s.Space[name]; searched {
			narrowed.Space[name] = atMost(d, most)
		}
	}
	return &narrowed
}

// atMost leaves a dimension its values up to most, or else just that one.
func atMost(d strategy.Dimension, most int) strategy.Dimension {
	d.Choices = slices.DeleteFunc(slices.Clone(d.Choices), func(choice any) bool {
		lags, err := strconv.Atoi(stage.Text(choice))
		return err == nil && lags > most
	})
	switch {
	case len(d.Choices) > 0:
	case d.Min != nil && *d.Min < float64(most):
		d.Max = new(min(*d.Max, float64(most)))
	case d.Min == nil || *d.Max > float64(most):
		d = strategy.Dimension{Choices: []any{int64(most)}}
	}
	return d
}
