package records

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// readFuture gives each record of future_path to the record of its name. One without a name is shared.
func (l *loader) readFuture(records []*record) error {
	options := l.Options
	uses := l.usesAhead()
	options.Sheet, options.Skip, options.TextOnly = "", 0, !slices.ContainsFunc(uses, func(u use) bool { return !u.text })
	sources, err := l.open([]File{*l.FuturePath}, nil, options, forFuture)
	if err != nil {
		return err
	}
	// Of several files with a record of one name, the last is meant.
	byName := map[string]*record{}
	for _, r := range records {
		byName[r.value], byName[r.name] = r, r
	}
	for _, s := range sources {
		r := byName[s.name]
		if s.name != "" && (r == nil || r.future.steps > 0) {
			if slices.Contains(l.empty, s.name) {
				continue
			}
			return blame("future_path", "it has the record %q, and the data have none of that name for it to follow", s.name)
		}
		next, err := l.place(s, choice{"future_inputs", l.futureColumns(s)}, choice{}, placing{l.futureTime(s), l.futureStep(s), false, uses})
		switch {
		case err != nil:
		case len(next.Outputs) != len(uses):
			err = blame("future_inputs", "it names %d columns, and the data have %d inputs that are known ahead", len(next.Outputs), len(uses))
		case s.name == "":
			err = l.share(records, next)
		default:
			err = l.follow(r, next, placesOf(next))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// share gives a future without a name to every record that its dates continue. If there is none, it goes to
// every record of a stacked file, or to the last of several files.
func (l *loader) share(records []*record, next *record) error {
	places := placesOf(next)
	served := slices.DeleteFunc(slices.Clone(records), func(r *record) bool { _, _, ok := r.joint(places); return !ok })
	switch last := records[len(records)-1]; {
	case len(served) > 0:
	case len(records) == 1 || last.value != "":
		served = records
	default:
		next.warn(fmt.Sprintf("it is taken to follow the last record, %q", last.name))
		served = []*record{last}
	}
	if len(served)*next.Len() > maxFuture {
		return blame("future_path", "%d samples for each of %d records pass the limit of %d", next.Len(), len(served), maxFuture)
	}
	for _, r := range served {
		if err := l.follow(r, next, places); err != nil {
			return err
		}
	}
	return nil
}

// placesOf gives the sample of each date. It is nil without dates, since a file of its own may start a count again.
func placesOf(next *record) map[string]int {
	if !next.dated() {
		return nil
	}
	places := map[string]int{}
	for k, label := range slices.Backward(next.labels(next.Len())) {
		places[plainTime(label)] = k
	}
	return places
}

// joint returns the first sample after the last output that a future has, as a sample of each.
func (r *record) joint(places map[string]int) (end, first int, ok bool) {
	if places == nil || r.line == nil {
		return 0, 0, false
	}
	labels := r.labels(r.Len() + 1)
	for _, end = r.measured(); end < len(labels); end++ {
		if first, ok = places[plainTime(labels[end])]; ok {
			break
		}
	}
	return end, first, ok
}

// follow gives a record the inputs to come. A plan or a weather forecast often starts before the last measurement.
func (l *loader) follow(r, next *record, places map[string]int) error {
	end, first, joined := r.joint(places)
	if joined {
		r.end = end
	}
	steps := next.Len() - first
	r.future = future{steps, first, next}
	if r.line == nil || next.line == nil {
		return nil
	}
	due, given := r.labels(r.end + steps)[r.end:], next.labels(next.Len())
	if first > 0 {
		next.warn(fmt.Sprintf("it starts at %s, before the data end, so its samples before %s are left out", given[0], due[0]))
	}
	given = given[first:]
	if plainTime(due[0]) == plainTime(given[0]) && plainTime(due[steps-1]) == plainTime(given[steps-1]) {
		return nil
	}
	if own := r.dates(r.end + 1); l.NeedsFuture && own != nil && places != nil && next.dates(next.Len())[next.Len()-1].Before(own[r.end]) {
		return fmt.Errorf("%s runs from %s to %s, which is past: the forecast of %s starts at %s", next.path, given[0], given[steps-1], r.path, due[0])
	}
	l.warnings.limited(fmt.Sprintf("future_path runs from %s to %s, but its rows are taken as the samples that follow the data, from %s to %s",
		given[0], given[steps-1], due[0], due[steps-1]))
	return nil
}

// futureColumns takes those of a file with no header in order, if it has just the inputs.
func (l *loader) futureColumns(from *source) []string {
	if l.FutureInputs != nil {
		return l.FutureInputs
	}
	var ahead, numbers []string
	for i, name := range l.first.inputs {
		if !l.uses[len(l.first.outputs)+i].past {
			ahead = append(ahead, name)
		}
	}
	for i, c := range from.Columns {
		if c.Name == strconv.Itoa(i+1) {
			numbers = append(numbers, c.Name)
		}
	}
	if len(numbers) == len(from.Columns) && len(numbers) == len(ahead) {
		return numbers
	}
	return from.counterparts(l.InputsAhead(), ahead)
}

func (f *Request) futureTime(from *source) string {
	if _, err := from.Find(f.Time); err != nil && f.Time != noTime {
		return ""
	}
	return f.Time
}

// futureStep takes a future without times to be on the step already, if the data have times.
func (l *loader) futureStep(from *source) string {
	if l.first.line != nil && from.Time < 0 && l.futureTime(from) == "" {
		return ""
	}
	return l.step()
}

// plainTime lets a date stand for its midnight.
func plainTime(label string) string { return strings.TrimSuffix(label, "T00:00:00") }
