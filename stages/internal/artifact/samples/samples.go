// Package samples identifies the true values behind a score, since two scores can be compared only
// if they rest on the same ones.
package samples

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// File is where a result of scores keeps a Set for each of its parts, by the part's Key.
const File = "samples.json"

// A Set stands for some true values and their places in time. Its hash is a sum, so the order in
// which they are added does not matter, and the parts of a forecast add up to the whole.
type Set struct {
	Count int    `json:"count"`
	Hash  uint64 `json:"hash"`
	// Reach is the furthest step ahead among them.
	Reach int `json:"reach"`
}

// Add adds the true value y at a step, counted from 1, after an origin. It uses single precision,
// since generated data can differ in their last bits from one processor to another.
func (s *Set) Add(origin, step int, y float64) {
	// This is the finaliser of SplitMix64. Adding zero makes −0 the same as 0.
	x := uint64(origin+step)<<32 | uint64(math.Float32bits(float32(y)+0))
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	s.Count, s.Hash, s.Reach = s.Count+1, s.Hash+(x^x>>31), max(s.Reach, step)
}

// Union returns the text that identifies some sets together, as "512:9f0c…". A set that is repeated,
// as by runs on the same data, counts once. The text is empty if any set is not known.
func Union(sets ...Set) string {
	var all Set
	seen := map[uint64]bool{}
	for _, s := range sets {
		if s.Count == 0 {
			return ""
		}
		if !seen[s.Hash] {
			seen[s.Hash], all.Count, all.Hash = true, all.Count+s.Count, all.Hash+s.Hash
		}
	}
	if all.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d:%012x", all.Count, all.Hash&(1<<48-1))
}

// Differ reports whether two results of Union are both known, and are not the same.
func Differ(a, b string) bool { return a != "" && b != "" && a != b }

// Contrast says how the samples of two named figures differ.
func Contrast(oneName, one, otherName, other string) string {
	m, _, _ := strings.Cut(one, ":")
	n, _, _ := strings.Cut(other, ":")
	if m == n {
		return fmt.Sprintf("%s and %s were scored on different sets of %s samples", oneName, otherName, m)
	}
	return fmt.Sprintf("%s was scored on %s samples, and %s on %s", oneName, m, otherName, n)
}

// Key is equal for equal values on the axes.
func Key(at map[string]any) string {
	key := ""
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		key += fmt.Sprintf("%q=%q ", axis, stage.Text(at[axis]))
	}
	return key
}

// Read returns the sets of a result. A command's scores have none.
func Read(in stage.Input) (sets map[string]Set, err error) {
	if err = in.ReadJSON(File, &sets); errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return sets, err
}
