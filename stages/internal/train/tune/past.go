package tune

import (
	"maps"
	"strconv"

	"runexp/pipeline/stage"
	"runexp/stages/internal/train/internal/folds"
)

// withinPast returns the search without the lags that reach further back than Past allows. A
// record that is left out whole allows no more than its warm-up.
func (s *Tune) withinPast(v folds.Division) *Tune {
	if s.Past == nil {
		return s
	}
	past, delay := *s.Past, 1
	if v.Records {
		past = min(past, s.Warmup)
	}
	mapping, _ := s.Model.(map[string]any)
	for _, options := range []map[string]any{s.Fixed, mapping} {
		if given, err := strconv.Atoi(stage.Text(options["input_delay"])); err == nil {
			delay = given
		}
	}
	narrowed := *s
	narrowed.Space = maps.Clone(s.Space)
	for name, most := range map[string]int{"lags": past, "input_lags": max(past+1-delay, 0)} {
		if d, searched := s.Space[name]; searched {
			narrowed.Space[name] = d.AtMost(most)
		}
	}
	return &narrowed
}
