package records

import (
	"fmt"
	"math"
	"slices"

	"runexp/datasets/datafile"
)

const defaultTrain = 0.7

// A loader holds the state of one reading of the files.
type loader struct {
	*Request
	gaps     []Gaps
	warnings *warnings
	// first is the first training record, whose channels and step all the others must have.
	first *record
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
	pairs, err := l.training(sources)
	if err != nil {
		return nil, err
	}
	if f.Separate() {
		tests, err := l.separateTests(sources)
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, tests...)
	}
	if err := l.extend(pairs); err != nil {
		return nil, err
	}
	if err := l.treatGaps(pairs); err != nil {
		return nil, err
	}
	return l.assemble(pairs), nil
}

// training reads the records of path, and cuts each in two.
func (l *loader) training(sources []*source) ([]pair, error) {
	var (
		pairs []pair
		fault error
		whole int
	)
	for _, s := range sources {
		r, err := l.record(s, choice{"output", l.Output}, choice{"inputs", l.Inputs}, l.TestOutput != nil)
		if err != nil {
			return nil, err
		}
		cut, err := l.cut(r)
		if err != nil {
			fault, whole, cut = err, whole+1, r.Len()
		}
		all := r.whole(l.first.line != nil)
		p := pair{train: new(all.cut(0, cut)), from: r}
		if !l.Separate() {
			p.test = new(all.cut(cut, all.Len()))
		}
		pairs = append(pairs, p)
	}
	if whole == len(pairs) {
		return nil, fault
	}
	if whole > 0 {
		l.warnings.warn(fmt.Sprintf("%d of the %d records are too short to divide as train asks, and are used whole for training", whole, len(pairs)))
	}
	return pairs, nil
}

// cut returns the number of a record's samples that are in the training part.
func (l *loader) cut(r *record) (int, error) {
	share := defaultTrain
	if l.Train != nil {
		share = *l.Train
	} else if l.Separate() || l.Future > 0 || l.FuturePath != nil {
		share = 1
	}
	rows := "rows"
	if l.Resample != "" {
		rows = "resampled rows"
	}
	var cut int
	switch {
	case math.Abs(share) > float64(r.rows):
		return 0, blame("train", "it asks for %g %s, and %s has %d", math.Abs(share), rows, r.path, r.rows)
	case share > 1:
		cut = r.samplesIn(int(share))
	case share > 0:
		cut = int(math.Round(share * float64(r.Len())))
	case share > -1:
		cut = r.Len() - int(math.Round(-share*float64(r.Len())))
	default:
		cut = r.samplesIn(r.rows + int(share))
	}
	if cut < 2 {
		return 0, blame("train", "the training part would have %d of the %d %s of %s, and needs at least 2", cut, r.rows, rows, r.path)
	}
	return cut, nil
}

// separateTests reads the test records, which are other columns of the training sources unless
// there are other files or sheets.
func (l *loader) separateTests(sources []*source) (pairs []pair, err error) {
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
			inputs.names = s.counterparts(l.Inputs, l.first.inputs)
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
		test := r.whole(l.first.line != nil)
		test.Warmup = l.Warmup
		pairs = append(pairs, pair{test: &test, from: r})
	}
	return pairs, nil
}

// record reads a source, and compares it with the first.
func (l *loader) record(s *source, outputs, inputs choice, ragged bool) (*record, error) {
	first := l.first
	if first != nil && outputs.option == "output" {
		outputs.names, inputs.names = s.counterparts(l.Output, first.outputs), s.counterparts(l.Inputs, first.inputs)
	}
	r, err := s.record(outputs, inputs, l.Time, l.step(), ragged)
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
