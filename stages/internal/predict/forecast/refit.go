package forecast

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

// A round is the origins that one fit of the model serves, by their places in the list of all.
type round struct {
	origins []int
	// known counts the samples of each test record that the fit may see.
	known int
}

// rounds divides each record's origins into runs of Refit. The records share a model, so a round sees no more
// of any record than comes before the earliest of its origins.
func (f *Forecast) rounds(origins []origin) (rounds []round) {
	first := 0
	for i, o := range origins {
		if o.record != origins[first].record {
			first = i
		}
		k := 0
		if f.Refit != nil {
			k = (i - first) / *f.Refit
		}
		if k == len(rounds) {
			rounds = append(rounds, round{known: o.at})
		}
		rounds[k].origins, rounds[k].known = append(rounds[k].origins, i), min(rounds[k].known, o.at)
	}
	return rounds
}

// trainingUpTo returns the training part with the first samples of each test record. These continue the training
// record that they follow, or if they are separate, become records of their own. It also returns the
// start of the test record that the result ends with, or −1.
func trainingUpTo(d *series.Data, known int) (train forecast.Series, last int) {
	records, places := d.TrainRecords(), map[string]int{}
	parts, marks := make([]forecast.Series, len(records)), make([][]bool, len(records))
	for i, r := range records {
		parts[i], marks[i], places[r.Name], places[""] = r.Series, r.Series.Filled, i, i
	}
	last = -1
	for _, r := range d.TestRecords() {
		seen, i := r.Slice(0, min(known, r.Len()-r.Future)), places[r.Name]
		switch {
		case !d.Separate:
			parts[i] = parts[i].Append(seen)
		case seen.Len() > 0:
			i, parts, marks = len(parts), append(parts, seen), append(marks, nil)
		default:
			continue
		}
		if i == len(parts)-1 {
			last = r.Start
		}
	}
	train = forecast.JoinRecords(parts...)
	if d.Train.Filled != nil {
		train.Filled = make([]bool, train.Len())
		for i, start := range slices.Concat([]int{-1}, train.Breaks) {
			copy(train.Filled[start+1:], marks[i])
		}
	}
	return train, last
}

// warnings keeps those of a refit. It drops the progress, since that of the stage counts origins.
type warnings struct {
	mu       sync.Mutex
	messages []string
}

func (w *warnings) Warn(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.messages = append(w.messages, message)
}

func (*warnings) Progress(_, _ int) {}

// warnOncePerKind passes on the first of the refits' warnings that differ only in their figures.
func warnOncePerKind(refits []warnings, warn func(string)) {
	seen := map[string]bool{}
	for k := range refits {
		for _, message := range refits[k].messages {
			if kind := strings.Join(strings.FieldsFunc(message, unicode.IsDigit), ""); !seen[kind] {
				seen[kind] = true
				warn("in a refit, " + message)
			}
		}
	}
}
