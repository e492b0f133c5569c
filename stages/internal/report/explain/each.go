package explain

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/tables"
)

// mostNamed is the number of kinds of model, and of badly forecast series, that a summary names.
const mostNamed = 5

// isEach reports whether a result is a model for each series.
func isEach(in stage.Input) bool {
	about, err := model.Describe(in)
	return err == nil && about.Each != ""
}

// addEach explains a model for each series, at a length that does not grow with their number.
func (s *Explain) addEach(out *tables.Table, in stage.Input, prefix string) error {
	catalogue, err := model.ReadCatalogue(in)
	if err != nil {
		return err
	}
	if s.Show != "summary" {
		for _, use := range catalogue.Uses() {
			r := newRow(out, in.At, "model", use.Model, "series", "mean weight")
			r.number("series", "unknown", new(float64(use.Series)), new(0))
			r.number("weight", "unknown", &use.Weight, new(2))
			r.end()
		}
		addNote(out, fmt.Sprintf("A series may mix several models. The file %s of the saved model lists those of each.", model.ListFile))
		return nil
	}
	sentences, err := s.compareSeries(in)
	for _, sentence := range append(describeSeries(catalogue), sentences...) {
		out.Notes = append(out.Notes, prefix+sentence)
	}
	return err
}

func describeSeries(c *model.Catalogue) []string {
	var shares []string
	for _, use := range c.Uses() {
		shares = append(shares, fmt.Sprintf("%s (%s)", use.Model, percent(use.Weight)))
	}
	names, simple := c.Simple()
	sentences := []string{fmt.Sprintf("Of %d series, %d got a model of their own. Over all series, the most weight is on %s.",
		len(c.Series), len(c.Series)-simple, list(shares[:min(len(shares), mostNamed)]))}
	if simple > 0 {
		sentences = append(sentences, fmt.Sprintf("The last value is the forecast of %d series: %s. The file %s of the saved model lists them all.", simple, names, model.ListFile))
	}
	return sentences
}

// compareSeries sets the test errors against those of the baseline that has the least mean MASE.
func (s *Explain) compareSeries(search stage.Input) ([]string, error) {
	tested := beside(s.Forecast, search)
	if len(tested) != 1 {
		return nil, nil
	}
	own, err := maseBySeries(tested[0])
	if err != nil || len(own) == 0 {
		return nil, err
	}
	names := slices.SortedFunc(maps.Keys(own), func(a, b string) int { return cmp.Or(cmp.Compare(own[b], own[a]), cmp.Compare(a, b)) })
	mean := func(errors map[string]float64) (total float64) {
		for _, name := range names {
			e, has := errors[name]
			if !has {
				return math.Inf(1)
			}
			total += e / float64(len(names))
		}
		return total
	}
	median := (own[names[len(names)/2]] + own[names[(len(names)-1)/2]]) / 2
	sentences := []string{fmt.Sprintf("Over the %d series whose test part has a MASE, its mean is %.4g and its median %.4g.", len(names), mean(own), median)}
	rival, theirs := "", map[string]float64{}
	for _, in := range beside(s.Baselines, search) {
		errors, err := maseBySeries(in)
		if err != nil {
			return nil, err
		}
		if mean(errors) < mean(theirs) {
			rival, theirs = cmp.Or(stage.Text(in.At.Get("model")), "another model"), errors
		}
	}
	if rival != "" {
		wins := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return own[name] >= theirs[name] })
		sentences = append(sentences, fmt.Sprintf("That mean is %s the error of the best baseline, %s, which it beats on %d of those series.",
			compare(mean(own), mean(theirs)), rival, len(wins)))
	}
	if len(names) > mostNamed {
		var worst []string
		for _, name := range names[:mostNamed] {
			worst = append(worst, fmt.Sprintf("%q (%.3g)", name, own[name]))
		}
		sentences = append(sentences, fmt.Sprintf("The series with the largest MASE are %s.", list(worst)))
	}
	return sentences, nil
}

// maseBySeries leaves out a series that has no true values, or no scale.
func maseBySeries(in stage.Input) (map[string]float64, error) {
	set, err := forecasts.Read(in, nil)
	if err != nil {
		return nil, err
	}
	sums, counts := map[string]float64{}, map[string]float64{}
	for _, o := range set.Origins {
		for _, truth := range o.Truth {
			for c, scale := range set.ScaleOf(o).Naive {
				for step, y := range truth[c] {
					if scale > 0 && !math.IsNaN(y) {
						sums[o.Record] += math.Abs(y-o.Mean[c][step]) / scale
						counts[o.Record]++
					}
				}
			}
		}
	}
	for name := range sums {
		sums[name] /= counts[name]
	}
	return sums, nil
}
