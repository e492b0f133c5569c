package score

import (
	"math"
	"slices"

	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/samples"
)

// samples returns the true values behind each part of the scores.
func (s *Score) samples(set *forecasts.Set) map[string]*samples.Set {
	records, numbers := number(set.Origins)
	parts := map[part]*samples.Set{}
	each := func(axis string, v int) int {
		if slices.Contains(s.Each, axis) {
			return v
		}
		return -1
	}
	apart := slices.Contains(s.Each, "output") || s.ByOutput && len(set.Outputs) > 1
	for _, o := range set.Origins {
		add := func(step, output int, y float64) {
			p := part{each("record", numbers[o.Record]), each("origin", o.At), each("step", step), output}
			if parts[p] == nil {
				parts[p] = &samples.Set{}
			}
			parts[p].Add(o.At, step, y)
		}
		for step := o.Warmup; step < o.Steps() && !o.Future; step++ {
			if _, chosen := slices.BinarySearch(s.Steps, step+1); !chosen && len(s.Steps) > 0 {
				continue
			}
			for _, truth := range o.Truth {
				for c, y := range truth {
					if math.IsNaN(y[step]) {
						continue
					}
					add(step+1, -1, y[step])
					if apart {
						add(step+1, c, y[step])
					}
				}
			}
		}
	}
	sets := map[string]*samples.Set{}
	for p, found := range parts {
		sets[samples.Key(p.at(set.Outputs, records))] = found
	}
	return sets
}

// at returns the part's values on the axes that it does not pool.
func (p part) at(outputs, records []string) map[string]any {
	at := map[string]any{}
	for axis, v := range map[string]int{"origin": p.origin, "step": p.step} {
		if v >= 0 {
			at[axis] = v
		}
	}
	if p.record >= 0 {
		at["record"] = records[p.record]
	}
	if p.output >= 0 {
		at["output"] = outputs[p.output]
	}
	return at
}
