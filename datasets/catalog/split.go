package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"runexp/datasets/datafile"
)

// Tests names the set's test parts. A set with only one gives it its own name.
func (s Set) Tests() []string {
	if s.protocol == nil || s.Series > 0 {
		return []string{s.Name}
	}
	var names []string
	for _, test := range s.protocol.tests {
		names = append(names, test.name)
	}
	return names
}

// Split returns the training records and one of the Tests, and fetches the files that are absent.
func (s Set) Split(ctx context.Context, test string) (train []Record, tested Record, err error) {
	k := slices.Index(s.Tests(), test)
	if k < 0 {
		return nil, Record{}, fmt.Errorf("%s has no test %q; it has %s", s.Name, test, strings.Join(s.Tests(), ", "))
	}
	if s.Series > 0 {
		return nil, Record{}, fmt.Errorf("%s is %d series; read one with Member", s.Name, s.Series)
	}
	if s.protocol == nil {
		whole, err := s.Load(ctx)
		return []Record{whole.slice(0, s.Train)}, whole.slice(s.Train, s.Train+s.Test), err
	}
	var tables []*datafile.Table
	for _, file := range s.Files() {
		table, err := s.table(ctx, file)
		if err != nil {
			return nil, Record{}, err
		}
		tables = append(tables, table)
	}
	for _, at := range s.protocol.train {
		record, err := s.cut(tables[0], at)
		if err != nil {
			return nil, Record{}, err
		}
		train = append(train, record)
	}
	tested, err = s.cut(tables[len(tables)-1], s.protocol.tests[k])
	return train, tested, err
}

func (s Set) table(ctx context.Context, file File) (*datafile.Table, error) {
	data, err := s.content(ctx, file)
	if err != nil {
		return nil, err
	}
	table, err := datafile.Read(data, datafile.Options{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	return table, nil
}

// cut returns a span of a table, with the output in the set's Unit.
func (s Set) cut(table *datafile.Table, at span) (Record, error) {
	var channels [][]float64
	for _, name := range []string{at.output, at.input} {
		i := slices.IndexFunc(table.Columns, func(c datafile.Column) bool { return c.Name == name })
		if i < 0 || len(table.Columns[i].Values) < at.to {
			return Record{}, fmt.Errorf("%s has no column %s with %d samples", s.Name, name, at.to)
		}
		channels = append(channels, slices.Clone(table.Columns[i].Values[at.from:at.to]))
	}
	for t := range channels[0] {
		channels[0][t] *= s.protocol.factor
	}
	return Record{Outputs: channels[:1:1], Inputs: channels[1:]}, nil
}

func (r Record) slice(from, to int) (part Record) {
	for _, y := range r.Outputs {
		part.Outputs = append(part.Outputs, y[from:to:to])
	}
	for _, u := range r.Inputs {
		part.Inputs = append(part.Inputs, u[from:to:to])
	}
	return part
}
