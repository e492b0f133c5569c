package records

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/datafile"
)

const defaultTrain = 0.7

// A loader holds the state of one reading of the files.
type loader struct {
	*Request
	gaps     []Gaps
	warnings *warnings
	// first is the first training record, whose channels and step all the others must have.
	first    *record
	uses     []use
	encoding *encoding
	inputs   []input
	// empty names the records that were left out for having no values.
	empty []string
}

// A pair is a training record and the test record that follows it. Either may be nil.
type pair struct {
	train, test *Record
	// from is where they came from.
	from *record
}

// Read returns the records of a Request that has passed Check. It gives each warning to warn.
func (f *Request) Read(warn func(string)) (*Data, error) {
	l := &loader{Request: f, warnings: &warnings{warn: warn}}
	defer l.warnings.close()
	sources, err := l.open(f.Path, f.Names, f.Options, forTraining)
	if err != nil {
		return nil, err
	}
	train, err := l.training(sources)
	if err != nil {
		return nil, err
	}
	var tests []*record
	followed := train
	if f.Separate() {
		if tests, err = l.separateTests(sources); err != nil {
			return nil, err
		}
		followed = tests
	}
	if err := l.findFutures(followed); err != nil {
		return nil, err
	}
	if err := l.cutAll(train); err != nil {
		return nil, err
	}
	if err := l.learnEncoding(train, tests); err != nil {
		return nil, err
	}
	pairs, err := l.pairs(train, tests)
	if err == nil {
		err = l.treatGaps(pairs)
	}
	if err != nil {
		return nil, err
	}
	return l.assemble(pairs), nil
}

// training reads the records of path. One of a stacked file that has no values does not stop the others.
func (l *loader) training(sources []*source) (train []*record, fault error) {
	if l.Each != "" {
		// The longest series says most about the step and the seasons. Any fault in it is met again below.
		longest := slices.MaxFunc(sources, func(a, b *source) int { return a.Rows() - b.Rows() })
		_, _ = l.record(longest, choice{"output", l.Output}, choice{"inputs", l.inputNames()}, l.TestOutput != nil)
	}
	for _, s := range sources {
		r, err := l.record(s, choice{"output", l.Output}, choice{"inputs", l.inputNames()}, l.TestOutput != nil)
		switch {
		case errors.Is(err, errNoValues) && s.value != "":
			s.warn("one of its columns has no values, so it is left out")
			fault, l.empty = cmp.Or(fault, err), append(l.empty, s.value)
		case err != nil:
			return nil, err
		default:
			r.skipLateStart()
			train = append(train, r)
		}
	}
	if train == nil {
		return nil, fault
	}
	return train, nil
}

// cutAll settles where the training part of each record ends.
func (l *loader) cutAll(train []*record) (fault error) {
	var whole []*record
	for _, r := range train {
		var err error
		if r.trained, err = l.cut(r); err != nil {
			fault, whole, r.trained = err, append(whole, r), r.end
		}
	}
	if len(whole) == len(train) {
		return fault
	}
	// Where nothing is held out, a series of one row is none the worse for it.
	if nothingHeld := l.Each != "" && l.Train != nil && *l.Train == 1; whole != nil && !nothingHeld {
		l.warnings.warn(fmt.Sprintf("%d of the %d records are too short to divide as train asks, and are used whole for training: %s", len(whole), len(train), listed(whole)))
	}
	return nil
}

// listed names the first few of some records.
func listed(records []*record) string {
	const most = 10
	var names []string
	for _, r := range records[:min(len(records), most)] {
		names = append(names, strconv.Quote(r.name))
	}
	if len(records) > most {
		names = append(names, fmt.Sprintf("and %d more", len(records)-most))
	}
	return strings.Join(names, ", ")
}

// pairs makes the records of the data folder.
func (l *loader) pairs(train, tests []*record) (pairs []pair, err error) {
	for i, r := range slices.Concat(train, tests) {
		all, err := l.whole(r)
		if err != nil {
			return nil, err
		}
		p := pair{from: r}
		if i < len(train) {
			p.train = new(all.cut(r.start, r.trained))
		} else {
			all.Warmup = l.Warmup
		}
		if i >= len(train) || !l.Separate() {
			p.test = new(all.cut(r.trained, all.Len()))
			p.test.Warmup, p.test.Future = all.Warmup, r.future.steps
		}
		pairs = append(pairs, p)
	}
	return pairs, nil
}

// cut returns the sample at which a record's training part ends. A number of rows counts from the top of
// the file, and a fraction from the first value.
func (l *loader) cut(r *record) (int, error) {
	share := defaultTrain
	if l.Train != nil {
		share = *l.Train
	} else if l.Separate() || l.Future > 0 || l.FuturePath != nil {
		share = 1
	}
	rows, all, past := "rows", r.rows, len(r.rowsBefore(r.end))
	if r.bins != nil {
		rows, all, past = "resampled rows", r.Len(), r.end
	}
	var cut int
	switch length := float64(r.end - r.start); {
	case math.Abs(share) > float64(all):
		return 0, blame("train", "it asks for %g %s, and %s has %d", math.Abs(share), rows, r.path, all)
	case share > 1:
		cut = min(r.samplesIn(int(share)), r.end)
	case share > 0:
		cut = r.start + int(math.Round(share*length))
	case share > -1:
		cut = r.end - int(math.Round(-share*length))
	default:
		cut = r.samplesIn(past + int(share))
	}
	switch {
	case r.start > 0 && cut <= r.start:
		return 0, blame("train", "%s: column %q has no values in the training part, since its first is at %s", r.path, r.outputs[0], r.nameOf(r.start))
	case cut-r.start < 2:
		return 0, blame("train", "the training part would have %d of the %d %s of %s, and needs at least 2", max(cut-r.start, 0), all, rows, r.path)
	}
	return cut, nil
}

// separateTests reads the test records, which are other columns of the training sources unless
// there are other files or sheets.
func (l *loader) separateTests(sources []*source) (tests []*record, err error) {
	sameTable := l.TestPath == nil && l.TestSheet == ""
	if !sameTable {
		files, names, options := l.Path, l.Names, l.Options
		if l.TestPath != nil {
			files, names = l.TestPath, l.TestNames
		}
		if l.TestSheet != "" {
			options.Sheet = l.TestSheet
		}
		if sources, err = l.open(files, names, options, forTest); err != nil {
			return nil, err
		}
	}
	for _, s := range sources {
		outputs, inputs := choice{"test_output", l.TestOutput}, choice{"test_inputs", l.TestInputs}
		if outputs.names == nil {
			outputs.names = s.counterparts(l.Output, l.first.outputs)
		}
		if inputs.names == nil {
			inputs.names = s.counterparts(l.inputNames(), l.first.inputs)
		}
		r, err := l.record(s, outputs, inputs, sameTable)
		switch {
		case err != nil:
			return nil, err
		case r.Len() <= l.Warmup:
			return nil, blame("warmup", "it takes the first %d samples of %s, which has %d", l.Warmup, s.title(forTest), r.Len())
		case sameTable && slices.Equal(r.outputs, l.first.outputs):
			l.warnings.once("the test record's outputs are the training part's own columns, so the scores flatter the models")
		}
		tests = append(tests, r)
	}
	return tests, nil
}

// record reads a source, and compares it with the first.
func (l *loader) record(s *source, outputs, inputs choice, ragged bool) (*record, error) {
	first := l.first
	if first != nil && outputs.option == "output" {
		outputs.names, inputs.names = s.counterparts(l.Output, first.outputs), s.counterparts(l.inputNames(), first.inputs)
	}
	r, err := l.place(s, outputs, inputs, placing{l.Time, l.stepOf(s), ragged, l.uses})
	switch {
	case err != nil:
		return nil, err
	case first == nil:
		l.first = r
		return r, nil
	case len(r.Outputs) != len(first.Outputs):
		return nil, blame(outputs.option, "%s has %d outputs, and %s has %d", r.path, len(r.Outputs), first.path, len(first.Outputs))
	case len(r.Inputs) != len(first.Inputs):
		return nil, blame(inputs.option, "%s has %d inputs, and %s has %d", r.path, len(r.Inputs), first.path, len(first.Inputs))
	}
	if r.step() != "" && first.step() != "" && !datafile.SameStep(r.step(), first.step()) {
		s.warn(fmt.Sprintf("its sampling step is %s, and that of %s is %s; resample puts them on one step", r.step(), first.title(forTraining), first.step()))
	}
	named := outputs.option == "test_output" && (l.TestOutput != nil || l.TestInputs != nil)
	if theirs, ours := slices.Concat(r.outputs, r.inputs), slices.Concat(first.outputs, first.inputs); !named && !alike(theirs, ours) {
		s.warn(fmt.Sprintf("its columns %q are taken for %q", theirs, ours))
	}
	return r, nil
}

// step is the option resample, where auto is settled by the first record for all.
func (l *loader) step() string {
	if l.Resample == "auto" && l.first != nil && l.first.step() != "" {
		return l.first.step()
	}
	return l.Resample
}

// stepOf is step, but a series of one row, which has no step of its own, takes that of the longest.
func (l *loader) stepOf(s *source) string {
	if l.Each != "" && l.Resample == "" && s.Rows() == 1 && l.first != nil {
		return l.first.step()
	}
	return l.step()
}
