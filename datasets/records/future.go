package records

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxFuture is the most samples of future in all records together.
const maxFuture = 10_000_000

var errFutureInputs = blame("future", "the data have inputs, so give their future values in a file, with future_path, or in rows at the end that have no output")

// A future is the samples that follow a record's past. Their inputs start at the sample first of another
// record, from, or of the record itself if that is nil.
type future struct {
	steps, first int
	from         *record
}

// findFutures gives the records their futures: the samples of future_path, or their own last rows if those have
// inputs and no output, or else so many samples as the option future says.
func (l *loader) findFutures(records []*record) error {
	if l.Future*len(records) > maxFuture {
		return blame("future", "%d samples for each of %d records pass the limit of %d", l.Future, len(records), maxFuture)
	}
	switch {
	case len(l.usesAhead()) == 0:
		for _, r := range records {
			r.future.steps = l.Future
		}
		return nil
	case l.FuturePath == nil && l.Separate() && l.Future == 0:
		return nil
	case l.FuturePath == nil, !l.Separate() && slices.ContainsFunc(records, (*record).hasRowsAhead) && l.futureIsPath():
		if err := l.takeRowsAhead(records); err != nil {
			return err
		}
	default:
		if err := l.readFuture(records); err != nil {
			return err
		}
	}
	lacking := slices.DeleteFunc(slices.Clone(records), func(r *record) bool { return r.future.steps > 0 })
	switch none := len(lacking) == len(records); {
	case none && l.Future > 0:
		return errFutureInputs
	case none && l.NeedsFuture:
		return fmt.Errorf("the model has the inputs %s, so give their values to come with --future FILE, or in rows at the end of %s that have no output",
			strings.Join(l.InputsAhead(), ", "), l.Path[0].Path)
	case !none && len(lacking) > 0 && (l.Record != "" || l.Each != "" || l.NeedsFuture):
		l.warnings.warn(fmt.Sprintf("%d of the %d records have no inputs to come, and are not forecast past their end: %s", len(lacking), len(records), listed(lacking)))
	}
	return nil
}

// usesAhead returns those of the input columns that are known ahead.
func (l *loader) usesAhead() []use {
	return slices.DeleteFunc(slices.Clone(l.uses[len(l.first.outputs):]), func(u use) bool { return u.past })
}

// futureIsPath reports whether future_path is the data's own file.
func (l *loader) futureIsPath() bool {
	past, err := l.Path[0].content()
	next, failure := l.FuturePath.content()
	return len(l.Path) == 1 && err == nil && failure == nil && bytes.Equal(past, next)
}

// rowsAhead returns the samples from the last output to the last sample that has the inputs.
func (r *record) rowsAhead() (from, to int) {
	_, from = r.measured()
	for to = r.Len(); to > from; to-- {
		some, all := false, true
		for i, u := range r.uses[len(r.Outputs):] {
			given := !math.IsNaN(r.Inputs[i][to-1])
			some, all = some || given && !u.past, all && (given || u.past || u.text)
		}
		if some && all {
			break
		}
	}
	return from, to
}

func (r *record) hasRowsAhead() bool { from, to := r.rowsAhead(); return to > from }

func (l *loader) takeRowsAhead(records []*record) error {
	for _, r := range records {
		from, to := r.rowsAhead()
		switch {
		case to == from:
			continue
		case l.Future > to-from:
			return blame("future", "it asks for %d samples, and %s has inputs for %d after its last output", l.Future, r.path, to-from)
		case l.Future == 0 && l.FuturePath == nil && !l.NeedsFuture:
			r.warn(fmt.Sprintf("the %d samples from %s have inputs and no output, so they are taken as the future", to-from, r.nameOf(from)))
		}
		r.end, r.future = from, future{steps: cmp.Or(l.Future, to-from), first: from}
	}
	return nil
}
