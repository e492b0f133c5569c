package score

import (
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
	"runexp/stages/internal/metric"
)

// names lists the built-in metrics, and then the user's.
func (s *Score) names() []string {
	names := metric.Names()
	for _, d := range s.Metrics {
		if !slices.Contains(names, d.Name) {
			names = append(names, d.Name)
		}
	}
	return names
}

// checkMetrics compiles the user's metrics, and drops those that only name a built-in one.
func (s *Score) checkMetrics() error {
	if s.NoiseFree && s.Truth == nil {
		return stage.Blame("noise_free", "the noise-free outputs come from the data, so name them too, with truth: $data")
	}
	for i := range s.Metrics {
		d := &s.Metrics[i]
		if err := d.Check("metrics"); err != nil {
			return err
		}
		if slices.ContainsFunc(s.Metrics[:i], func(other metric.Definition) bool { return other.Name == d.Name }) {
			return stage.Blame("metrics", "%s is defined twice", d.Name)
		}
	}
	if s.Metrics = slices.DeleteFunc(s.Metrics, metric.Definition.BuiltIn); len(s.Metrics) == 0 {
		s.Metrics = nil
	}
	return nil
}

// readTruth reads the data that truth names, or their noise-free copy.
func (s *Score) readTruth(remarks *notes.Notes) (*series.Data, error) {
	if !s.NoiseFree {
		return series.Read(*s.Truth)
	}
	clean, err := systemfile.NoiseFreeData(*s.Truth)
	if err != nil {
		return nil, err
	}
	if clean.Dir != s.Truth.Dir {
		remarks.Notes = append(remarks.Notes, "The errors are against the noise-free output, while a forecast's variance includes the measurement noise.")
	}
	return series.Read(clean)
}

// newSums returns empty sums. They follow each forecast for vpt only if it is scored from its first step on.
func (s *Score) newSums() *metric.Sums {
	sums := &metric.Sums{Keep: len(s.Metrics) > 0}
	if n := len(s.Steps); !slices.Contains(s.Each, "step") && (n == 0 || s.Steps[n-1] == n) {
		sums.Threshold = s.Threshold
	}
	return sums
}

// A measurer computes the metrics of each group of parts.
type measurer struct {
	own []metric.Metric
	// undefined has the first value that is not finite of each of the user's metrics, divergence aside.
	undefined map[string]float64
}

func (s *Score) measurer() (*measurer, error) {
	m := &measurer{undefined: map[string]float64{}}
	for _, d := range s.Metrics {
		compiled, err := d.Compile()
		if err != nil {
			return nil, err
		}
		m.own = append(m.own, compiled)
	}
	return m, nil
}

// average gives nil for a metric that diverged, and leaves out one that cannot be had. A formula
// that has no value gets nil too, so that it ranks worst, unless a missing variance may be the cause.
func (m *measurer) average(group []*metric.Sums) map[string]*float64 {
	means, diverged := make([]float64, len(metric.All)), false
	for _, s := range group {
		diverged = diverged || s.Diverged()
		for i, x := range s.BuiltIns() {
			means[i] += x / float64(len(group))
		}
	}
	metrics := map[string]*float64{}
	for i, name := range metric.Names() {
		switch x := means[i]; {
		case math.IsInf(x, 0) || math.IsNaN(x) && diverged:
			metrics[name] = nil
		case !math.IsNaN(x):
			metrics[name] = &x
		}
	}
	_, hasVariance := metrics["coverage"]
	for _, own := range m.own {
		x := 0.0
		for _, s := range group {
			x += own.Of(s) / float64(len(group))
		}
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			metrics[own.Name] = &x
			continue
		}
		if metrics[own.Name] = nil; !hasVariance && math.IsNaN(x) {
			delete(metrics, own.Name)
		}
		if _, known := m.undefined[own.Name]; !known && !diverged {
			m.undefined[own.Name] = x
		}
	}
	return metrics
}

// finish writes the directions of the user's metrics, and warns of those that had no value.
func (m *measurer) finish(t *stage.Task) error {
	directions := scores.Directions{}
	for _, own := range m.own {
		directions[own.Name] = own.Best
		if x, ok := m.undefined[own.Name]; ok {
			t.Warn(fmt.Sprintf("the metric %s = %s comes to %g, so it has no figure; it may divide by zero, or need a variance or steps that are not there", own.Name, own.Formula, x))
		}
	}
	return directions.Write(t)
}
