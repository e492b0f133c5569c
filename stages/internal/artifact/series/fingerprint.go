package series

import (
	"encoding/binary"
	"math"
	"slices"
)

const (
	// A window has between these numbers of values.
	narrowest, widest = 8, 64
	// longGap is the shortest gap that no window crosses.
	longGap = 8
	// A saved fingerprint keeps this many of the newest windows, and about this many spread over the rest.
	latest, spread = 512, 2048
)

// A Fingerprint recognises the measured values of one channel wherever they turn up again,
// without holding them. It is the hash of every window of Width values in a row, leaving out
// gaps, interpolated values and a value that equals the one before it.
//
// Width is twice the least width at which no two windows are alike. Two windows of unrelated
// data are then alike about once in n⁴ pairs, for n windows, whether the values are counts or
// have many digits.
type Fingerprint struct {
	Width int `json:"width"`
	// Periodic says that a record repeats itself, as clean periodic data do, so that equal
	// values need not be the same samples.
	Periodic bool `json:"periodic,omitempty"`
	// Hashes has eight bytes for each window.
	Hashes []byte `json:"hashes"`
}

func fingerprint(records []Record, output int) Fingerprint {
	var all []run
	byRecord, longest := make([][]run, len(records)), 0
	for i, r := range records {
		var filled []bool
		if r.Filled != nil {
			filled = r.Filled[output]
		}
		byRecord[i] = runs(r.Outputs[output], filled)
		all = append(all, byRecord[i]...)
	}
	for _, r := range all {
		longest = max(longest, len(r.samples))
	}
	f := Fingerprint{Width: narrowest}
	for f.Width < widest && repeats(all, f.Width/2) {
		f.Width *= 2
	}
	f.Width = min(f.Width, longest)
	if f.Width < narrowest {
		f.Periodic = true
	} else if f.Width == widest || f.Width == longest {
		f.Periodic = slices.ContainsFunc(byRecord, func(own []run) bool { return repeats(own, f.Width/2) })
	}
	for _, hash := range windows(all, f.Width) {
		f.Hashes = binary.LittleEndian.AppendUint64(f.Hashes, hash)
	}
	return f
}

// thinned bounds the size. It can then miss an overlap of less than 1/spread of the values.
func (f Fingerprint) thinned() Fingerprint {
	all := f.Hashes
	earlier := max(len(all)/8-latest, 0)
	f.Hashes = nil
	for i := 0; i < earlier; i += earlier/spread + 1 {
		f.Hashes = append(f.Hashes, all[8*i:8*i+8]...)
	}
	f.Hashes = append(f.Hashes, all[8*earlier:]...)
	return f
}

func (f Fingerprint) set() map[uint64]bool {
	known := make(map[uint64]bool, len(f.Hashes)/8)
	for rest := f.Hashes; len(rest) >= 8; rest = rest[8:] {
		known[binary.LittleEndian.Uint64(rest)] = true
	}
	return known
}

// A run is the values between long gaps that a window may hold.
type run struct {
	samples []int
	keys    []uint64
}

// runs divides y at its long gaps. Filled may be shorter than y.
func runs(y []float64, filled []bool) []run {
	var all []run
	last := -1 - longGap
	for k, x := range y {
		if math.IsNaN(x) || k < len(filled) && filled[k] {
			continue
		}
		if k-last > longGap {
			all = append(all, run{})
		}
		last = k
		r := &all[len(all)-1]
		if key := keyOf(x); len(r.keys) == 0 || key != r.keys[len(r.keys)-1] {
			r.samples, r.keys = append(r.samples, k), append(r.keys, key)
		}
	}
	return all
}

// keyOf rounds x to ten digits, which survive a trip through another program, and scrambles it
// with the finaliser of SplitMix64.
func keyOf(x float64) uint64 {
	if x == 0 {
		x = 0 // not −0
	}
	z := (math.Float64bits(x)+1<<19)>>20 + 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// windows returns the hash Σ keyᵢ·baseʷ⁻ⁱ of each window of each run, in order.
func windows(all []run, width int) []uint64 {
	const base = 0x9e3779b97f4a7c15
	var hashes []uint64
	for _, r := range all {
		if width < 1 || width > len(r.keys) {
			continue
		}
		hash, oldest := uint64(0), uint64(1)
		for i, key := range r.keys {
			hash = hash*base + key
			if i < width {
				oldest *= base
			} else {
				hash -= oldest * r.keys[i-width]
			}
			if i >= width-1 {
				hashes = append(hashes, hash)
			}
		}
	}
	return hashes
}

func repeats(all []run, width int) bool {
	hashes := windows(all, width)
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) < len(hashes)
}

// find visits each sample from the start to the end of a known window.
func (r run) find(known map[uint64]bool, width int, visit func(sample int)) {
	next := 0
	for i, hash := range windows([]run{r}, width) {
		if !known[hash] {
			continue
		}
		for next = max(next, r.samples[i]); next <= r.samples[i+width-1]; next++ {
			visit(next)
		}
	}
}
