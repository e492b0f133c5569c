package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/selection"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
)

// summary returns the sentences about one search.
func (s *Explain) summary(search stage.Input, record selection.Record) ([]string, error) {
	sentences := []string{chosen(record), validated(record)}
	if record.NonNegative {
		sentences = append(sentences, "Forecasts are kept at or above zero, as for a count. Set nonnegative to false if the output can be negative.")
	}
	tested := beside(s.Forecast, search)
	if len(tested) != 1 {
		return sentences, nil
	}
	var (
		e   = evidence{steps: record.Steps}
		err error
	)
	if e.test, err = forecasts.Read(tested[0], nil); err != nil {
		return nil, err
	}
	if e.held, err = validation.Read(search); err != nil {
		return nil, err
	}
	if !slices.Equal(e.test.Outputs, e.held.Outputs) {
		return nil, stage.Blame("forecast", "it is of %q, and the search is of %q", e.test.Outputs, e.held.Outputs)
	}
	if data := beside(s.Data, search); len(data) == 1 {
		if e.data, err = series.Read(data[0]); err != nil {
			return nil, err
		}
	}
	for _, in := range beside(s.Baselines, search) {
		set, err := forecasts.Read(in, nil)
		if err != nil {
			return nil, err
		}
		if !slices.Equal(set.Outputs, e.test.Outputs) {
			continue
		}
		if loss := rmse(set, e.held.Spread, 0); loss < math.Inf(1) && (e.rival == "" || loss < e.rivalError) {
			e.rival, e.rivalError = cmp.Or(stage.Text(in.At.Get("model")), "another model"), loss
		}
	}
	return append(sentences, s.judge(e)...), nil
}

// beside returns the results that did not fail, and agree with the search on the axes that they share.
func beside(inputs []stage.Input, search stage.Input) []stage.Input {
	return slices.DeleteFunc(slices.Clone(inputs), func(in stage.Input) bool {
		return in.Failure != "" || slices.ContainsFunc(search.At, func(c stage.Coordinate) bool {
			own := in.At.Get(c.Axis)
			return own != nil && own != c.Value
		})
	})
}

// chosen says what the model is made of.
func chosen(record selection.Record) string {
	var (
		names                     []string
		weights                   = map[string]float64{}
		members, trials, families int
	)
	for _, m := range record.Members {
		if m.Weight > 0 {
			if weights[m.Model] == 0 {
				names = append(names, m.Model)
			}
			weights[m.Model] += m.Weight
			members++
		}
	}
	for _, f := range record.Families {
		trials, families = trials+f.Trials, families+min(f.Trials, 1)
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(weights[b], weights[a]) })
	what, centre := "the model "+list(names), "mean"
	if record.Median {
		centre = "median"
	}
	switch {
	case len(names) > 1:
		for i, name := range names {
			names[i] = fmt.Sprintf("%s (%s)", name, percent(weights[name]))
		}
		what = fmt.Sprintf("a weighted %s of %d models: %s", centre, members, list(names))
	case members > 1:
		what = fmt.Sprintf("a weighted %s of %d settings of %s", centre, members, what)
	}
	return fmt.Sprintf("The search ran %s in %s, and chose %s.", count(trials, "trial", "trials"), count(families, "model family", "model families"), what)
}

// validated compares the mixture with the best baseline on validation data.
func validated(record selection.Record) string {
	reach := "in a free simulation"
	if record.Steps > 0 {
		reach = "up to " + count(record.Steps, "step", "steps") + " ahead"
	}
	sentence := fmt.Sprintf("On %d held-out samples of the training part, %s, its %s is %.4g.", record.Samples, reach, metricName(record.Metric), record.Loss)
	sound := slices.DeleteFunc(slices.Clone(record.Baselines), func(e selection.Entry) bool { return e.Loss == nil })
	if len(sound) == 0 {
		return sentence
	}
	best := slices.MinFunc(sound, func(a, b selection.Entry) int { return cmp.Compare(*a.Loss, *b.Loss) })
	name := best.Model
	if len(best.Settings) > 0 {
		name += " with " + best.Describe()
	}
	return fmt.Sprintf("%s That is %s the error of the best baseline there, %s.", sentence, compare(record.Loss, *best.Loss), name)
}

// compare puts the ratio of two errors in words that go before the second.
func compare(own, other float64) string {
	switch ratio := own / other; {
	case own == other || math.Abs(ratio-1) < 0.005:
		return "the same as"
	case own == 0:
		return "below"
	case other == 0:
		return "above"
	case ratio < 0.1:
		return factor(1/ratio) + " times smaller than"
	case ratio < 1:
		return percent(1-ratio) + " below"
	case ratio < 2:
		return percent(ratio-1) + " above"
	default:
		return factor(ratio) + " times"
	}
}

func factor(x float64) string {
	if x >= 10 && x < 1e6 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.2g", x)
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func count(n int, one, several string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, several)
}

func list(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
