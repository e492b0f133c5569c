package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
)

// maxFuture is the most samples of future in all records together.
const maxFuture = 10_000_000

// extend appends the future to the test records: future to each, and each record of future_path
// to the test record of its name. A future_path that names none follows the one that its dates
// continue, or else the last.
func (l *loader) extend(pairs []pair) error {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return p.test == nil })
	if l.Future*len(pairs) > maxFuture {
		return blame("future", "%d samples for each of %d records pass the limit of %d", l.Future, len(pairs), maxFuture)
	}
	if l.Future > 0 {
		for _, p := range pairs {
			p.extend(l.Future, nil)
		}
	}
	if l.FuturePath == nil {
		return nil
	}
	options := l.Options
	options.Sheet, options.Skip = "", 0
	sources, err := l.open([]File{*l.FuturePath}, nil, options, forFuture)
	if err != nil {
		return err
	}
	// Of several files with a record of one name, the last is meant.
	byName := map[string]pair{"": pairs[len(pairs)-1]}
	for _, p := range pairs {
		byName[p.from.value], byName[p.from.name] = p, p
	}
	for _, s := range sources {
		p, known := byName[s.name]
		if !known || p.test.Future > 0 {
			return blame("future_path", "it has the record %q, and the data have none of that name for it to follow", s.name)
		}
		next, err := s.record(choice{"future_inputs", l.futureColumns(s, p.from)}, choice{}, l.futureTime(s), l.futureStep(s), false)
		if err != nil {
			return err
		}
		if s.name == "" && len(pairs) > 1 {
			p = continued(pairs, next)
		}
		if err := l.follow(p, next); err != nil {
			return err
		}
	}
	return nil
}

// continued returns the record that a future without a name follows.
func continued(pairs []pair, next *record) pair {
	if next.dated() {
		first := next.labels(0)[0]
		for _, p := range slices.Backward(pairs) {
			if p.from.line != nil && sameTime(first, p.from.labels(1)[p.from.Len()]) {
				return p
			}
		}
	}
	last := pairs[len(pairs)-1]
	next.warn(fmt.Sprintf("it is taken to follow the last record, %q", last.from.name))
	return last
}

// follow appends the inputs to come.
func (l *loader) follow(p pair, next *record) error {
	if len(next.Outputs) != len(p.test.Inputs) {
		return blame("future_inputs", "it names %d columns, and the data have %d inputs", len(next.Outputs), len(p.test.Inputs))
	}
	steps := next.Len()
	if p.from.line != nil && next.line != nil {
		due, given := p.from.labels(steps)[p.from.Len():], next.labels(0)
		// A plan or a weather forecast often starts before the last measurement.
		early := slices.IndexFunc(given, func(label string) bool { return sameTime(label, due[0]) })
		if early > 0 && next.dated() {
			next.warn(fmt.Sprintf("it starts at %s, before the data end, so its samples before %s are left out", given[0], due[0]))
			next.Channels, given, steps = next.slice(early, steps), given[early:], steps-early
		}
		if !sameTime(due[0], given[0]) || !sameTime(due[steps-1], given[steps-1]) {
			l.warnings.limited(fmt.Sprintf("future_path runs from %s to %s, but its rows are taken as the samples that follow the data, from %s to %s",
				given[0], given[steps-1], due[0], due[steps-1]))
		}
	}
	p.extend(steps, next.Outputs)
	return nil
}

// dated tells times on the calendar from a count, which a file of its own may start again.
func (r *record) dated() bool {
	return r.line != nil && slices.ContainsFunc(r.Columns, func(c datafile.Column) bool { return c.Name == r.time && c.Kind == datafile.Dates })
}

// extend appends samples whose outputs are unknown.
func (p pair) extend(steps int, inputs [][]float64) {
	r := p.test
	r.Outputs, r.Inputs, r.Future = slices.Clone(r.Outputs), slices.Clone(r.Inputs), steps
	for c, values := range inputs {
		r.Inputs[c] = slices.Concat(r.Inputs[c], values)
	}
	for c := range r.Outputs {
		r.Outputs[c] = slices.Concat(r.Outputs[c], slices.Repeat([]float64{math.NaN()}, steps))
	}
	if r.Time != nil {
		r.Time = slices.Concat(r.Time, p.from.labels(steps)[p.from.Len():])
	}
}

// futureColumns takes those of a file with no header in order, if it has just the inputs.
func (f *Request) futureColumns(from *source, r *record) []string {
	if f.FutureInputs != nil {
		return f.FutureInputs
	}
	var numbers []string
	for i, c := range from.Columns {
		if c.Name == strconv.Itoa(i+1) {
			numbers = append(numbers, c.Name)
		}
	}
	if len(numbers) == len(from.Columns) && len(numbers) == len(r.inputs) {
		return numbers
	}
	return from.counterparts(f.Inputs, r.inputs)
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

// sameTime lets a date stand for its midnight.
func sameTime(a, b string) bool { return a == b || a == b+"T00:00:00" || b == a+"T00:00:00" }
