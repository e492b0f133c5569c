// Package catalog lists, fetches and loads the measured data sets of Föll et al., five
// of nonlinearbenchmark.org, series of the M3 and M4 competitions, and the chaotic systems of dysts.
//
// The files are kept in the folder that RUNEXP_DATA names, or else in the user's cache
// folder. RUNEXP_DATA_URL names a mirror to fetch them from.
package catalog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
	"runexp/datasets/internal/matfile"
)

// A Set is the measurements of a system with a single output.
type Set struct {
	Name, Summary string
	// Credit names those who measured it.
	Credit string
	// Note is what to know before comparing results with other papers.
	Note string
	// Inputs counts channels, and Train and Test count samples.
	Inputs, Train, Test int
	// File is the first of its Files.
	File, SHA256 string
	// Warmup is the number of test outputs that start a simulation. It is 0 if the test part
	// follows the training part.
	Warmup int
	// Unit is that of the output, where it is known.
	Unit string
	// Series counts the series of one of the Collections, and Season is their period in samples.
	Series, Season int

	input, output string    // the variables in File
	skipped       int       // samples left out after each one that is used
	testStart     int       // from 0, if it is not Train
	protocol      *protocol // nil if the set is one record
}

// A Record is samples that follow each other, as [channel][sample].
type Record struct {
	Outputs, Inputs [][]float64
}

// Find returns the set with the given name.
func Find(name string) (Set, error) {
	var names []string
	for _, s := range slices.Concat(All(), Benchmarks(), Collections()) {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return Set{}, fmt.Errorf("the catalogue has no set %q; it has %s", name, strings.Join(names, ", "))
}

// Load returns the Train samples of a set of All, followed by its Test samples. It fetches the
// file first if that is absent.
func (s Set) Load(ctx context.Context) (Record, error) {
	if s.protocol != nil {
		return Record{}, fmt.Errorf("%s is several records; read it with Split or Member", s.Name)
	}
	data, err := s.content(ctx, s.Files()[0])
	if err != nil {
		return Record{}, err
	}
	arrays, _, err := matfile.Read(data, limit.For(len(data)))
	var r Record
	if err == nil {
		r.Outputs, err = s.channels(arrays, s.output)
	}
	if err == nil {
		r.Inputs, err = s.channels(arrays, s.input)
	}
	if err != nil {
		return Record{}, fmt.Errorf("%s: %w", s.File, err)
	}
	return r, nil
}

// channels returns the samples of a variable that the set uses.
func (s Set) channels(arrays []array.Array, name string) ([][]float64, error) {
	stride, testStart := s.skipped+1, cmp.Or(s.testStart, s.Train)
	needed := testStart + (s.Test-1)*stride + 1
	i := slices.IndexFunc(arrays, func(a array.Array) bool { return a.Name == name && len(a.Values) > 0 })
	if i < 0 || slices.Max(arrays[i].Shape) < needed {
		return nil, fmt.Errorf("it has no variable %s with %d samples", name, needed)
	}
	channels := arrays[i].Channels(slices.Max(arrays[i].Shape))
	for c, all := range channels {
		used := make([]float64, 0, s.Train+s.Test)
		for t := range s.Train {
			used = append(used, all[t*stride])
		}
		for t := range s.Test {
			used = append(used, all[testStart+t*stride])
		}
		channels[c] = used
	}
	return channels, nil
}
