package catalog

import (
	"context"
	"fmt"
	"slices"
	"sync"
)

// Collections returns the sets that are many separate series, each with its own test part: those of
// the M3 competition, the hourly ones of M4, and the chaotic systems of dysts. They are read with Member.
func Collections() []Set {
	return []Set{
		m3("monthly", "M", 1428, 12, 126, 18), m3("quarterly", "Q", 756, 4, 64, 8), m3("yearly", "Y", 645, 1, 41, 6), m4Hourly(),
		dysts(100, "becf974b528c3e8cc2a681616fe0aee192a9b1503d17903cabe8265ea367337a"),
		dysts(15, "aead65acb429acca2ea1341b0a1b38e4eda6d10675787f43894875280d0c3c30"),
	}
}

// MemberNames returns the names of the Series of a collection, in the order of their numbers.
func (s Set) MemberNames() []string {
	names := make([]string, s.Series)
	for i := range names {
		names[i] = s.memberName(i + 1)
	}
	return names
}

func (s Set) memberName(number int) string {
	if s.protocol.names != nil {
		return s.protocol.names[number-1]
	}
	return fmt.Sprint(s.protocol.letter, number)
}

// Seasons returns the periods of a collection's series, in samples, the main one first.
func (s Set) Seasons() []float64 {
	switch {
	case s.Season == 0:
		return nil
	case s.protocol != nil && s.protocol.longSeason > 0:
		return []float64{float64(s.Season), float64(s.protocol.longSeason)}
	}
	return []float64{float64(s.Season)}
}

// A member is a series of a collection.
type member struct{ train, test []float64 }

// parsed holds each collection that has been read, by its folder and checksum, as a sweep asks for
// thousands of its series.
var parsed struct {
	sync.Mutex
	members map[[2]string]map[string]member
}

// Member returns one of the Series of a collection, counted from 1. It fetches the files that are absent.
func (s Set) Member(ctx context.Context, number int) (train, test Record, err error) {
	if number < 1 || number > s.Series {
		return train, test, fmt.Errorf("%s has no series %d: it has %d", s.Name, number, s.Series)
	}
	byName, err := s.members(ctx)
	if err != nil {
		return train, test, err
	}
	m := byName[s.memberName(number)]
	if len(m.train) == 0 || len(m.test) != s.Test {
		return train, test, fmt.Errorf("%s has no series %s with %d test samples", s.File, s.memberName(number), s.Test)
	}
	return Record{Outputs: [][]float64{slices.Clone(m.train)}}, Record{Outputs: [][]float64{slices.Clone(m.test)}}, nil
}

func (s Set) members(ctx context.Context) (map[string]member, error) {
	dir, err := Dir()
	if err != nil {
		return nil, err
	}
	key := [2]string{dir, s.SHA256}
	parsed.Lock()
	defer parsed.Unlock()
	if known, ok := parsed.members[key]; ok {
		return known, nil
	}
	var files [][]byte
	for _, file := range s.Files() {
		data, err := s.content(ctx, file)
		if err != nil {
			return nil, err
		}
		files = append(files, data)
	}
	byName, err := s.protocol.parse(s, files)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.File, err)
	}
	if parsed.members == nil {
		parsed.members = map[[2]string]map[string]member{}
	}
	parsed.members[key] = byName
	return byName, nil
}
