package records

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"runexp/datasets/datafile"
)

// An encoding says how the channels of some data were made from a file. A saved model keeps it.
type encoding struct {
	Inputs []inputColumn `json:"inputs,omitempty"`
	// Aggregate has the columns that resample does not average.
	Aggregate map[string]string `json:"aggregate,omitempty"`
	Calendar  []string          `json:"calendar,omitempty"`
	// The holidays are those of Country, or else those listed.
	Country  string   `json:"country,omitempty"`
	Holidays []string `json:"holidays,omitempty"`
}

// An inputColumn is a column of the file that is an input.
type inputColumn struct {
	Name string `json:"name"`
	Past bool   `json:"past,omitempty"`
	// Categories are the sorted values of a column of text in the training part, and Shares how often each comes there.
	Categories []string  `json:"categories,omitempty"`
	Shares     []float64 `json:"shares,omitempty"`
}

// marshal returns nil if the names of the channels say it all.
func (e *encoding) marshal() json.RawMessage {
	special := func(c inputColumn) bool { return c.Past || c.Categories != nil }
	if len(e.Aggregate) == 0 && !e.needsDates() && !slices.ContainsFunc(e.Inputs, special) {
		return nil
	}
	text, _ := json.Marshal(e) // it holds only texts and finite numbers
	return text
}

// restoreEncoding sets the options from a saved encoding.
func (f *Request) restoreEncoding() error {
	if len(f.Encoding) == 0 {
		return nil
	}
	e := &encoding{}
	err := json.Unmarshal(f.Encoding, e)
	if err != nil || slices.ContainsFunc(e.Inputs, func(c inputColumn) bool { return len(c.Categories) != len(c.Shares) }) {
		return errors.Join(errors.New("the saved encoding of the inputs is damaged"), err)
	}
	f.saved, f.Inputs, f.PastInputs, f.Aggregate = e, nil, nil, nil
	f.Calendar, f.Holidays, f.HolidayPath = e.Calendar, e.Country, nil
	for _, c := range e.Inputs {
		f.Inputs = append(f.Inputs, c.Name)
		if c.Past {
			f.PastInputs = append(f.PastInputs, c.Name)
		}
	}
	return nil
}

// A use says how one of a record's columns is read. The first record settles it for all.
type use struct {
	text, past bool
	aggregate  string
}

// settleUses gives one for each output of the first record, and then for each input.
func (l *loader) settleUses(s *source, outputs, inputs []int) error {
	past, err := s.find(choice{"past_inputs", l.PastInputs})
	if err != nil {
		return err
	}
	columns := slices.Concat(outputs, inputs)
	aggregates, err := l.aggregates(s, columns)
	if err != nil {
		return err
	}
	l.uses = make([]use, len(columns))
	for k, i := range columns {
		l.uses[k] = use{past: slices.Contains(past, i), aggregate: aggregates[k]}
		switch input := k - len(outputs); {
		case input < 0:
		case l.saved == nil:
			l.uses[k].text = s.Columns[i].Kind == datafile.Text
		case input < len(l.saved.Inputs):
			l.uses[k].text = l.saved.Inputs[input].Categories != nil
		}
	}
	return nil
}

// An input is a channel of the data.
type input struct {
	// column is empty for one that is made from the dates.
	name, column string
	past         bool
}

// learnEncoding names the inputs. Of the test records it asks only whether they have dates.
func (l *loader) learnEncoding(train, tests []*record) error {
	l.encoding = l.saved
	if l.saved == nil {
		l.encoding = &encoding{Aggregate: map[string]string{}}
		if err := errors.Join(l.learnColumns(train), l.learnCalendar(train, tests)); err != nil {
			return err
		}
	}
	if len(l.encoding.Inputs) != len(l.first.inputs) {
		return errors.New("the columns do not match the saved encoding of the inputs")
	}
	taken := slices.Concat(l.first.outputs, l.first.inputs, []string{l.first.time})
	made := func(name string) string {
		for slices.Contains(taken, name) {
			name += "_"
		}
		taken = append(taken, name)
		return name
	}
	for i, c := range l.encoding.Inputs {
		if c.Categories == nil {
			l.inputs = append(l.inputs, input{l.first.inputs[i], l.first.inputs[i], c.Past})
			continue
		}
		for _, category := range c.Categories[1:] {
			l.inputs = append(l.inputs, input{made(c.Name + "=" + category), c.Name, c.Past})
		}
	}
	for _, feature := range l.encoding.features() {
		l.inputs = append(l.inputs, input{name: made(feature.name)})
	}
	if l.encoding.hasHolidays() {
		l.inputs = append(l.inputs, input{name: made("holiday")})
	}
	return nil
}

func (l *loader) learnColumns(train []*record) error {
	for k, name := range slices.Concat(l.first.outputs, l.first.inputs) {
		u, c := l.uses[k], inputColumn{Name: name, Past: l.uses[k].past}
		if u.aggregate != byMean {
			l.encoding.Aggregate[name] = u.aggregate
		}
		if u.text {
			if err := l.learnCategories(&c, train, k); err != nil {
				return err
			}
		}
		if k >= len(l.first.outputs) {
			l.encoding.Inputs = append(l.encoding.Inputs, c)
		}
	}
	return nil
}

// whole returns a record for the data folder: its past and then its future, with every input made.
func (l *loader) whole(r *record) (Record, error) {
	f, n := r.future, r.end+r.future.steps
	all := Record{Name: r.name, Channels: Channels{Seasons: r.Seasons}}
	if len(l.Season) > 0 {
		all.Seasons = l.Season
	} else if l.Each != "" {
		all.Seasons = l.first.Seasons
	}
	if l.first.line != nil {
		all.Time = r.labels(n)
	}
	unknown := slices.Repeat([]float64{math.NaN()}, f.steps)
	for _, y := range r.Outputs {
		all.Outputs = append(all.Outputs, slices.Concat(y[:r.end], unknown))
	}
	known := 0
	for i, column := range l.encoding.Inputs {
		own := l.encode(r, len(r.Outputs)+i, column)
		coming := own
		if !column.Past && f.from != nil {
			coming, known = l.encode(f.from, known, column), known+1
		}
		for c, values := range own {
			next := unknown
			if !column.Past && f.steps > 0 {
				next = coming[c][f.first : f.first+f.steps]
			}
			all.Inputs = append(all.Inputs, slices.Concat(values[:r.end], next))
		}
	}
	fromDates, err := l.dateInputs(r, n)
	all.Inputs = append(all.Inputs, fromDates...)
	return all, err
}
